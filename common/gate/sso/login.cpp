// Who is signed in, and how a login begins.

#include "config/login.h"
#include "base/text.h"
#include "config/federation.h"
#include "gate/federation/federation.h"
#include "gate/page.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/way_back.h"
#include "saml/authn_request.h"

namespace pep::gate::sso {
namespace {

// Longer ones would not fit the request line of /saml/login.
constexpr size_t kMaxReturnInUrl = 2000;

// A script or an image cannot follow a login, and each attempt would cost a cookie.
bool is_navigation(const Request& request) {
  if (request.kind == Request::Kind::subrequest) return false;
  if (request.method != "GET" && request.method != "HEAD" && !is_form_post(request)) return false;
  if (const std::string_view mode = request.header("Sec-Fetch-Mode"); !mode.empty()) {
    return mode == "navigate";
  }
  if (equals_ignoring_case(request.header("X-Requested-With"), "XMLHttpRequest")) return false;
  const std::string_view accept = request.header("Accept");
  return accept.empty() || accept.starts_with("*/*") || request.accepts("text/html");
}

Response send_to_provider(const Request& request, saml::BrowserMessage message) {
  if (message.fields.empty()) return redirect(request, std::move(message.url));
  return self_posting_form("Signing you in", message.url, message.fields);
}

Result<Response> ask_provider(Exchange& exchange, const Address& address, std::string_view wanted,
                              const std::string& way_back, std::vector<Field>& headers) {
  const std::string login_query = Form().add("return", way_back).encode();
  PEP_ASSIGN(const saml::ProviderPtr provider,
             federation::choose_provider(exchange, address, wanted, login_query));
  const bool always_sign = exchange.site.settings.get(config::kSignRequests);
  if (always_sign || provider->wants_signed_requests) PEP_CHECK(exchange.allow_waiting());

  const LoginState state = begin_login_state(exchange, address, provider->entity_id, headers);
  const saml::AuthnRequest request{.id = to_request_id(address, state),
                                   .issue_instant = exchange.now};
  PEP_ASSIGN(saml::BrowserMessage message,
             saml::encode_authn_request(request, address.party, *provider, way_back, always_sign));
  return send_to_provider(exchange.request, std::move(message));
}

// The cookies go with whatever the answer is, which may be the page for choosing a provider.
Result<Response> begin_login(Exchange& exchange, const Address& address, std::string_view wanted,
                             std::string_view target, const std::optional<PostedForm>& form) {
  std::vector<Field>& headers = exchange.answer_headers;
  PEP_ASSIGN(const std::string way_back, plan_way_back(exchange, address, target, form, headers));
  return ask_provider(exchange, address, wanted, way_back, headers);
}

Result<const Address*> login_address(const Exchange& exchange) {
  PEP_ASSIGN(const Address* address, exchange.address());
  if (exchange.site.providers) return address;
  return fail(code::bad_configuration, "this site needs PepIdpMetadata for browser login");
}

Result<Response> login_for_request(Exchange& exchange) {
  PEP_ASSIGN(const Address* address, login_address(exchange));
  const Request& request = exchange.request;
  exchange.return_to = request.target;
  if (!is_navigation(request)) {
    return fail(code::login_required, "{} {} has no session", request.method, request.path);
  }
  PEP_ASSIGN(const std::optional<PostedForm> form, form_to_replay(exchange, *address));
  return begin_login(exchange, *address, exchange.location.get(config::kIdp), request.target, form);
}

}  // namespace

Result<Identity::Ptr> authenticate(Exchange& exchange) {
  PEP_ASSIGN(const Address* address, login_address(exchange));
  PEP_ASSIGN(std::optional<Session> session, find_session(exchange, *address));
  if (!session) return nullptr;
  const std::string& wanted = exchange.location.get(config::kIdp);
  if (!wanted.empty() && wanted != session->identity->issuer()) return nullptr;
  PEP_CHECK(restore_form(exchange, *address));
  return std::move(session->identity);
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
  Form query;
  query.add("return", local);
  if (const std::string& wanted = exchange.location.get(config::kIdp); !wanted.empty()) {
    query.add("idp", wanted);
  }
  return (*address)->endpoint_url("login?" + query.encode());
}

Result<Response> login(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const Form query, Form::parse(exchange.request.query));
  PEP_ASSIGN(const std::optional<std::string_view> target, query.optional("return"));
  PEP_ASSIGN(const std::optional<std::string_view> wanted, query.optional("idp"));
  return begin_login(exchange, address, wanted.value_or(exchange.location.get(config::kIdp)),
                     target.value_or(""), std::nullopt);
}

}  // namespace pep::gate::sso
