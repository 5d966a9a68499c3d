#pragma once

#include <optional>
#include <string_view>

#include "soap/envelope.h"

namespace pep::sts {

/// A request or an answer in either binding: an element in a SOAP envelope, or by itself.
class ReceivedMessage {
 public:
  static constexpr size_t kMaxBytes = size_t{1} << 20;

  /// The XML decides the binding. Of the Content-Type only the charset matters.
  static Result<ReceivedMessage> parse(std::string_view content_type, std::string_view body);

  /// Absent in the plain HTTP binding.
  const std::optional<soap::Envelope>& envelope() const { return envelope_; }
  Result<xml::Element> payload() const;

 private:
  std::optional<soap::Envelope> envelope_;
  std::optional<xml::Document> plain_;
};

}  // namespace pep::sts
