#include "gate/sso/login_request.h"

#include "config/login.h"
#include "gate/federation/federation.h"
#include "gate/sso/login_state.h"
#include "gate/sso/registration.h"
#include "gate/sso/session.h"
#include "gate/sso/transport.h"
#include "saml/ecp.h"

namespace pep::gate::sso {
namespace {

// In a federation some providers have no artifact service. Their users can still sign in.
saml::Binding response_binding(const Site& site, const saml::IdentityProvider& provider) {
  const bool by_artifact =
      site.settings.get(config::kResponseBinding) == config::ResponseBinding::artifact &&
      saml::choose_endpoint(provider.artifact_endpoints, {saml::Binding::soap}) != nullptr;
  return by_artifact ? saml::Binding::artifact : saml::Binding::post;
}

bool must_sign(const Site& site, const saml::ProviderPtr& provider) {
  return site.settings.get(config::kSignRequests) || (provider && provider->wants_signed_requests);
}

Result<saml::AuthnRequest> begin_request(Exchange& exchange, const Address& address,
                                         const saml::ProviderPtr& provider, const LoginTerms& terms,
                                         saml::Binding binding) {
  const Site& site = exchange.site;
  if (must_sign(site, provider)) PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const std::optional<Session> session, find_session(exchange, address));
  LoginState state = begin_login_state(exchange, address, provider ? provider->entity_id : "",
                                       exchange.answer_headers);
  state.terms = AnswerTerms::of(terms);
  state.had_session = session.has_value();
  // SAML cannot ask for a login of a certain age, only for a new one.
  const bool wants_new_login = terms.force || terms.max_age != Duration(0);
  saml::AuthnRequest request{.id = to_request_id(address, state),
                             .issue_instant = exchange.now,
                             .force_authn = wants_new_login && !terms.passive,
                             .is_passive = terms.passive,
                             .context_classes = terms.context_classes,
                             .name_id_policy = name_id_policy(site, address),
                             .response_binding = binding};
  if (site.settings.get(config::kLoginProfile) == config::LoginProfile::tas3) {
    refer_to_metadata(site, address, request);
  }
  return request;
}

// Null leaves the choice to the client.
Result<saml::ProviderPtr> provider_for_ecp(Exchange& exchange, const std::string& wanted) {
  if (wanted.empty()) return exchange.site.providers->only(exchange.now);
  PEP_CHECK(federation::make_known(exchange, wanted));
  return exchange.site.providers->find(wanted, exchange.now);
}

}  // namespace

std::string login_query(const Address& address, const LoginPlan& plan) {
  Form query;
  query.add("return", plan.way_back);
  if (!plan.provider.empty()) query.add("idp", plan.provider);
  if (plan.terms != LoginTerms()) query.add("terms", seal_terms(address, plan.terms));
  return query.encode();
}

Result<Response> ask_through_browser(Exchange& exchange, const Address& address,
                                     const LoginPlan& plan) {
  const std::string query = login_query(address, {"", plan.terms, plan.way_back});
  PEP_ASSIGN(const saml::ProviderPtr provider,
             federation::choose_provider(exchange, address, plan.provider, query));
  PEP_ASSIGN(const saml::AuthnRequest request,
             begin_request(exchange, address, provider, plan.terms,
                           response_binding(exchange.site, *provider)));
  PEP_ASSIGN(saml::BrowserMessage message,
             saml::encode_authn_request(request, address.party, *provider, plan.way_back,
                                        must_sign(exchange.site, provider)));
  return send_by_browser(exchange.request, "Signing you in", std::move(message));
}

Result<Response> ask_through_ecp_client(Exchange& exchange, const Address& address,
                                        const LoginPlan& plan) {
  PEP_ASSIGN(const saml::ProviderPtr provider, provider_for_ecp(exchange, plan.provider));
  PEP_ASSIGN(saml::AuthnRequest request,
             begin_request(exchange, address, provider, plan.terms, saml::Binding::paos));
  PEP_ASSIGN(std::string envelope,
             saml::write_ecp_request(std::move(request), address.party, provider.get(),
                                     plan.way_back, must_sign(exchange.site, provider)));
  return Response{200, std::string(saml::kPaosMediaType), std::move(envelope)};
}

}  // namespace pep::gate::sso
