#pragma once

// What a logout does to the store.

#include <string>
#include <vector>

#include "gate/exchange.h"
#include "gate/identity.h"
#include "gate/sso/session.h"
#include "saml/logout.h"

namespace pep::gate::sso {

/// Ends the sessions that a request names, at all hosts of the entity, and gives their keys. A
/// second use of the request fails with replayed.
Result<std::vector<std::string>> end_named_sessions(Exchange& exchange, const Address& address,
                                                    const saml::VerifiedLogoutRequest& logout);

/// Ends the browser's session and, if asked, those of the same login at the entity's other hosts:
/// the provider sends no LogoutRequest to the entity that began the logout.
Result<void> end_own_sessions(Exchange& exchange, const Address& address, const Session& own,
                              bool at_all_hosts);

/// SAML core 3.7.3.1: a logout also holds for an assertion that it overtook on the way here. Fails
/// with logged_out.
Result<void> check_not_logged_out(Exchange& exchange, const Address& address,
                                  const Identity& identity, Time issued);

}  // namespace pep::gate::sso
