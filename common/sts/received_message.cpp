#include "sts/received_message.h"

#include "soap/message.h"

namespace pep::sts {

Result<ReceivedMessage> ReceivedMessage::parse(std::string_view content_type,
                                               std::string_view body) {
  PEP_ASSIGN(const auto type, soap::MediaType::parse(content_type));
  PEP_ASSIGN(xml::Document document,
             soap::parse_xml_body(body, type.parameter("charset"), {.bytes = kMaxBytes}));
  ReceivedMessage message;
  if (soap::version_of(document.root())) {
    PEP_ASSIGN(message.envelope_, soap::Envelope::adopt(std::move(document)));
  } else {
    message.plain_ = std::move(document);
  }
  return message;
}

Result<xml::Element> ReceivedMessage::payload() const {
  if (envelope_) return envelope_->payload();
  return plain_ ? plain_->root() : xml::Element();
}

}  // namespace pep::sts
