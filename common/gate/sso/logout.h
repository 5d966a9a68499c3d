#pragma once

// A logout that begins at this site. The local session ends first, so nothing that the provider
// does or fails to do can keep it alive. The state for the provider's answer is sealed into the ID
// of our request.

#include <string_view>

#include "gate/exchange.h"
#include "saml/logout.h"

namespace pep::gate::sso {

/// For the LogoutResponse that a browser brings to /saml/slo.
Result<Response> finish_logout(Exchange& exchange, const Address& address,
                               const saml::Delivery& delivery, std::string_view relay_state);

}  // namespace pep::gate::sso
