// Who is signed in, and how a login begins.

#include "config/login.h"

#include "base/text.h"
#include "config/federation.h"
#include "gate/sso/login_request.h"
#include "gate/sso/passive_login.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/transport.h"
#include "gate/sso/way_back.h"
#include "saml/ecp.h"

namespace pep::gate::sso {
namespace {

// Longer ones would not fit the request line of /saml/login.
constexpr size_t kMaxReturnInUrl = 2000;

// For a script or an image, each attempt would only cost a cookie.
bool can_follow_login(const Request& request) {
  return (request.method == "GET" || request.method == "HEAD" || is_form_post(request)) &&
         is_navigation(request);
}

// The cookies go with whatever the answer is, which may be the page for choosing a provider.
Result<Response> begin_login(Exchange& exchange, const Address& address, LoginPlan plan,
                             const std::optional<PostedForm>& form) {
  PEP_ASSIGN(plan.way_back,
             plan_way_back(exchange, address, plan.way_back, form, exchange.answer_headers));
  return offers_ecp(exchange) ? ask_through_ecp_client(exchange, address, plan)
                              : ask_through_browser(exchange, address, plan);
}

Result<const Address*> login_address(const Exchange& exchange) {
  PEP_ASSIGN(const Address* address, exchange.address());
  if (exchange.site.providers) return address;
  return fail(code::bad_configuration, "this site needs PepIdpMetadata for browser login");
}

LoginPlan plan_for_location(const Exchange& exchange, std::string_view target) {
  return {exchange.location.get(config::kIdp), terms_of(exchange.location), std::string(target)};
}

Result<Response> login_for_request(Exchange& exchange) {
  PEP_ASSIGN(const Address* address, login_address(exchange));
  const Request& request = exchange.request;
  exchange.return_to = request.target;
  LoginPlan plan = plan_for_location(exchange, request.target);
  if (offers_ecp(exchange)) return begin_login(exchange, *address, std::move(plan), std::nullopt);
  if (!can_follow_login(request)) {
    return fail(code::login_required, "{} {} has no session that counts there", request.method,
                request.path);
  }
  if (plan.provider.empty()) {
    // A step-up goes to the provider that the user came from.
    PEP_ASSIGN(const std::optional<Session> session, find_session(exchange, *address));
    if (session) plan.provider = session->identity->issuer();
  }
  PEP_ASSIGN(const std::optional<PostedForm> form, form_to_replay(exchange, *address));
  return begin_login(exchange, *address, std::move(plan), form);
}

bool counts_here(const Exchange& exchange, const Session& session) {
  const std::string& wanted = exchange.location.get(config::kIdp);
  return (wanted.empty() || wanted == session.identity->issuer()) &&
         check_location_terms(exchange, *session.identity, session.created).has_value();
}

Result<bool> read_login_flag(const Form& query, std::string_view name) {
  PEP_ASSIGN(const std::optional<std::string_view> value, query.optional(name));
  if (!value || *value == "0" || *value == "1") return value == "1";
  return fail(code::bad_request, "the parameter {} is 1 or 0, not \"{}\"", name, *value);
}

}  // namespace

Result<Identity::Ptr> authenticate(Exchange& exchange) {
  PEP_ASSIGN(const Address* address, login_address(exchange));
  PEP_ASSIGN(const std::shared_ptr<const Session> session, shared_session(exchange, *address));
  if (!session) PEP_CHECK(offer_passive_login(exchange, *address));
  if (!session || !counts_here(exchange, *session)) return nullptr;
  PEP_CHECK(restore_form(exchange, *address));
  return session->identity;
}

bool offers_ecp(const Exchange& exchange) {
  // Clients join the two media types of Accept with a comma or, as the standard's example does,
  // with a semicolon.
  const Request& request = exchange.request;
  return exchange.site.settings.get(config::kEcp) && request.kind != Request::Kind::subrequest &&
         contains(request.header("Accept"), saml::kPaosMediaType) &&
         saml::offers_ecp(request.header("PAOS"));
}

Failure challenge(Exchange& exchange) {
  Result<Response> response = login_for_request(exchange);
  return response ? exchange.answer(std::move(*response)) : Failure(std::move(response.error()));
}

std::string login_url(const Exchange& exchange, std::string_view target) {
  const Result<const Address*> address = login_address(exchange);
  if (!address) return {};
  std::string local = local_target(**address, target);
  if (local.size() > kMaxReturnInUrl) local.resize(std::min(local.find('?'), kMaxReturnInUrl));
  const std::string query = login_query(**address, plan_for_location(exchange, local));
  return (*address)->endpoint_url("login?" + query);
}

Result<Response> login(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const Form query, Form::parse(exchange.request.query));
  PEP_ASSIGN(const std::optional<std::string_view> target, query.optional("return"));
  PEP_ASSIGN(const std::optional<std::string_view> wanted, query.optional("idp"));
  PEP_ASSIGN(const std::optional<std::string_view> sealed, query.optional("terms"));
  PEP_ASSIGN(const bool force, read_login_flag(query, "force"));
  PEP_ASSIGN(const bool passive, read_login_flag(query, "passive"));

  LoginPlan plan = plan_for_location(exchange, target.value_or(""));
  if (wanted) plan.provider = *wanted;
  if (sealed) {
    PEP_ASSIGN(plan.terms, open_terms(address, *sealed));
  }
  const bool is_offered = plan.terms.passive;
  plan.terms.force |= force;
  plan.terms.passive |= passive;
  if (plan.terms.passive) {
    if (auto back = skip_passive_login(exchange, address, plan, is_offered)) return *back;
  }
  return begin_login(exchange, address, std::move(plan), std::nullopt);
}

}  // namespace pep::gate::sso
