// The assertion consumer: /saml/acs. A response comes by POST, as an artifact, or from an ECP
// client.
//
// The provider's POST comes from another site, so the browser may withhold our cookies from it.
// Where they matter, the answer is a redirect to this same endpoint, to which they do come.

#include <algorithm>

#include "base/record.h"
#include "config/login.h"
#include "gate/federation/federation.h"
#include "gate/page.h"
#include "gate/sso/admission.h"
#include "gate/sso/codes.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/way_back.h"
#include "saml/bindings.h"
#include "saml/codes.h"
#include "saml/ecp.h"

namespace pep::gate::sso {
namespace {

// The largest message, in base64 and with room for its percent-encoding.
constexpr size_t kMaxPostedSize = saml::kMaxMessageSize / 2 * 3;
constexpr size_t kMaxCarriedReason = 400;
constexpr size_t kMaxCarriedTarget = 2000;
constexpr size_t kMaxArtifactText = 200;
// Format 1: the name of the code, the reason, the ID of the request.
constexpr uint64_t kCarriedRefusalFormat = 1;

// What the back button or a second tab meets. A browser that is signed in just goes to its page.
constexpr Code kHarmlessRefusals[] = {
    code::replayed,   code::expired,       code::login_timed_out, code::cookies_missing,
    code::wrong_host, code::wrong_browser, code::unknown_artifact};

bool is_harmless(Code refused) {
  return std::find(std::begin(kHarmlessRefusals), std::end(kHarmlessRefusals), refused) !=
         std::end(kHarmlessRefusals);
}

/// One visit to the endpoint.
class Consumer {
 public:
  Consumer(Exchange& exchange, const Address& address) : exchange_(exchange), address_(address) {}

  Result<Response> run() {
    const Request& request = exchange_.request;
    return_to("");
    if (request.method == "POST" && request.has_content_type(saml::kPaosMediaType)) {
      return take_envelope();
    }
    Result<Response> response = request.method == "POST" ? take_form() : take_query();
    if (!response) federation::note_refusal(exchange_, response.error());
    return response ? response : soften(response.error());
  }

 private:
  void return_to(std::string_view target) { exchange_.return_to = local_target(address_, target); }

  Response go_to_page() const {
    return redirect(exchange_.request, local_url(address_, exchange_.return_to));
  }

  Response come_again(std::string_view name, std::string_view value) const {
    Form query;
    query.add(name, value);
    if (exchange_.return_to.size() <= kMaxCarriedTarget) query.add("return", exchange_.return_to);
    return redirect(exchange_.request, address_.endpoint_url("acs?" + query.encode()));
  }

  Result<Response> admit_and_go(const Arrival& arrival) {
    claims_.in_response_to = arrival.request_id;
    PEP_CHECK(admit_arrival(exchange_, address_, arrival));
    return go_to_page();
  }

  /// Under https the login cookie crosses sites, but that of a session to be replaced does not.
  bool misses_cookies(const Arrival& arrival) const {
    if (arrival.request_id.empty() || !session_cookie(exchange_, address_).empty()) return false;
    const Result<LoginState> login = open_request_id(address_, arrival.request_id);
    return !has_login_cookie(exchange_, address_) || (login && login->had_session);
  }

  Result<Response> take_form() {
    PEP_ASSIGN(const std::string_view body, exchange_.body(kMaxPostedSize));
    PEP_CHECK(exchange_.allow_waiting());
    PEP_ASSIGN(const Form form, Form::parse(body));
    PEP_ASSIGN(const std::optional<std::string_view> relay_state, form.optional("RelayState"));
    PEP_ASSIGN(const std::optional<std::string_view> artifact, form.optional("SAMLart"));
    return_to(relay_state.value_or(""));
    if (artifact) return come_again("SAMLart", artifact->substr(0, kMaxArtifactText));

    PEP_ASSIGN(const saml::IncomingMessage message, saml::decode_post(form));
    if (message.kind != saml::MessageKind::response) {
      return fail(code::bad_request, "the consumer takes a SAMLResponse, not a SAMLRequest");
    }
    PEP_ASSIGN(const Arrival arrival, verify_arrival(exchange_, address_, message.xml, claims_));
    if (misses_cookies(arrival)) {
      PEP_ASSIGN(const std::string ticket, park_arrival(exchange_, address_, arrival));
      return come_again("ticket", ticket);
    }
    return admit_and_go(arrival);
  }

