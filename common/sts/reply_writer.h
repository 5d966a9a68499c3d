#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "soap/fault.h"
#include "sts/received_message.h"

namespace pep::sts {

struct HttpReply {
  int status = 200;
  std::string_view content_type;
  std::string body;
};

/// Answers in the caller's binding, SOAP version and dialect, as far as they are known.
class ReplyWriter {
 public:
  /// Guesses the binding, for a request that turns out not to be XML.
  explicit ReplyWriter(std::string_view content_type);

  void follow(const ReceivedMessage& request);

  /// `operation` is Issue or Validate.
  HttpReply success(std::string_view operation, std::string response) const;
  /// Says no more than the message of the error's code.
  HttpReply refusal(const Error& error) const;

 private:
  void follow_addressing(const soap::Envelope& envelope);
  std::string addressing_headers(std::string_view action) const;
  soap::Fault fault_for(const Error& error) const;

  std::optional<soap::Version> version_;
  std::string_view dialect_;
  /// Empty unless the request uses WS-Addressing.
  std::string_view addressing_;
  std::string action_;
  std::string message_id_;
};

/// The earlier of the two versions of WS-Addressing that a reply can follow.
inline constexpr std::string_view kAddressing2004Ns =
    "http://schemas.xmlsoap.org/ws/2004/08/addressing";

}  // namespace pep::sts
