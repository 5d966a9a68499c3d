#include "gate/signed_soap/caller.h"

#include "base/file.h"
#include "base/text.h"
#include "config/signed_soap.h"
#include "gate/answer_filter.h"
#include "gate/signed_soap/control_points.h"
#include "gate/signed_soap/http_binding.h"
#include "gate/signed_soap/reply.h"
#include "gate/signed_soap/site_state.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "wss/call/plain_envelope.h"
#include "wss/call/verifier.h"
#include "wss/tas3/sticky_policies.h"
#include "xml/editor.h"

namespace pep::gate::signed_soap {
namespace {

/// A client fetches these before it calls, and they have no signature.
bool asks_for_description(const Request& request) {
  return (request.method == "GET" || request.method == "HEAD") && !request.has_body &&
         request.query.find_first_of("&;") == std::string_view::npos &&
         (starts_with_ignoring_case(request.query, "wsdl") ||
          starts_with_ignoring_case(request.query, "xsd="));
}

class VerifyingFilter final : public AnswerFilter {
 public:
  VerifyingFilter(const Exchange& exchange, ReplyTerms terms, std::string_view body)
      : call_(exchange.location.get(config::kSoapCall)),
        terms_(std::move(terms)),
        request_(exchange),
        request_body_(body),
        limit_(exchange.location.get(config::kBodyLimit)) {}

  size_t limit() const override { return limit_; }

  Result<Response> filter(Exchange& exchange, Response answer, bool is_whole) const override {
    report_as_fault(exchange, terms_, wss::control_point::kResponseIn);
    PEP_CHECK(exchange.allow_waiting());
    const Result<wss::VerifiedCall> verified = verify(exchange, answer, is_whole);
    if (!verified) {
      return fail(code::unverified_answer, "{} answered with status {}: {}: {}", call_.url,
                  answer.status, verified.error().code->name, verified.error().explain());
    }
    PEP_ASSIGN(soap::Envelope plain,
               soap::Envelope::parse((*verified)->plain_envelope, xml::Document::kFileLimits));
    if (call_.profile->is_tas3()) {
      enter_control_point(exchange, wss::control_point::kResponseIn, terms_.message_id);
      PEP_CHECK(request_.decide_on_answer(exchange, request_body_, plain));
      // The peer should have done this. Our client must not get what we did not pledge for.
      PEP_CHECK(wss::withhold_unpledged(plain, wss::Pledge(call_.pledge, exchange.now)));
    }
    Response response = head_for(std::move(answer), plain);
    response.body = wss::serialize_envelope(plain);
    return response;
  }

 private:
  // An answer needs no record against replay: it must relate to a MessageID that we just made.
  Result<wss::VerifiedCall> verify(const Exchange& exchange, const Response& answer,
                                   bool is_whole) const {
    PEP_ASSIGN(const wss::CallTrust* trust, trust_of(exchange));
    PEP_ASSIGN(const Address* address, exchange.address());
    PEP_ASSIGN(soap::Envelope envelope, envelope_in(answer, is_whole, limit_, terms_.version));
    PEP_ASSIGN(wss::VerifiedCall verified,
               wss::verify_call(std::move(envelope), *call_.profile, *trust,
                                {.now = exchange.now,
                                 .addresses = {address->party.entity_id},
                                 .request_id = terms_.message_id}));
    // An issuer can put any name into an assertion.
    if (verified->sender.trust == wss::Sender::Trust::holder_of_key) {
      return fail(code::wrong_sender, "only an assertion vouches for \"{}\"",
                  verified->sender.name);
    }
    if (verified->sender.name == call_.peer) return verified;
    return fail(code::wrong_sender, "it is signed by \"{}\", and PepSoapCall names \"{}\"",
                verified->sender.name, call_.peer);
  }

