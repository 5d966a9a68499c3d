#include "soap/envelope.h"

#include <algorithm>

#include "base/text.h"
#include "xml/writer.h"

namespace pep::soap {

std::optional<Version> version_of(xml::Element element) {
  for (const Version version : {Version::v11, Version::v12}) {
    if (element.is({envelope_namespace(version), "Envelope"})) return version;
  }
  return std::nullopt;
}

Envelope::Envelope(xml::Document document, Version version, xml::Element header, xml::Element body)
    : document_(std::move(document)), version_(version), header_(header), body_(body) {}

Result<Envelope> Envelope::parse(std::string_view bytes, const xml::Limits& limits) {
  PEP_ASSIGN(xml::Document document, xml::Document::parse(bytes, limits));
  return adopt(std::move(document));
}

Result<Envelope> Envelope::adopt(xml::Document document) {
  const xml::Element root = document.root();
  const std::optional<Version> version = version_of(root);
  if (!version) {
    return fail(code::not_soap, "expected a SOAP Envelope, found {{{}}}{}", root.ns(),
                root.local_name());
  }
  const xml::Element first = root.first_child();
  const xml::Element header = first.is({root.ns(), "Header"}) ? first : xml::Element();
  const xml::Element body = header ? header.next_sibling() : first;
  if (!body.is({root.ns(), "Body"})) {
    return fail(code::malformed_soap, "expected the Body, found {}",
                body ? body.local_name() : "the end of the Envelope");
  }
  // SOAP 1.1 allowed more elements here; WS-I Basic Profile R1011 and SOAP 1.2 do not.
  if (const xml::Element extra = body.next_sibling()) {
    return fail(code::malformed_soap, "{} follows the Body", extra.local_name());
  }
  return Envelope(std::move(document), *version, header, body);
}

Result<xml::Element> Envelope::payload() const {
  const xml::Element first = body_.first_child();
  if (!first || first.next_sibling()) {
    return fail(code::malformed_soap, "the Body holds {} elements, not one",
                body_.children().size());
  }
  return first;
}

Result<xml::Element> Envelope::header_block(xml::Name name) const {
  xml::Element found;
  for (const xml::Element block : header_.children(name)) {
    if (!is_addressed_to_us(block)) continue;
    if (found) return fail(code::malformed_soap, "there is more than one {} header", name.local);
    found = block;
  }
  return found;
}

bool Envelope::is_addressed_to_us(xml::Element block) const {
  const xml::Name attribute{root().ns(), version_ == Version::v11 ? "actor" : "role"};
  const std::string_view role = trim(block.attribute(attribute).value_or(""));
  return role.empty() || role == "http://schemas.xmlsoap.org/soap/actor/next" ||
         role == "http://www.w3.org/2003/05/soap-envelope/role/next" ||
         role == "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver";
}

bool Envelope::must_understand(xml::Element block) const {
  const xml::Name attribute{root().ns(), "mustUnderstand"};
  const std::string_view value = trim(block.attribute(attribute).value_or(""));
  return value == "1" || value == "true";
}

Result<void> Envelope::check_understood(std::span<const std::string_view> understood) const {
  for (const xml::Element block : header_.children()) {
    const bool known = std::count(understood.begin(), understood.end(), block.ns()) > 0;
    if (!known && must_understand(block) && is_addressed_to_us(block)) {
      return fail(code::not_understood, "the header {{{}}}{} is marked mustUnderstand", block.ns(),
                  block.local_name());
    }
  }
  return {};
}

std::string write_envelope(Version version, std::string_view payload,
                           std::string_view header_blocks) {
  xml::Writer out;
  out.declaration().open("soap:Envelope").declare("soap", envelope_namespace(version));
  if (!header_blocks.empty()) out.open("soap:Header").markup(header_blocks).close();
  return out.open("soap:Body").markup(payload).finish();
}

}  // namespace pep::soap
