#include "gate/sso/logout.h"

#include "base/record.h"
#include "base/text.h"
#include "config/login.h"
#include "gate/gate.h"
#include "gate/page.h"
#include "gate/sso/codes.h"
#include "gate/sso/ended_sessions.h"
#include "gate/sso/logout_pages.h"
#include "gate/sso/passive_login.h"
#include "gate/sso/registration.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/transport.h"
#include "gate/sso/way_back.h"

namespace pep::gate::sso {
namespace {

using saml::Binding;

// Format 1: a short hash of the provider's entity ID.
constexpr uint64_t kLogoutStateFormat = 1;

std::string logout_state(std::string_view provider) {
  const crypto::Sha256 hash = crypto::sha256(provider);
  return RecordWriter(kLogoutStateFormat).text(crypto::bytes_of(hash).substr(0, 16)).finish();
}

struct SentLogout {
  const Address& address;
  std::string state;
};

// A provider answers at the one logout URL that it knows, which may be another host of the entity.
Result<SentLogout> find_sent_logout(const Site& site, const Address& here, std::string_view id) {
  if (id.starts_with('_')) {
    for (const Address* address : addresses_of_entity(site.gate.sites(), here.party.entity_id)) {
      if (std::optional<std::string> state = address->secrets.open("logout", id.substr(1))) {
        return SentLogout{*address, std::move(*state)};
      }
    }
  }
  return fail(code::wrong_request, "the LogoutResponse answers \"{}\", which {} never sent",
              printable(id, 120), here.party.entity_id);
}

Response leave(const Exchange& exchange, const Address& address, std::string_view target,
               LogoutReach reach) {
  // That other sites may still be signed in is more urgent than the way back.
  if (target.empty() || reach == LogoutReach::partial) {
    return signed_out_page(address, reach, target);
  }
  return redirect(exchange.request, local_url(address, target));
}

Result<LogoutReach> reach_of(const saml::Status& status, std::string_view provider) {
  if (status.is_partial()) return LogoutReach::partial;
  if (status.is_success()) return LogoutReach::everywhere;
  return fail(code::logout_failed, "{} answered {}", provider, status.describe());
}

const saml::Endpoint* logout_endpoint(const Exchange& exchange,
                                      const saml::IdentityProvider& provider) {
  const std::vector<saml::Endpoint>& offered = provider.logout_endpoints;
  if (!is_navigation(exchange.request)) return saml::choose_endpoint(offered, {Binding::soap});
  if (exchange.site.settings.get(config::kSingleLogout) == config::SingleLogout::soap) {
    return saml::choose_endpoint(offered, {Binding::soap, Binding::redirect, Binding::post});
  }
  return saml::choose_endpoint(offered, {Binding::redirect, Binding::post, Binding::soap});
}

saml::LogoutRequest logout_request(const Exchange& exchange, const Address& address,
                                   const Identity& identity) {
  saml::LogoutRequest request{
      .id = "_" + address.secrets.seal("logout", logout_state(identity.issuer())),
      .issue_instant = exchange.now,
      .name_id = identity.whole_name_id()};
  if (!identity.session_index().empty()) {
    request.session_indexes.emplace_back(identity.session_index());
  }
  return request;
}

Result<Response> send_logout_by_browser(Exchange& exchange, const Address& address,
                                        const saml::LogoutRequest& request,
                                        const saml::Endpoint& endpoint, std::string_view target) {
  saml::OutgoingMessage message{
      .xml = saml::write_logout_request(request, address.party, endpoint.location),
      .destination = endpoint.location};
  if (!target.empty()) {
    PEP_ASSIGN(message.relay_state,
               plan_way_back(exchange, address, target, std::nullopt, exchange.answer_headers));
  }
  PEP_ASSIGN(const crypto::KeyPair* signer, address.party.signer());
  PEP_ASSIGN(saml::BrowserMessage encoded, saml::encode_message(endpoint.binding, message, signer));
  return send_by_browser(exchange.request, "Signing you out", std::move(encoded));
}

Result<Response> tell_provider(Exchange& exchange, const Address& address, const Identity& identity,
                               std::string_view target) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const saml::ProviderPtr provider,
             exchange.site.providers->find(identity.issuer(), exchange.now));
  const saml::Endpoint* endpoint = logout_endpoint(exchange, *provider);
  if (endpoint == nullptr) return leave(exchange, address, target, LogoutReach::this_site);

