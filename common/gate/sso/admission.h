#pragma once

// From a verified assertion to a session: the rules of the profile that need state.

#include <string>
#include <string_view>

#include "gate/exchange.h"
#include "gate/identity.h"
#include "saml/trace.h"

namespace pep::saml {
class EcpAnswer;
}

namespace pep::gate::sso {

/// A verified assertion that has not been used yet.
struct Arrival {
  Identity::Ptr identity;
  /// Empty if the provider began the login.
  std::string request_id;
  std::string assertion_id;
  Time issued;
  Time usable_until;
  /// SessionNotOnOrAfter.
  Time provider_end;
};

/// These take the XML of a Response, an ECP client's envelope or an artifact, and check all but the
/// browser, the terms and replay. They need a thread. `claims` is filled also on a failure.
Result<Arrival> verify_arrival(Exchange& exchange, const Address& address, std::string_view xml,
                               saml::Trace& claims);
Result<Arrival> verify_arrival(Exchange& exchange, const Address& address,
                               const saml::EcpAnswer& answer, saml::Trace& claims);
Result<Arrival> resolve_arrival(Exchange& exchange, const Address& address,
                                std::string_view artifact, saml::Trace& claims);

/// Checks the browser and the terms, uses the assertion up, begins the session and sets its cookie.
Result<void> admit_arrival(Exchange& exchange, const Address& address, const Arrival& arrival);

/// Keeps an arrival for a minute, for a browser that withheld its cookies from the provider's POST
/// and will bring them to a GET. One assertion takes one record, however often it is posted. The
/// ticket is no secret: admit_arrival() still wants the cookie.
Result<std::string> park_arrival(Exchange& exchange, const Address& address,
                                 const Arrival& arrival);
Result<Arrival> parked_arrival(Exchange& exchange, const Address& address, std::string_view ticket);

}  // namespace pep::gate::sso
