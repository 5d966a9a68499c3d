#pragma once

#include <string>
#include <string_view>

#include "soap/envelope.h"
#include "soap/multipart.h"

namespace pep::soap {

/// A SOAP message as the body of an HTTP request or answer: an envelope, alone or as the root part
/// of a multipart. It refers to `body`, which must outlive it.
class Message {
 public:
  /// Fails with not_soap for a media type that is not XML, and for XML that is no envelope.
  /// `limits` apply to the envelope, not to attachments.
  static Result<Message> parse(std::string_view content_type, std::string_view body,
                               const xml::Limits& limits = {});

  const Envelope& envelope() const { return envelope_; }

  // Each edit returns the whole new HTTP body, in which every other byte is as it came. Markup
  // declares the namespaces that it uses.

  std::string without(xml::Element element) const;
  std::string with_last_child(xml::Element parent, std::string_view markup) const;
  /// As the first block. Adds the Header if there is none.
  std::string with_header_block(std::string_view markup) const;

 private:
  Message(std::string_view body, MimePart part, Envelope envelope);
  std::string with_envelope(std::string_view bytes) const;

  std::string_view body_;
  MimePart part_;
  Envelope envelope_;
};

/// Parses XML that came over HTTP with a charset parameter, which may be empty. Refuses bytes that
/// mean one thing by that parameter and another by their own declaration.
Result<xml::Document> parse_xml_body(std::string_view bytes, std::string_view charset,
                                     const xml::Limits& limits = {});

}  // namespace pep::soap
