#include "soap/message.h"

#include "base/charset.h"
#include "base/text.h"
#include "soap/source_text.h"
#include "xml/writer.h"

namespace pep::soap {
namespace {

Failure charset_conflict(std::string_view charset) {
  return fail(code::malformed_xml, "the Content-Type says {}, but the XML is encoded otherwise",
              charset);
}

bool is_wide_charset(std::string_view charset) {
  return starts_with_ignoring_case(charset, "utf-16") ||
         starts_with_ignoring_case(charset, "utf-32");
}

Result<std::string> decode_as_labelled(std::string_view bytes, std::string_view charset) {
  constexpr std::string_view kMark = "\xef\xbb\xbf";
  const std::string name = to_lower(charset);
  if (name != "utf-8" && name != "utf8" && name != "us-ascii") return to_utf8(bytes, charset);
  return std::string(bytes.starts_with(kMark) ? bytes.substr(kMark.size()) : bytes);
}

}  // namespace

Result<xml::Document> parse_xml_body(std::string_view bytes, std::string_view charset,
                                     const xml::Limits& limits) {
  if (charset.empty() || bytes.size() > limits.bytes) return xml::Document::parse(bytes, limits);
  if (is_wide_charset(charset)) {
    if (SourceText(bytes).unit_size() == 1) return charset_conflict(charset);
    return xml::Document::parse(bytes, limits);
  }
  PEP_ASSIGN(const std::string labelled, decode_as_labelled(bytes, charset));
  const Result<std::string> declared = decode_text(bytes);
  if (declared && *declared != labelled) return charset_conflict(charset);
  return xml::Document::parse(declared ? bytes : labelled, limits);
}

Message::Message(std::string_view body, MimePart part, Envelope envelope)
    : body_(body), part_(std::move(part)), envelope_(std::move(envelope)) {}

Result<Message> Message::parse(std::string_view content_type, std::string_view body,
                               const xml::Limits& limits) {
  PEP_ASSIGN(MediaType type, MediaType::parse(content_type));
  if (!type.may_hold_envelope()) {
    return fail(code::not_soap, "expected text/xml or application/soap+xml, found \"{}\"",
                type.type());
  }
  MimePart part{.content = body};
  if (type.is_multipart_related()) {
    PEP_ASSIGN(part, root_part(type, body));
    PEP_ASSIGN(type, MediaType::parse(part.content_type));
  }
  PEP_ASSIGN(xml::Document document,
             parse_xml_body(part.content, type.parameter("charset"), limits));
  PEP_ASSIGN(Envelope envelope, Envelope::adopt(std::move(document)));
  return Message(body, std::move(part), std::move(envelope));
}

std::string Message::without(xml::Element element) const {
  return with_envelope(SourceText(part_.content).without(element));
}

std::string Message::with_last_child(xml::Element parent, std::string_view markup) const {
  return with_envelope(SourceText(part_.content).with_last_child(parent, markup));
}

std::string Message::with_header_block(std::string_view markup) const {
  const SourceText source(part_.content);
  if (envelope_.header()) return with_envelope(source.with_first_child(envelope_.header(), markup));
  xml::Writer header;
  header.open("soap:Header").declare("soap", envelope_.root().ns()).markup(markup);
  return with_envelope(source.with_before(envelope_.body(), header.finish()));
}

std::string Message::with_envelope(std::string_view bytes) const {
  std::string edited(body_);
  const auto replace = [&](std::string_view old, std::string_view with) {
    edited.replace(static_cast<size_t>(old.data() - body_.data()), old.size(), with);
  };
  replace(part_.content, bytes);
  if (!part_.stated_length.empty()) replace(part_.stated_length, std::to_string(bytes.size()));
  return edited;
}

}  // namespace pep::soap
