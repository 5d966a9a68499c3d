#pragma once

// What the pipeline calls of browser login.

#include <deque>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::sso {

/// Writes the metadata of each address, and makes room for sessions.
Result<void> prepare(std::deque<Site>& sites);

/// The identity of the browser's session; null if it has none that counts at this location.
Result<Identity::Ptr> authenticate(Exchange& exchange);
/// Whether the client offers to carry a login by ECP, and the site allows that.
bool offers_ecp(const Exchange& exchange);
/// Sends a browser or an ECP client to its provider. Other clients get 401.
Failure challenge(Exchange& exchange);
/// Where a login begins that ends at `target`. Empty on a site without browser login.
std::string login_url(const Exchange& exchange, std::string_view target);

// The endpoints.
Result<Response> login(Exchange& exchange, const Address& address);
Result<Response> consume(Exchange& exchange, const Address& address);
Result<Response> come_back(Exchange& exchange, const Address& address);
Result<Response> show_session(Exchange& exchange, const Address& address);
Result<Response> logout(Exchange& exchange, const Address& address);
Result<Response> single_logout(Exchange& exchange, const Address& address);

}  // namespace pep::gate::sso
