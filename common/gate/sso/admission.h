#pragma once

// From a verified assertion to a session: the rules of the profile that need state.

#include <string>
#include <string_view>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::sso {

/// A verified assertion that has not been used yet.
struct Arrival {
  Identity::Ptr identity;
  /// Empty if the provider began the login.
  std::string request_id;
  std::string assertion_id;
  Time usable_until;
  /// SessionNotOnOrAfter.
  Time provider_end;
};

/// Takes the XML of a Response, and checks all but the browser and replay. It needs a thread.
Result<Arrival> verify_arrival(Exchange& exchange, const Address& address, std::string_view xml);

/// Checks the browser, uses the assertion up, begins the session and sets its cookie.
Result<void> admit_arrival(Exchange& exchange, const Address& address, const Arrival& arrival);

/// Keeps an arrival for a minute, for a browser that withheld its cookies from the provider's POST
/// and will bring them to a GET. One assertion takes one record, however often it is posted. The
/// ticket is no secret: admit_arrival() still wants the cookie.
Result<std::string> park_arrival(Exchange& exchange, const Address& address,
                                 const Arrival& arrival);
Result<Arrival> parked_arrival(Exchange& exchange, const Address& address, std::string_view ticket);

}  // namespace pep::gate::sso
