#include "gate/authentication.h"

#include "gate/federation/federation.h"
#include "gate/signed_soap/signed_soap.h"
#include "gate/sso/login_terms.h"
#include "gate/sso/sso.h"
#include "gate/token/tokens.h"

namespace pep::gate {
namespace {

// What a request itself presents goes before the browser's session.
Result<Identity::Ptr> find_identity(Exchange& exchange) {
  // A front controller at an open location must still learn who passed on the way to it.
  if (!exchange.auth.is_on()) return exchange.visit.identity;
  Identity::Ptr identity;
  if (exchange.auth.signed_soap) {
    PEP_ASSIGN(identity, signed_soap::authenticate(exchange));
  }
  if (!identity && exchange.auth.token) {
    PEP_ASSIGN(identity, token::authenticate(exchange));
  }
  // A token cannot step up as a browser does, but neither is it a way round the location's terms.
  if (identity) PEP_CHECK(sso::check_location_terms(exchange, *identity, exchange.now));
  if (!identity && exchange.auth.sso) return sso::authenticate(exchange);
  return identity;
}

// Java's HTTP client accepts text/html by default, also when it calls a SOAP service.
bool is_from_browser(const Request& request) {
  if (request.count_headers("SOAPAction") > 0 || request.has_content_type("application/soap+xml")) {
    return false;
  }
  return request.accepts("text/html") || !request.header("Sec-Fetch-Site").empty();
}

}  // namespace

Result<void> authenticate(Exchange& exchange) {
  PEP_ASSIGN(Identity::Ptr identity, find_identity(exchange));
  return identity ? admit(exchange, std::move(identity)) : Result<void>();
}

Result<void> admit(Exchange& exchange, Identity::Ptr identity) {
  exchange.pass.identity = std::move(identity);
  PEP_ASSIGN(exchange.pass.user, federation::user_of(exchange.site, exchange.pass));
  return {};
}

Failure challenge(Exchange& exchange, std::string_view why) {
  const config::Auth& auth = exchange.auth;
  const bool serves_programs = auth.token || auth.signed_soap;
  if (auth.sso &&
      (!serves_programs || is_from_browser(exchange.request) || sso::offers_ecp(exchange))) {
    return sso::challenge(exchange);
  }
  if (auth.token) return token::challenge(exchange);
  if (auth.signed_soap) return signed_soap::challenge(exchange);
  return fail(code::access_denied, "{}, and this location has no PepAuth", why);
}

}  // namespace pep::gate