  const saml::LogoutRequest request = logout_request(exchange, address, identity);
  if (endpoint->binding != Binding::soap) {
    return send_logout_by_browser(exchange, address, request, *endpoint, target);
  }
  PEP_ASSIGN(const saml::Status status,
             saml::log_out_by_soap(request, back_channel(exchange.site), address.party, *provider,
                                   endpoint->location));
  PEP_ASSIGN(const LogoutReach reach, reach_of(status, provider->entity_id));
  return leave(exchange, address, target, reach);
}

Result<std::optional<Session>> end_own_session(Exchange& exchange, const Address& address,
                                               bool at_all_hosts) {
  // Even if the store fails, the next person at this browser must not find it signed in.
  SessionPlan plan = plan_end_of_session(exchange, address);
  exchange.answer_headers.push_back(std::move(plan.cookie));
  stop_passive_login(exchange, address);
  if (plan.changes.empty()) return std::nullopt;

  // Not find_session(): one that does not count just now, as when its provider is missing from the
  // metadata, could count again tomorrow.
  PEP_CHECK(exchange.allow_waiting());
  const std::string& key = plan.changes.front().key;
  PEP_ASSIGN(std::optional<store::Record> record, exchange.site.store->find(key));
  if (!record) return std::nullopt;
  Result<Session> session = decode_session(key, std::move(*record));
  if (!session) {
    PEP_CHECK(exchange.site.store->commit(plan.changes));
    return std::nullopt;
  }
  PEP_CHECK(end_own_sessions(exchange, address, *session, at_all_hosts));
  return std::move(*session);
}

}  // namespace

Result<Response> logout(Exchange& exchange, const Address& address) {
  // A bad query is refused only after the session has ended.
  const Result<Form> query = Form::parse(exchange.request.query);
  const bool is_local = address.party.logout_url.empty() ||
                        (query && query->optional("local").value_or(std::nullopt) == "1");
  PEP_ASSIGN(const std::optional<Session> session, end_own_session(exchange, address, !is_local));
  if (!query) return Failure(query.error());
  PEP_ASSIGN(const std::optional<std::string_view> given, query->optional("return"));
  const std::string target = given ? local_target(address, *given) : "";
  if (!session || session->identity->name_id().empty() || is_local) {
    return leave(exchange, address, target, LogoutReach::this_site);
  }
  report_as_local_logout(exchange, address, target, 200);
  return tell_provider(exchange, address, *session->identity, target);
}

Result<Response> finish_logout(Exchange& exchange, const Address& address,
                               const saml::Delivery& delivery, std::string_view relay_state) {
  PEP_ASSIGN(
      const SentLogout sent,
      find_sent_logout(exchange.site, address, delivery.message.trimmed_attribute("InResponseTo")));
  report_as_local_logout(exchange, sent.address, relay_state, std::nullopt);
  PEP_ASSIGN(const saml::LogoutAnswer answer,
             saml::verify_logout_response(delivery, address.party, *exchange.site.providers,
                                          exchange.now));
  const std::string& provider = answer.provider->entity_id;
  if (sent.state != logout_state(provider)) {
    return fail(code::wrong_issuer, "{} answered a logout that went to another provider", provider);
  }
  report_as_local_logout(exchange, sent.address, relay_state, 200);
  PEP_ASSIGN(const LogoutReach reach, reach_of(answer.status, provider));
  return leave(exchange, sent.address, relay_state, reach);
}

}  // namespace pep::gate::sso
