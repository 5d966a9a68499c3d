#include "gate/signed_soap/receiver.h"

#include "base/encoding.h"
#include "base/text.h"
#include "config/signed_soap.h"
#include "config/site.h"
#include "gate/signed_soap/control_points.h"
#include "gate/signed_soap/http_binding.h"
#include "gate/signed_soap/rule_book.h"
#include "gate/signed_soap/site_state.h"
#include "soap/media_type.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "wss/nextgrid/roles.h"

namespace pep::gate::signed_soap {
namespace {

constexpr size_t kMaxRepeatedId = 2048;

const wss::Profile& profile_at(const Exchange& exchange) {
  return *exchange.location.get(config::kSoapProfile).profile;
}

ServedCall::Terms terms_at(const config::Settings& location) {
  return {location.find(config::kSoapProfile), location.find(config::kSoapActions),
          location.find(config::kSoapContexts), location.find(config::kSoapResource)};
}

// Under id-wsf, an answer to an unsigned call would leave without regard to its sticky policies.
bool must_be_signed(const Exchange& exchange) {
  const config::Auth& auth = exchange.auth;
  const Request& request = exchange.request;
  return !(auth.optional || auth.sso || auth.token) ||
         (profile_at(exchange).is_tas3() && (request.method == "POST" || request.has_body));
}

bool may_be_soap(const Request& request) {
  const auto type = soap::MediaType::parse(request.header("Content-Type"));
  return request.method == "POST" && type && type->is_xml();
}

soap::Version version_to_answer_in(const wss::Profile& profile, soap::Version asked_in) {
  return profile.family == wss::Profile::Family::liberty_basic ? soap::Version::v11 : asked_in;
}

ReplyTerms reply_terms_for(const wss::Profile& profile, const soap::Envelope& request) {
  std::string id = request.header().child(wss::header::kMessageId).trimmed_text();
  if (id.size() > kMaxRepeatedId) id.clear();
  return {&profile, version_to_answer_in(profile, request.version()), std::move(id)};
}

std::string answer_action(const config::Settings& location, const std::string& action) {
  for (const wss::ServiceAction& known : location.get(config::kSoapActions)) {
    if (known.action == action && !known.reply.empty()) return known.reply;
  }
  // The default pattern of WS-Addressing Metadata, section 4.4.4.
  constexpr std::string_view kRequest = "Request";
  if (action.empty()) return "http://www.w3.org/2005/08/addressing/reply";
  return action.substr(0, action.size() - (action.ends_with(kRequest) ? kRequest.size() : 0)) +
         "Response";
}

wss::Expectation expectation_for(const Exchange& exchange) {
  const config::Settings& location = exchange.location;
  wss::Expectation expected{.now = exchange.now,
                            .options = location.get(config::kSoapProfile).options,
                            .http_actions = http_actions(exchange.request),
                            .actions = location.get(config::kSoapActions),
                            .contexts = location.get(config::kSoapContexts)};
  // The path that the server serves, and the one that was asked for before any rewriting.
  const Request& request = exchange.request;
  std::string served = percent_encode(request.path, "/");
  if (!request.query.empty()) served = append_query(served, request.query);
  for (const Address& address : exchange.site.addresses) {
    expected.addresses.push_back(address.origin + served);
    if (request.target != served && request.target.starts_with('/')) {
      expected.addresses.push_back(address.origin + std::string(request.target));
    }
  }
  expected.addresses.push_back(exchange.site.addresses.front().party.entity_id);
  return expected;
}

Result<void> record_first_use(Exchange& exchange, const wss::VerifiedCall& call) {
  // Another machine's clock may be behind ours, and another location's window may be wider.
  const Time forget_at =
      call->created + wss::kWidestWindow + exchange.site.settings.get(config::kClockSkew);
  PEP_ASSIGN(const bool is_first,
             exchange.site.store->commit_one({.kind = store::Change::Kind::insert,
                                              .key = store_key("message", {call->replay_name}),
                                              .expires = forget_at}));
  if (is_first) return {};
  return fail(code::duplicate_message, "{} has sent \"{}\" before", call->sender.name,
              call->message_id);
}

Result<void> grant_roles(Exchange& exchange, const wss::CallTrust& trust, wss::VerifiedCall& call) {
  const config::SoapResource* resource = exchange.location.find(config::kSoapResource);
  if (resource == nullptr) return {};
  PEP_ASSIGN(const auto rules, RuleBook(*exchange.site.store, resource->name).rules());
  call.grant(wss::roles_of(call, resource->roles, rules, trust.tokens, exchange.now));
  return {};
}

Result<wss::VerifiedCall> verify_request(Exchange& exchange, soap::Envelope envelope) {
  const wss::Profile& profile = profile_at(exchange);
  if (profile.is_liberty() && !exchange.location.get(config::kSoapContexts).empty()) {
    return fail(code::bad_configuration,
                "PepSoapContext needs PepSoapProfile nextgrid; or set PepSoapContext off here");
  }
  PEP_ASSIGN(const wss::CallTrust* trust, trust_of(exchange));
  PEP_ASSIGN(wss::VerifiedCall call,
             wss::verify_call(std::move(envelope), profile, *trust, expectation_for(exchange)));
  for (const std::string& reason : call->ignored) {
    exchange.write(Level::info, printable("a token does not count: " + reason));
  }
  PEP_CHECK(grant_roles(exchange, *trust, call));
  PEP_CHECK(record_first_use(exchange, call));
  return call;
}

void enter_request_in(Exchange& exchange, ServedCall& served) {
  report_as_fault(exchange, served.reply, wss::control_point::kRequestIn);
  enter_control_point(exchange, wss::control_point::kRequestIn, served.call->message_id);
  // A subrequest may run in another thread than the answer's filter, which reads the obligations.
  if (served.reply.profile->is_tas3() && exchange.request.kind != Request::Kind::subrequest) {
    exchange.sticky_obligations = &served.obligations;
  }
}

Result<Identity::Ptr> accept_message(Exchange& exchange, soap::Envelope envelope) {
  ReplyTerms reply = reply_terms_for(profile_at(exchange), envelope);
  report_as_fault(exchange, reply, wss::control_point::kRequestIn);
  PEP_ASSIGN(wss::VerifiedCall call, verify_request(exchange, std::move(envelope)));

  // A service whose WSDL has an empty soapAction may refuse any other.
  const Request& request = exchange.request;
  const bool wants_empty = request.count_headers("SOAPAction") > 0 && http_actions(request).empty();
  replace_request(exchange, call->plain_envelope, reply.version, wants_empty ? "" : call->action);
  reply.action = answer_action(exchange.location, call->action);
  Identity::Ptr identity = Identity::from(call);
  exchange.visit.soap_call = std::make_shared<ServedCall>(
      ServedCall{std::move(call), identity, std::move(reply), terms_at(exchange.location)});
  enter_request_in(exchange, *exchange.visit.soap_call);
  return identity;
}

// After an internal redirect the signature is gone from the request.
Result<Identity::Ptr> recall_sender(Exchange& exchange, ServedCall& served) {
  enter_request_in(exchange, served);
  if (served.verified_under == terms_at(exchange.location)) return served.identity;
  return fail(code::bad_configuration,
              "the message was verified at a location with other PepSoap directives, and then "
              "redirected here; set them in a section around both locations");
}

}  // namespace

ReplyTerms reply_terms_by_headers(const Exchange& exchange) {
  const wss::Profile& profile = profile_at(exchange);
  return {&profile, version_to_answer_in(profile, likely_version(exchange.request))};
}

Result<Identity::Ptr> receive(Exchange& exchange) {
  if (exchange.visit.soap_call) return recall_sender(exchange, *exchange.visit.soap_call);
  const bool is_needed = must_be_signed(exchange);
  if (!is_needed && !may_be_soap(exchange.request)) return nullptr;
  if (is_needed) {
    report_as_fault(exchange, reply_terms_by_headers(exchange), wss::control_point::kRequestIn);
  }
  PEP_ASSIGN(const std::string_view body, posted_body(exchange));
  Result<soap::Envelope> envelope =
      wss::read_envelope(exchange.request.header("Content-Type"), body, body.size());
  if (!is_needed && !(envelope && wss::has_message_signature(*envelope))) return nullptr;
  if (!envelope) return Failure(envelope.error());
  return accept_message(exchange, std::move(*envelope));
}

}  // namespace pep::gate::signed_soap
