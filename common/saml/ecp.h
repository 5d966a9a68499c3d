#pragma once

// The Enhanced Client or Proxy profile: a program carries the messages between us and its provider.

#include <string>
#include <string_view>

#include "saml/authn_request.h"
#include "saml/response.h"
#include "soap/envelope.h"

namespace pep::saml {

inline constexpr std::string_view kPaosMediaType = "application/vnd.paos+xml";

/// Whether the value of a PAOS header offers this profile.
bool offers_ecp(std::string_view paos_header);

/// The envelope for the client. `provider` is named in it as the one to ask; it may be null.
Result<std::string> write_ecp_request(AuthnRequest request, const ServiceProvider& site,
                                      const IdentityProvider* provider,
                                      std::string_view relay_state, bool sign);

/// The envelope that the client brings back.
class EcpAnswer {
 public:
  static Result<EcpAnswer> parse(std::string_view body);

  const std::string& relay_state() const { return relay_state_; }
  /// Like verify_response().
  Result<VerifiedAssertion> verify(const ServiceProvider& site, const Providers& providers,
                                   Time now, Trace* trace = nullptr) const;

 private:
  EcpAnswer(soap::Envelope envelope, std::string relay_state)
      : envelope_(std::move(envelope)), relay_state_(std::move(relay_state)) {}

  soap::Envelope envelope_;
  std::string relay_state_;
};

}  // namespace pep::saml
