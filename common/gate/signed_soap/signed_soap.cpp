#include "gate/signed_soap/signed_soap.h"

#include "config/signed_soap.h"
#include "gate/signed_soap/caller.h"
#include "gate/signed_soap/own_services.h"
#include "gate/signed_soap/receiver.h"
#include "gate/signed_soap/responder.h"
#include "gate/signed_soap/site_state.h"
#include "gate/token/site_state.h"
#include "gate/token/tokens.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"

namespace pep::gate::signed_soap {
namespace {

bool manages_rules(const config::Settings& location) {
  return !location.get(config::kSoapManagement).role.empty();
}

}  // namespace

Result<void> prepare(Gate& /*gate*/, std::deque<Site>& sites) {
  for (Site& site : sites) {
    if (!site.tokens) continue;
    site.signed_soap = std::make_shared<SiteState>(
        SiteState{{site.settings.get(config::kKnownSenders),
                   site.settings.get(config::kAuthorities), site.tokens->trust}});
  }
  return {};
}

Result<const wss::CallTrust*> trust_of(const Exchange& exchange) {
  PEP_CHECK(exchange.address());
  return &exchange.site.signed_soap->trust;
}

Result<void> begin_request(Exchange& exchange) {
  return applies(exchange.location) ? begin_call(exchange) : Result<void>();
}

Result<Identity::Ptr> authenticate(Exchange& exchange) {
  if (!asks_for_our_wsdl(exchange)) return receive(exchange);
  PEP_ASSIGN(Response wsdl, serve_wsdl(exchange));
  return exchange.answer(std::move(wsdl));
}

Failure challenge(Exchange& exchange) {
  report_as_fault(exchange, reply_terms_by_headers(exchange), wss::control_point::kRequestIn);
  if (const Result<void> allowed = exchange.allow_waiting(); !allowed) {
    return Failure(allowed.error());
  }
  return fail(code::unsigned_message, "the request is no signed SOAP message");
}

void report_in_profile(Exchange& exchange) {
  if (const std::shared_ptr<ServedCall>& served = exchange.visit.soap_call) {
    report_as_fault(exchange, served->reply, wss::control_point::kRequestIn);
  }
}

bool applies(const config::Settings& location) {
  return location.get(config::kSoapCall).profile != nullptr;
}

Result<void> finish_request(Exchange& exchange) {
  if (applies(exchange.location)) return sign_and_send(exchange);
  const std::shared_ptr<ServedCall>& served = exchange.visit.soap_call;
  if (!served || exchange.request.kind == Request::Kind::subrequest) return {};
  report_in_profile(exchange);
  PEP_CHECK(check_before_application(exchange, *served));
  if (!serves(exchange.location)) await_answer(exchange, served);
  return {};
}

bool serves(const config::Settings& location) {
  return manages_rules(location) ||
         (token::serves(location) && location.get(config::kAuth).signed_soap);
}

Result<Response> serve(Exchange& exchange) {
  const bool manages = manages_rules(exchange.location);
  const std::shared_ptr<ServedCall>& served = exchange.visit.soap_call;
  if (!served && !manages) return token::serve(exchange);
  if (!exchange.auth.signed_soap) {
    return fail(code::bad_configuration, "PepSoapManagement needs PepAuth signed-soap");
  }
  if (!served) return challenge(exchange);

  report_as_fault(exchange, served->reply, wss::control_point::kApplication);
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const soap::Envelope envelope,
             soap::Envelope::parse(served->call->plain_envelope, xml::Document::kFileLimits));
  PEP_CHECK(envelope.check_understood({}));
  PEP_ASSIGN(const xml::Element request, envelope.payload());
  return manages ? manage_rules(exchange, *served, request)
                 : serve_membership(exchange, *served, request);
}

}  // namespace pep::gate::signed_soap
