#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"
#include "saml/bindings.h"
#include "saml/identity_provider.h"
#include "saml/service_provider.h"

namespace pep::saml {

struct NameIdPolicy {
  /// Empty leaves it to the provider.
  std::string format;
  std::string sp_name_qualifier;
  bool allow_create = true;
};

struct AuthnRequest {
  /// An xs:ID: it begins with a letter or an underscore.
  std::string id;
  Time issue_instant;
  bool force_authn = false;
  bool is_passive = false;
  /// Exactly one of these is asked for.
  std::vector<std::string> context_classes;
  NameIdPolicy name_id_policy;
  Binding response_binding = Binding::post;
  /// Names the consumer by its place in our metadata, instead of by URL and binding.
  std::optional<int> consumer_index;
  std::optional<int> attribute_service_index;
};

/// Unsigned. An empty `destination` is left out.
std::string write_authn_request(const AuthnRequest& request, const ServiceProvider& site,
                                std::string_view destination);

/// The request on its way to the provider: by Redirect if that is offered, else by POST. It is
/// signed, which is private-key work, if `always_sign` or provider.wants_signed_requests.
Result<BrowserMessage> encode_authn_request(const AuthnRequest& request,
                                            const ServiceProvider& site,
                                            const IdentityProvider& provider,
                                            std::string_view relay_state, bool always_sign);

}  // namespace pep::saml