  Result<Response> take_query() {
    PEP_ASSIGN(const Form query, Form::parse(exchange_.request.query));
    PEP_ASSIGN(const std::optional<std::string_view> target, query.optional("return"));
    PEP_ASSIGN(const std::optional<std::string_view> relay_state, query.optional("RelayState"));
    PEP_ASSIGN(const std::optional<std::string_view> refusal, query.optional("refusal"));
    PEP_ASSIGN(const std::optional<std::string_view> artifact, query.optional("SAMLart"));
    PEP_ASSIGN(const std::optional<std::string_view> ticket, query.optional("ticket"));
    return_to(target.value_or(relay_state.value_or("")));
    if (refusal) return repeat_refusal(*refusal);
    if (artifact) return take_artifact(*artifact);
    if (!ticket) {
      return fail(code::bad_request, "the consumer takes a response by POST, and none came");
    }
    PEP_ASSIGN(const Arrival arrival, parked_arrival(exchange_, address_, *ticket));
    return admit_and_go(arrival);
  }

  Result<Response> take_artifact(std::string_view artifact) {
    const config::Settings& settings = exchange_.site.settings;
    if (settings.get(config::kResponseBinding) != config::ResponseBinding::artifact) {
      return fail(code::binding_not_enabled, "an artifact needs PepResponseBinding artifact");
    }
    // Resolving costs a signature and a call, which are not spent on a login that cannot succeed.
    if (!settings.get(config::kIdpInitiated) && !has_login_cookie(exchange_, address_)) {
      PEP_CHECK(check_same_browser(exchange_, address_, {}));
    }
    PEP_ASSIGN(const Arrival arrival, resolve_arrival(exchange_, address_, artifact, claims_));
    return admit_and_go(arrival);
  }

  Result<Response> take_envelope() {
    if (!exchange_.site.settings.get(config::kEcp)) {
      return fail(code::binding_not_enabled, "a PAOS response needs PepEcp on");
    }
    PEP_ASSIGN(const std::string_view body, exchange_.body(saml::kMaxMessageSize));
    PEP_CHECK(exchange_.allow_waiting());
    PEP_ASSIGN(const saml::EcpAnswer answer, saml::EcpAnswer::parse(body));
    return_to(answer.relay_state());
    PEP_ASSIGN(const Arrival arrival, verify_arrival(exchange_, address_, answer, claims_));
    PEP_ASSIGN(Response response, admit_and_go(arrival));
    // Clients such as pysaml2's take no other status for success.
    response.status = 302;
    return response;
  }

  std::string seal_refusal(const Error& error) const {
    RecordWriter record(kCarriedRefusalFormat);
    record.text(error.code->name).text(error.reason.substr(0, kMaxCarriedReason));
    record.text(claims_.in_response_to.substr(0, kMaxCarriedReason));
    return address_.secrets.seal("refusal", record.finish());
  }

  Result<Response> repeat_refusal(std::string_view sealed) {
    const std::string bytes = address_.secrets.open("refusal", sealed).value_or("");
    if (Result<RecordReader> record = RecordReader::open(bytes, "refusal", kCarriedRefusalFormat)) {
      const std::string_view name = record->text();
      const std::string_view reason = record->text();
      claims_.in_response_to = record->text();
      for (const Code refused : kHarmlessRefusals) {
        if (refused->name == name) return fail(refused, "{}", reason);
      }
    }
    return fail(code::bad_request, "the parameter refusal is not ours");
  }

  bool may_withhold_session() const {
    const std::string_view origin = exchange_.request.header("Origin");
    return exchange_.request.method == "POST" && !origin.empty() && origin != address_.origin &&
           session_cookie(exchange_, address_).empty();
  }

  /// Some refusals need no page. Nothing is granted here, so the message's own word will do.
  Result<Response> soften(const Error& error) {
    const Result<LoginState> login = open_request_id(address_, claims_.in_response_to);
    const bool is_declined = error.code == code::provider_refused ||
                             error.code == code::login_too_weak ||
                             error.code == code::login_too_old;
    if (login && login->terms.passive && is_declined) {
      exchange_.write(Level::info, "a passive login leaves the visitor anonymous: " + error.reason);
      return go_to_page();
    }
    if (!is_harmless(error.code)) return Failure(error);
    if (may_withhold_session()) return come_again("refusal", seal_refusal(error));

    PEP_ASSIGN(const std::optional<Session> session, find_session(exchange_, address_));
    // A session from before this login was not enough for the page, which would begin it again.
    if (!session || (login && session->created < login->began)) return Failure(error);
    exchange_.write(Level::info, "a signed-in browser keeps its session: " + error.reason);
    return go_to_page();
  }

  Exchange& exchange_;
  const Address& address_;
  saml::Trace claims_;
};

}  // namespace

Result<Response> consume(Exchange& exchange, const Address& address) {
  return Consumer(exchange, address).run();
}

}  // namespace pep::gate::sso
