#include "saml/message.h"

#include "base/encoding.h"
#include "base/text.h"
#include "crypto/random.h"
#include "saml/names.h"

namespace pep::saml {

std::string Status::describe() const {
  std::string text = code;
  if (!second_code.empty()) text.append(" / ").append(second_code);
  if (!message.empty()) text += fmt::format(": \"{}\"", message);
  return text;
}

Result<Status> read_status(xml::Element response) {
  constexpr xml::Name kStatusCode = protocol_name("StatusCode");
  PEP_ASSIGN(const xml::Element status, response.one_child(protocol_name("Status")));
  PEP_ASSIGN(const xml::Element first, status.one_child(kStatusCode));
  return Status{std::string(first.trimmed_attribute("Value")),
                std::string(first.child(kStatusCode).trimmed_attribute("Value")),
                status.child(protocol_name("StatusMessage")).trimmed_text()};
}

std::string new_id() { return "_" + hex_encode(crypto::random_bytes(20)); }

void open_message(xml::Writer& writer, std::string_view name, std::string_view id, Time now,
                  std::string_view destination) {
  writer.open(name).declare("samlp", kProtocolNs).declare("saml", kAssertionNs);
  writer.attribute("ID", id).attribute("Version", "2.0");
  writer.attribute("IssueInstant", format_time(now));
  writer.attribute_unless_empty("Destination", destination);
}

Result<void> check_kind(xml::Element element, xml::Name name) {
  if (!element.is(name)) {
    return fail(code::malformed_message, "expected a SAML 2.0 {}, found {} in \"{}\"", name.local,
                element.local_name(), element.ns());
  }
  if (const std::string_view version = element.trimmed_attribute("Version"); version != "2.0") {
    return fail(code::malformed_message, "{} has Version \"{}\", not 2.0", name.local, version);
  }
  if (element.trimmed_attribute("ID").empty()) {
    return fail(code::malformed_message, "{} has no ID", name.local);
  }
  return {};
}

Result<std::string> read_issuer(xml::Element parent) {
  PEP_ASSIGN(const xml::Element issuer, parent.optional_child(assertion_name("Issuer")));
  // SAML profiles 4.1.4.2.
  const std::string_view format = issuer.trimmed_attribute("Format");
  if (!format.empty() && format != kEntityFormat) {
    return fail(code::wrong_issuer, "the Issuer of {} has the Format \"{}\", not that of an entity",
                parent.local_name(), format);
  }
  return issuer.trimmed_text();
}

Result<void> check_destination(xml::Element message, std::string_view us, bool required) {
  const std::string_view destination = message.trimmed_attribute("Destination");
  if (destination.empty() ? !required : destination == us) return {};
  if (destination.empty()) {
    return fail(code::wrong_destination, "the signed {} has no Destination; expected \"{}\"",
                message.local_name(), us);
  }
  return fail(code::wrong_destination, "the Destination is \"{}\", this site's URL is \"{}\"",
              printable(destination, 1024), us);
}

Result<void> check_answers(xml::Element response, std::string_view request_id) {
  const std::string_view answered = response.trimmed_attribute("InResponseTo");
  if (answered == request_id) return {};
  return fail(code::wrong_request, "the {} answers \"{}\", not our request \"{}\"",
              response.local_name(), answered, request_id);
}

Result<std::optional<Time>> read_optional_time(xml::Element element, std::string_view attribute) {
  const std::optional<std::string_view> text = element.attribute(attribute);
  if (!text) return std::optional<Time>();
  if (const std::optional<Time> time = parse_time(trim(*text))) return time;
  return fail(code::malformed_message, "{} of {} is not a time: \"{}\"", attribute,
              element.local_name(), *text);
}

Result<Time> read_time(xml::Element element, std::string_view attribute) {
  PEP_ASSIGN(const std::optional<Time> time, read_optional_time(element, attribute));
  if (!time) return fail(code::malformed_message, "{} has no {}", element.local_name(), attribute);
  return *time;
}

}  // namespace pep::saml
