#pragma once

// Where a login is optional, a visitor who is signed in at the provider can be recognised without
// being asked anything. The browser first brings a cookie back to /saml/login, which shows that it
// keeps cookies and so will not be sent round a second time.

#include <optional>
#include <vector>

#include "gate/exchange.h"
#include "gate/sso/login_request.h"

namespace pep::gate::sso {

/// For an anonymous request: answers with the first step, if the location wants that and this
/// browser has not been asked lately.
Result<void> offer_passive_login(Exchange& exchange, const Address& address);

/// At /saml/login: the way back to the page, if this passive login cannot go ahead. `is_offered`
/// says that it came from offer_passive_login(), not from a link of the application.
std::optional<Response> skip_passive_login(const Exchange& exchange, const Address& address,
                                           const LoginPlan& plan, bool is_offered);

/// After a logout: no passive login until the browser is closed, or it would undo the logout.
void stop_passive_login(Exchange& exchange, const Address& address);

}  // namespace pep::gate::sso
