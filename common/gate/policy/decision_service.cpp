#include <algorithm>

#include "base/text.h"
#include "gate/policy/codes.h"
#include "gate/policy/enforcement.h"
#include "gate/policy/request_body.h"
#include "gate/policy/site_state.h"
#include "gate/token/service_report.h"
#include "saml/message.h"
#include "xacml/messages.h"

namespace pep::gate::policy {
namespace {

Result<xml::SignedElement> verify_caller(const Exchange& exchange, xml::Element query) {
  PEP_CHECK(xacml::profile_of_query(query));
  PEP_CHECK(xml::IdIndex::of(query));
  PEP_ASSIGN(const std::string issuer, saml::read_issuer(query));
  const auto& callers = exchange.site.settings.get(config::kDecisionCallers);
  const auto caller = std::ranges::find(callers, issuer, &config::DecisionCaller::id);
  if (caller == callers.end()) {
    return fail(code::unknown_caller, "the query is from \"{}\"", printable(issuer, 300));
  }
  return xml::verify_enveloped(query, {caller->certificates, caller->legacy});
}

Result<std::string> answer_query(const Exchange& exchange, const xml::SignedElement& query) {
  PEP_ASSIGN(const Address* address, exchange.address());
  const saml::ServiceProvider& site = address->party;
  PEP_ASSIGN(const crypto::KeyPair* signer, site.signer());
  const xacml::QueryParty us{site.entity_id, *signer, exchange.now, site.clock_skew};
  const std::string url = address->origin + std::string(exchange.request.target);
  PEP_ASSIGN(const xml::Element request, xacml::request_in(query, url, us));

  const config::PolicyUse& use = exchange.location.get(config::kDecisionService);
  PEP_ASSIGN(const auto loaded, exchange.site.policy->by_use.at(&use)->current());
  PEP_ASSIGN(const xacml::Response response,
             xacml::answer(*loaded->policy, request, {.now = exchange.now}));
  return xacml::write_answer(query, response, us);
}

}  // namespace

bool serves(const config::Settings& location) {
  return !location.get(config::kDecisionService).path.empty();
}

Result<Response> serve(Exchange& exchange) {
  if (exchange.request.method != "POST") {
    exchange.answer_headers.push_back({"Allow", "POST"});
    return fail(code::wrong_method, "a decision service takes SOAP queries by POST");
  }
  RequestBody body(exchange);
  PEP_CHECK(body.bytes());
  PEP_CHECK(exchange.allow_waiting());
  const Result<xml::Element> root = body.root();
  const soap::Envelope* envelope = body.envelope();
  token::report_as_service(exchange, envelope ? envelope->version() : soap::Version::v11);
  PEP_CHECK(root);
  if (envelope == nullptr) return fail(code::not_soap, "a query comes in a SOAP envelope");
  PEP_CHECK(envelope->check_understood({}));
  PEP_ASSIGN(const xml::Element payload, envelope->payload());
  PEP_ASSIGN(const xml::SignedElement query, verify_caller(exchange, payload));
  PEP_ASSIGN(const std::string answer, answer_query(exchange, query));
  return Response{200, std::string(soap::content_type(envelope->version())),
                  soap::write_envelope(envelope->version(), answer)};
}

}  // namespace pep::gate::policy
