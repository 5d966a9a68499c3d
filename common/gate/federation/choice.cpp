// Which provider a login goes to.

#include "base/encoding.h"
#include "gate/federation/chooser.h"
#include "gate/federation/codes.h"
#include "gate/federation/site_state.h"
#include "gate/page.h"

namespace pep::gate::federation {
namespace {

// The entity ID in base64url. It only orders the chooser, so it needs no seal.
constexpr std::string_view kChoiceCookie = "c1";
constexpr Duration kChoiceLifetime = std::chrono::days(365);

// Marks the way back from a discovery service, which adds `entityID` unless the visitor gave up.
constexpr std::string_view kDiscoveredField = "discovered";

Result<saml::ProviderPtr> named_provider(Exchange& exchange, std::string_view entity_id) {
  PEP_CHECK(make_known(exchange, entity_id));
  return exchange.site.providers->find(entity_id, exchange.now);
}

// Identity Provider Discovery Service Protocol, 2.4.1.
std::string discovery_request(std::string_view service, const Address& address,
                              std::string_view login_url) {
  Form query;
  query.add("entityID", address.party.entity_id);
  query.add("return", append_query(login_url, Form().add(kDiscoveredField, "1").encode()));
  return append_query(service, query.encode());
}

std::string remembered_choice(const Exchange& exchange, const Address& address) {
  return base64url_decode(address.cookies.find(exchange.visit.cookies, kChoiceCookie)).value_or("");
}

}  // namespace

Result<saml::ProviderPtr> choose_provider(Exchange& exchange, const Address& address,
                                          std::string_view wanted, std::string_view login_query) {
  if (!wanted.empty()) return named_provider(exchange, wanted);
  const Request& request = exchange.request;
  const bool at_login = request.path == address.endpoint_path + "/login";
  PEP_ASSIGN(const Form query, Form::parse(at_login ? request.query : ""));
  PEP_ASSIGN(const std::optional<std::string_view> discovered, query.optional("entityID"));
  if (!discovered.value_or("").empty()) return named_provider(exchange, discovered.value_or(""));

  PEP_ASSIGN(saml::ProviderPtr only, exchange.site.providers->only(exchange.now));
  if (only) return only;
  if (query.required(kDiscoveredField)) {
    return fail(code::no_provider_chosen, "the discovery service named no provider");
  }

  const std::string login_url = append_query(address.endpoint_url("login"), login_query);
  if (const std::string& service = exchange.site.settings.get(config::kDiscovery);
      !service.empty()) {
    return exchange.answer(redirect(request, discovery_request(service, address, login_url)));
  }
  // A protected URL never answers 200 to somebody who is not signed in.
  if (!at_login) return exchange.answer(redirect(request, login_url));
  PEP_ASSIGN(const std::optional<std::string_view> typed, query.optional(kSearchField));
  PEP_ASSIGN(Response page, chooser_page(exchange, address, login_query, typed.value_or(""),
                                         remembered_choice(exchange, address)));
  return exchange.answer(std::move(page));
}

std::vector<Field> remember_choice(const Exchange& exchange, const Address& address,
                                   std::string_view entity_id) {
  const Site& site = exchange.site;
  if (!site.federation->has_several() || !site.settings.get(config::kDiscovery).empty()) return {};
  return {address.cookies.set(kChoiceCookie, base64url_encode(entity_id),
                              {.lifetime = kChoiceLifetime})};
}

}  // namespace pep::gate::federation