  const config::SoapCall& call_;
  ReplyTerms terms_;
  JudgedRequest request_;
  std::string request_body_;
  size_t limit_;
};

/// Liberty needs one even where the service's WSDL has none.
std::string action_to_send(const Request& request, const soap::Envelope& plain) {
  const std::vector<std::string> stated = http_actions(request);
  if (!stated.empty()) return stated.front();
  std::string own = plain.header().child(wss::header::kAction).trimmed_text();
  if (!own.empty()) return own;
  const xml::Element operation = plain.body().first_child();
  const std::string_view ns = operation.ns().empty() ? "urn:saml-pep:action" : operation.ns();
  const char separator = ns.starts_with("urn:") ? ':' : '/';
  return fmt::format("{}{}{}", ns.substr(0, ns.size() - (ns.ends_with(separator) ? 1 : 0)),
                     separator, operation.local_name());
}

Result<std::string> token_from_file(const std::string& path) {
  if (path.empty()) return "";
  PEP_ASSIGN(const xml::Document token, xml::Document::load(path));
  if (wss::is_token(token.root())) return token.root().serialize();
  return fail(code::bad_configuration, "PepSoapCall: {} holds no SAML assertion", path);
}

std::string write_federation_context(std::string_view address, std::string_view token) {
  xml::Writer out;
  out.open("ngsec:FederationContext").declare("ngsec", wss::kNextGridNs);
  out.declare("wsa", wss::kAddressingNs).element("wsa:Address", address);
  if (!token.empty()) out.open("wsa:Metadata").open("ngsec:AdditionalSecurityToken").markup(token);
  return out.finish();
}

/// The assertions that the client or PepSendToken has put in, and the one that is configured.
Result<void> add_credentials(const config::SoapCall& call, const soap::Envelope& plain,
                             wss::Outgoing& outgoing) {
  for (const xml::Element security : plain.header().children(wss::header::kSecurity)) {
    for (const xml::Element token : security.children()) {
      if (wss::is_token(token)) outgoing.tokens.push_back(token.serialize());
    }
  }
  Result<std::string> own = token_from_file(call.token_path);
  if (!own) return fail(code::bad_configuration, "{}", own.error().reason);
  if (!call.context.empty()) {
    outgoing.headers.push_back(write_federation_context(call.context, *own));
  } else if (!own->empty()) {
    outgoing.tokens.push_back(std::move(*own));
  }
  return {};
}

/// A pledge binds this site, so only its administrator makes one.
void add_pledge(const config::SoapCall& call, soap::Envelope& plain, wss::Outgoing& outgoing) {
  xml::remove_elements(plain.header().children(wss::header::kUsageDirective));
  if (!call.pledge.empty()) {
    outgoing.headers.push_back(wss::write_usage_directive({.pledge = call.pledge}));
  }
}

}  // namespace

Result<void> begin_call(Exchange& exchange) {
  const config::SoapCall& call = exchange.location.get(config::kSoapCall);
  if (exchange.auth.signed_soap || exchange.visit.soap_call) {
    return fail(code::bad_configuration,
                "a location cannot have both PepSoapCall and PepAuth signed-soap");
  }
  enter_control_point(exchange, wss::control_point::kRequestOut, "");
  if (exchange.request.method == "POST") {
    report_as_fault(exchange, {call.profile, likely_version(exchange.request), "", "", true},
                    wss::control_point::kRequestOut);
  }
  return {};
}

Result<void> sign_and_send(Exchange& exchange) {
  // A rewritten path brings the same request before the gate again.
  if (asks_for_description(exchange.request) || exchange.visit.has_signed_call) return {};
  const config::SoapCall& call = exchange.location.get(config::kSoapCall);
  PEP_ASSIGN(const std::string_view body, posted_body(exchange));
  PEP_ASSIGN(soap::Envelope plain,
             wss::read_envelope(exchange.header("Content-Type"), body, body.size()));
  const soap::Version version = plain.version();
  if (call.profile->family == wss::Profile::Family::liberty_basic &&
      version != soap::Version::v11) {
    return fail(code::wrong_soap_version, "the client's request is SOAP 1.2");
  }
  PEP_ASSIGN(const Address* address, exchange.address());
  PEP_ASSIGN(const crypto::KeyPair* signer, address->party.signer());
  wss::Outgoing outgoing{.message_id = wss::new_message_id(),
                         .action = action_to_send(exchange.request, plain),
                         .to = call.url,
                         .sender = address->party.entity_id};
  PEP_CHECK(add_credentials(call, plain, outgoing));
  add_pledge(call, plain, outgoing);
  PEP_ASSIGN(std::string message,
             wss::sign_call(std::move(plain), *call.profile, outgoing, *signer, exchange.now));

  exchange.pass.answer_filter = std::make_shared<VerifyingFilter>(
      exchange, ReplyTerms{call.profile, version, outgoing.message_id, "", true}, body);
  const bool names_action =
      version == soap::Version::v12 || !http_actions(exchange.request).empty();
  replace_request(exchange, std::move(message), version, names_action ? outgoing.action : "");
  exchange.visit.has_signed_call = true;
  return {};
}

}  // namespace pep::gate::signed_soap
