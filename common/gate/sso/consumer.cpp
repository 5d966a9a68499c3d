// The assertion consumer: /saml/acs.
//
// The provider's POST comes from another site, so the browser may withhold our cookies from it.
// Where they matter, the answer is a redirect to this same endpoint, to which they do come.

#include <algorithm>

#include "base/record.h"
#include "gate/page.h"
#include "gate/sso/admission.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/way_back.h"
#include "saml/bindings.h"
#include "saml/codes.h"

namespace pep::gate::sso {
namespace {

// The largest message, in base64 and with room for its percent-encoding.
constexpr size_t kMaxPostedSize = saml::kMaxMessageSize / 2 * 3;
constexpr size_t kMaxCarriedReason = 400;
constexpr size_t kMaxCarriedTarget = 2000;
// Format 1: the name of the code, the reason.
constexpr uint64_t kCarriedRefusalFormat = 1;

// What the back button or a second tab meets. A browser that is signed in just goes to its page.
constexpr Code kHarmlessRefusals[] = {code::replayed,        code::expired,
                                      code::login_timed_out, code::cookies_missing,
                                      code::wrong_host,      code::wrong_browser};

bool is_harmless(Code refused) {
  return std::find(std::begin(kHarmlessRefusals), std::end(kHarmlessRefusals), refused) !=
         std::end(kHarmlessRefusals);
}

Response go_to_page(const Exchange& exchange, const Address& address) {
  return redirect(exchange.request, local_url(address, exchange.return_to));
}

Response come_again(const Exchange& exchange, const Address& address, std::string_view name,
                    std::string_view value) {
  Form query;
  query.add(name, value);
  if (exchange.return_to.size() <= kMaxCarriedTarget) query.add("return", exchange.return_to);
  return redirect(exchange.request, address.endpoint_url("acs?" + query.encode()));
}

std::string seal_refusal(const Address& address, const Error& error) {
  RecordWriter record(kCarriedRefusalFormat);
  record.text(error.code->name).text(error.reason.substr(0, kMaxCarriedReason));
  return address.secrets.seal("refusal", record.finish());
}

Result<Response> repeat_refusal(const Address& address, std::string_view sealed) {
  const std::string bytes = address.secrets.open("refusal", sealed).value_or("");
  if (Result<RecordReader> record = RecordReader::open(bytes, "refusal", kCarriedRefusalFormat)) {
    const std::string_view name = record->text();
    for (const Code refused : kHarmlessRefusals) {
      if (refused->name == name) return fail(refused, "{}", record->text());
    }
  }
  return fail(code::bad_request, "the parameter refusal is not ours");
}

Result<Response> consume_post(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const std::string_view body, exchange.body(kMaxPostedSize));
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const saml::IncomingMessage message, saml::decode_post(body));
  exchange.return_to = local_target(address, message.relay_state);
  if (message.kind != saml::MessageKind::response) {
    return fail(code::bad_request, "the consumer takes a SAMLResponse, not a SAMLRequest");
  }
  PEP_ASSIGN(const Arrival arrival, verify_arrival(exchange, address, message.xml));
  if (!arrival.request_id.empty() && !has_login_cookie(exchange, address) &&
      session_cookie(exchange, address).empty()) {
    PEP_ASSIGN(const std::string ticket, park_arrival(exchange, address, arrival));
    return come_again(exchange, address, "ticket", ticket);
  }
  PEP_CHECK(admit_arrival(exchange, address, arrival));
  return go_to_page(exchange, address);
}

Result<Response> consume_get(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const Form query, Form::parse(exchange.request.query));
  PEP_ASSIGN(const std::optional<std::string_view> target, query.optional("return"));
  PEP_ASSIGN(const std::optional<std::string_view> refusal, query.optional("refusal"));
  PEP_ASSIGN(const std::optional<std::string_view> ticket, query.optional("ticket"));
  exchange.return_to = local_target(address, target.value_or(""));
  if (refusal) return repeat_refusal(address, *refusal);
  if (!ticket) {
    return fail(code::bad_request, "the consumer takes a response by POST, and none came");
  }
  PEP_ASSIGN(const Arrival arrival, parked_arrival(exchange, address, *ticket));
  PEP_CHECK(admit_arrival(exchange, address, arrival));
  return go_to_page(exchange, address);
}

bool may_withhold_session(const Exchange& exchange, const Address& address) {
  const std::string_view origin = exchange.request.header("Origin");
  return exchange.request.method == "POST" && !origin.empty() && origin != address.origin &&
         session_cookie(exchange, address).empty();
}

}  // namespace

Result<Response> consume(Exchange& exchange, const Address& address) {
  exchange.return_to = local_target(address, "");
  Result<Response> response = exchange.request.method == "POST" ? consume_post(exchange, address)
                                                                : consume_get(exchange, address);
  if (response || !is_harmless(response.error().code)) return response;

  if (may_withhold_session(exchange, address)) {
    return come_again(exchange, address, "refusal", seal_refusal(address, response.error()));
  }
  PEP_ASSIGN(const std::optional<Session> session, find_session(exchange, address));
  if (!session) return response;
  exchange.write(Level::info, "a signed-in browser keeps its session: " + response.error().reason);
  return go_to_page(exchange, address);
}

}  // namespace pep::gate::sso
