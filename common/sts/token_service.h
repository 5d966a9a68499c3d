#pragma once

// The security token service of OGC 07-118, sections 6.4.3 and 7.1.

#include <optional>
#include <string>
#include <string_view>

#include "store/store.h"
#include "sts/reply_writer.h"
#include "sts/service_settings.h"

namespace pep::sts {

/// Marks a request that a token service has passed on. Delegation goes one level deep, which also
/// ends a loop between two services that name each other.
inline constexpr std::string_view kRelayedHeader = "Pep-Relayed";

/// A POST to the service.
struct Call {
  std::string_view content_type;
  std::string_view soap_action;
  std::string_view authorization;
  std::string_view body;
  std::string_view client_address;
  /// It came over https or on loopback, so that it may hold a password.
  bool confidential = false;
  bool relayed = false;
};

struct Surroundings {
  const Clock& clock;
  store::Store& store;
  net::HttpClient& http;
  Log& log;
};

/// For the logs.
struct Issuance {
  std::string user;
  /// Empty for the plain token that a delegate gives.
  std::string relying_party;
  /// Who signed the request, and whom that client says it acts for. Empty with a password.
  std::string client;
  std::string on_behalf_of;
  std::string delegate;
};

struct Outcome {
  HttpReply reply;
  /// How long a caller who has failed too often must wait.
  Duration retry_after{};
  std::optional<Issuance> issued;
  /// Why the request was refused, or the token to validate is not valid.
  std::optional<Error> error;
};

/// Blocks: it hashes a password, signs, writes to the store and may ask other servers.
Outcome serve(const Call& call, const ServiceSettings& settings, const Surroundings& surroundings);

}  // namespace pep::sts
