#pragma once

// The bearer confirmation of the Web Browser SSO profile (SAML profiles 4.1.4.2 and 4.1.4.3).

#include <string_view>

#include "base/result.h"
#include "saml/assertion.h"
#include "saml/service_provider.h"

namespace pep::saml {

/// The first bearer confirmation that is for this site, is current, and does not contradict the
/// InResponseTo of the Response. If there is none, the error is about the first.
Result<const SubjectConfirmation*> confirm_bearer(const Assertion& assertion,
                                                  std::string_view in_response_to,
                                                  const ServiceProvider& site, Time now);

/// From when on none of its bearer confirmations can pass, at any of our URLs.
Time end_of_bearer_use(const Assertion& assertion, Duration skew);

}  // namespace pep::saml
