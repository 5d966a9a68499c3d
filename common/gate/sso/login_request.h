#pragma once

// The AuthnRequest for one login, and the answer that carries it to the provider.

#include <string>
#include <string_view>

#include "gate/exchange.h"
#include "gate/sso/login_terms.h"

namespace pep::gate::sso {

struct LoginPlan {
  /// The entity ID of the provider; empty if that is still open.
  std::string provider;
  LoginTerms terms;
  /// The RelayState.
  std::string way_back;
};

/// The query of /saml/login that begins this login.
std::string login_query(const Address& address, const LoginPlan& plan);

/// For a browser. It may be asked to choose a provider first.
Result<Response> ask_through_browser(Exchange& exchange, const Address& address,
                                     const LoginPlan& plan);

/// For a client that offers ECP. It may ask any of the site's providers, unless the plan names one.
Result<Response> ask_through_ecp_client(Exchange& exchange, const Address& address,
                                        const LoginPlan& plan);

}  // namespace pep::gate::sso
