#pragma once

// The processing rules of the Web Browser SSO profile, but for the two that need state: the caller
// matches in_response_to() with the browser's request, and refuses a second use of id().

#include <optional>
#include <string>
#include <string_view>

#include "base/result.h"
#include "saml/assertion.h"
#include "saml/providers.h"
#include "saml/service_provider.h"
#include "saml/trace.h"

namespace pep::saml {

/// An assertion whose signature, issuer, audience, recipient and lifetime have been checked.
class VerifiedAssertion {
 public:
  const ProviderPtr& provider() const { return provider_; }
  const std::string& issuer() const { return assertion_.issuer; }
  /// Unique for its issuer only.
  const std::string& id() const { return assertion_.id; }
  Time issue_instant() const { return assertion_.issue_instant; }
  const std::optional<NameId>& name_id() const { return assertion_.name_id; }
  const Attributes& attributes() const { return assertion_.attributes; }
  const Authentication& authentication() const { return authentication_; }
  const Conditions& conditions() const { return assertion_.conditions; }
  /// The request that a signature says this answers. Empty for an unsolicited assertion.
  const std::string& in_response_to() const { return in_response_to_; }
  /// From this time on it is refused as expired, so its replay record can go.
  Time usable_until() const { return usable_until_; }

 private:
  friend class ResponseVerifier;
  VerifiedAssertion() = default;

  ProviderPtr provider_;
  Assertion assertion_;
  Authentication authentication_;
  std::string in_response_to_;
  Time usable_until_;
};

/// Takes the XML of a Response. Any status but Success fails with provider_refused; `trace` then
/// has the status. An encrypted assertion costs private-key work.
Result<VerifiedAssertion> verify_response(std::string_view xml, const ServiceProvider& site,
                                          const Providers& providers, Time now,
                                          Trace* trace = nullptr);

/// What is known about a Response that came inside a SOAP message.
struct Enclosure {
  /// If we asked one provider for it, no other may be its issuer.
  ProviderPtr sender;
  /// The Response's parent, if `sender` has signed it. Then nothing inside need be signed.
  std::optional<xml::SignedElement> signed_parent;
};

/// The same rules for the artifact binding and for ECP, where Destination is optional.
Result<VerifiedAssertion> verify_enclosed_response(xml::Element response,
                                                   const Enclosure& enclosure,
                                                   const ServiceProvider& site,
                                                   const Providers& providers, Time now,
                                                   Trace* trace = nullptr);

}  // namespace pep::saml
