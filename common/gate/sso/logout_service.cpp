// The single logout service: /saml/slo. It takes a provider's LogoutRequest by Redirect, POST or
// SOAP, and the answers to our own.

#include <algorithm>

#include "gate/federation/site_state.h"
#include "gate/sso/ended_sessions.h"
#include "gate/sso/logout.h"
#include "gate/sso/logout_pages.h"
#include "gate/sso/passive_login.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/transport.h"
#include "soap/fault.h"
#include "xml/signer.h"

namespace pep::gate::sso {
namespace {

using saml::Binding;

// Room for the most session indexes, a signature and an encrypted NameID, many times over.
constexpr size_t kMaxLogoutSize = size_t{256} << 10;

struct LogoutOutcome {
  saml::VerifiedLogoutRequest logout;
  saml::Status status;
  std::vector<std::string> ended_keys;
};

// Sessions outlast their provider's metadata, so its last known keys must still end them.
Result<saml::VerifiedLogoutRequest> verify_logout_request(const Exchange& exchange,
                                                          const Address& address,
                                                          const saml::Delivery& delivery) {
  PEP_ASSIGN(const std::string issuer, saml::read_issuer(delivery.message));
  const saml::Providers* providers = exchange.site.providers.get();
  saml::ProviderList last_known;
  const saml::ProviderPtr held = exchange.site.federation->held(issuer);
  if (held && !held->check_current(exchange.now)) {
    saml::IdentityProvider timeless = *held;
    timeless.valid_until.reset();
    PEP_CHECK(last_known.add(std::move(timeless)));
    providers = &last_known;
  }
  return saml::VerifiedLogoutRequest::verify(delivery, address.party, *providers, exchange.now);
}

// If our store fails, the provider is told so: it has other sites to visit, and a user to warn.
Result<LogoutOutcome> obey_logout_request(Exchange& exchange, const Address& address,
                                          const saml::Delivery& delivery) {
  PEP_ASSIGN(saml::VerifiedLogoutRequest logout,
             verify_logout_request(exchange, address, delivery));
  Result<std::vector<std::string>> ended = end_named_sessions(exchange, address, logout);
  if (ended) {
    return LogoutOutcome{std::move(logout), {std::string(saml::kSuccess)}, std::move(*ended)};
  }
  if (ended.error().code != code::store_unavailable) return Failure(std::move(ended.error()));
  exchange.write(Level::error, "a provider's logout ended no session: " + ended.error().explain());
  return LogoutOutcome{std::move(logout), {std::string(saml::kResponder)}};
}

// Providers log out of many sites at once in frames, and this page has nothing to be tricked into.
Response allow_framing(Response response) {
  for (Field& header : response.headers) {
    if (header.name != "Content-Security-Policy") continue;
    const size_t from = header.value.find("; frame-ancestors");
    if (from != std::string::npos)
      header.value.erase(from, header.value.find(';', from + 1) - from);
  }
  return response;
}

Result<Response> answer_through_browser(Exchange& exchange, const Address& address,
                                        const LogoutOutcome& outcome, Binding came_by,
                                        const std::string& relay_state) {
  const saml::Endpoint* endpoint = saml::choose_endpoint(
      outcome.logout.provider()->logout_endpoints, {came_by, Binding::redirect, Binding::post});
  if (endpoint == nullptr) {
    if (outcome.status.is_success()) return signed_out_page(address, LogoutReach::this_site, "");
    return fail(code::store_unavailable, "the sessions could not be ended");
  }
  const std::string& url = endpoint->response_location;
  const saml::OutgoingMessage message{
      .kind = saml::MessageKind::response,
      .xml = saml::write_logout_response(outcome.logout.request().id, outcome.status, address.party,
                                         url, exchange.now),
      .destination = url,
      .relay_state = relay_state};
  PEP_ASSIGN(const crypto::KeyPair* signer, address.party.signer());
  PEP_ASSIGN(saml::BrowserMessage encoded,
             saml::encode_message(endpoint->binding, message, signer));
  return allow_framing(send_by_browser(exchange.request, "Signing you out", std::move(encoded)));
}

// The request may name only a session of the user's other browser, and then this one stays.
void remove_cookie_if_ended(Exchange& exchange, const Address& address,
                            const LogoutOutcome& outcome) {
  SessionPlan own = plan_end_of_session(exchange, address);
  const bool has_ended = std::any_of(own.changes.begin(), own.changes.end(), [&](const auto& each) {
    const std::vector<std::string>& keys = outcome.ended_keys;
    return std::find(keys.begin(), keys.end(), each.key) != keys.end();
  });
  if (!has_ended && outcome.status.is_success()) return;
  exchange.answer_headers.push_back(std::move(own.cookie));
  stop_passive_login(exchange, address);
}

Result<Response> serve_front_channel(Exchange& exchange, const Address& address) {
  exchange.explanation =
      "This site could not accept the message to sign you out. To be sure that you are signed "
      "out, close the browser.";
  const Binding binding = exchange.request.method == "POST" ? Binding::post : Binding::redirect;
  PEP_ASSIGN(const std::string_view body, exchange.body(2 * kMaxLogoutSize));
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const saml::IncomingMessage message,
             binding == Binding::post ? saml::decode_post(body)
                                      : saml::decode_redirect(exchange.request.query));
  PEP_ASSIGN(const xml::Document document,
             xml::Document::parse(message.xml, {.bytes = kMaxLogoutSize}));
  const saml::Delivery delivery{document.root(), binding, message.query_signature};
  if (message.kind == saml::MessageKind::response) {
    return finish_logout(exchange, address, delivery, message.relay_state);
  }
  PEP_ASSIGN(const LogoutOutcome outcome, obey_logout_request(exchange, address, delivery));
  remove_cookie_if_ended(exchange, address, outcome);
  return answer_through_browser(exchange, address, outcome, binding, message.relay_state);
}

Response logout_fault(const Refusal& refusal) {
  constexpr soap::Version kVersion = soap::Version::v11;
  const soap::Fault fault{
      .kind = refusal.code->status >= 500 ? soap::Fault::Kind::receiver : soap::Fault::Kind::sender,
      .reason = fmt::format("The logout was refused: {} (reference {})", refusal.code->name,
                            refusal.reference)};
  return {soap::http_status(kVersion, fault), std::string(soap::content_type(kVersion)),
          soap::write_fault(kVersion, fault)};
}

Result<Response> serve_back_channel(Exchange& exchange, const Address& address) {
  exchange.reporter = logout_fault;
  PEP_ASSIGN(const std::string_view body, exchange.body(kMaxLogoutSize));
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const soap::Envelope envelope, soap::Envelope::parse(body));
  PEP_ASSIGN(const xml::Element message, envelope.payload());
  PEP_ASSIGN(const LogoutOutcome outcome,
             obey_logout_request(exchange, address, {message, Binding::soap}));
  const std::string answer = saml::write_logout_response(
      outcome.logout.request().id, outcome.status, address.party, "", exchange.now);
  PEP_ASSIGN(const crypto::KeyPair* signer, address.party.signer());
  PEP_ASSIGN(const std::string signed_answer, xml::sign_enveloped(answer, *signer));
  return Response{200, std::string(soap::content_type(envelope.version())),
                  soap::write_envelope(envelope.version(), signed_answer)};
}

bool is_soap_post(const Request& request) {
  return request.method == "POST" &&
         (request.has_content_type("text/xml") || request.has_content_type("application/xml") ||
          request.has_content_type("application/soap+xml"));
}

}  // namespace

Result<Response> single_logout(Exchange& exchange, const Address& address) {
  if (address.party.logout_url.empty()) return fail(code::not_found, "PepSingleLogout is off");
  return is_soap_post(exchange.request) ? serve_back_channel(exchange, address)
                                        : serve_front_channel(exchange, address);
}

}  // namespace pep::gate::sso
