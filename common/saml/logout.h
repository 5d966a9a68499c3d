#pragma once

// The messages of the Single Logout profile. Those that we receive must be signed.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "saml/back_channel.h"
#include "saml/message.h"
#include "saml/name_id.h"
#include "saml/providers.h"
#include "saml/service_provider.h"

namespace pep::saml {

struct LogoutRequest {
  std::string id;
  Time issue_instant;
  NameId name_id;
  /// None means all sessions of that user.
  std::vector<std::string> session_indexes;
};

/// Both are unsigned. An empty `destination` is left out.
std::string write_logout_request(const LogoutRequest& request, const ServiceProvider& site,
                                 std::string_view destination);
std::string write_logout_response(std::string_view in_response_to, const Status& status,
                                  const ServiceProvider& site, std::string_view destination,
                                  Time now);

/// A message as it arrived.
struct Delivery {
  xml::Element message;
  Binding binding;
  /// The only signature that counts under the Redirect binding.
  std::optional<QuerySignature> query_signature;
};

/// How long after its IssueInstant a logout message is accepted, beside the clock skew.
inline constexpr Duration kLogoutMessageLifetime = std::chrono::minutes(5);
inline constexpr size_t kMaxSessionIndexes = 256;

/// A request whose signature, issuer, destination and age have been checked.
class VerifiedLogoutRequest {
 public:
  /// The caller refuses a second use of the request's ID.
  static Result<VerifiedLogoutRequest> verify(const Delivery& delivery, const ServiceProvider& site,
                                              const Providers& providers, Time now);

  const ProviderPtr& provider() const { return provider_; }
  const LogoutRequest& request() const { return request_; }
  /// From this time on it is refused as expired.
  Time usable_until() const { return usable_until_; }

 private:
  VerifiedLogoutRequest() = default;

  ProviderPtr provider_;
  LogoutRequest request_;
  Time usable_until_;
};

struct LogoutAnswer {
  ProviderPtr provider;
  /// Never empty. The caller matches it, and the provider, with its request.
  std::string in_response_to;
  Status status;
};

Result<LogoutAnswer> verify_logout_response(const Delivery& delivery, const ServiceProvider& site,
                                            const Providers& providers, Time now);

/// Sends a request to the provider's SOAP endpoint `url`, and returns its verified status.
Result<Status> log_out_by_soap(const LogoutRequest& request, const BackChannel& channel,
                               const ServiceProvider& site, const IdentityProvider& provider,
                               const std::string& url);

/// Whether a logout request for `named` means the user who signed in as `known`. A format or a
/// qualifier counts only where both have one, since providers leave defaults out at will.
bool is_same_principal(const NameId& named, const NameId& known);

}  // namespace pep::saml
