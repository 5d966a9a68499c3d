#pragma once

#include <span>
#include <string_view>

#include "sts/received_message.h"
#include "sts/service_settings.h"

namespace pep::sts {

/// A request as it came, in the parts that a signature may involve.
struct SignedRequest {
  const ReceivedMessage& message;
  std::string_view body;
  /// In the HTTP binding the signature comes here, as a bearer credential.
  std::string_view authorization;

  bool has_signature() const;
};

/// The client whose key has signed the request, with `user_token` in it. Every failure is
/// failed_authentication.
Result<const Client*> find_signing_client(const SignedRequest& request, xml::Element user_token,
                                          std::span<const Client> clients, Time now, Duration skew);

}  // namespace pep::sts
