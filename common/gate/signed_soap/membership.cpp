#include "gate/operations/operations.h"
#include "gate/signed_soap/own_services.h"
#include "gate/token/site_state.h"
#include "sts/token_response.h"
#include "wss/call/message_tokens.h"

namespace pep::gate::signed_soap {
namespace {

constexpr std::string_view kSignatureLogin = "urn:oasis:names:tc:SAML:2.0:ac:classes:XMLDSig";

// A token must not be the ground for the next one, or a membership would never end.
Result<sts::Account> account_of(Exchange& exchange, const sts::ServiceSettings& service,
                                const wss::Sender& sender) {
  if (!service.users) return fail(code::bad_configuration, "membership tokens need PepStsUsers");
  if (sender.trust == wss::Sender::Trust::holder_of_key) {
    return fail(code::failed_authentication, "only an assertion vouches for {}", sender.name);
  }
  Result<sts::Account> account = service.users->look_up(sender.name, exchange);
  if (account || account.error().code != code::unknown_user) return account;
  return fail(code::failed_authentication, "PepStsUsers lacks \"{}\"", sender.name);
}

Result<sts::IssuedToken> issue_membership(Exchange& exchange, const sts::ServiceSettings& service,
                                          const wss::Sender& sender,
                                          const sts::TokenRequest& request) {
  const sts::RelyingParty* party = nullptr;
  if (!request.applies_to.empty()) {
    PEP_ASSIGN(party, sts::find_relying_party(service.relying_parties, request.applies_to));
  }
  PEP_ASSIGN(sts::Account account, account_of(exchange, service, sender));
  sts::Claims claims{.user = std::move(account.name),
                     .attributes = std::move(account.attributes),
                     .authenticated = exchange.now,
                     .method = std::string(kSignatureLogin),
                     .holder = sender.certificate};
  if (sender.trust == wss::Sender::Trust::authority)
    claims.not_after = sender.certificate.not_after();
  return service.issuer.issue_to_holder(std::move(claims), party, request.form, exchange.now);
}

Result<void> validate_membership(const sts::ServiceSettings& service,
                                 const sts::TokenRequest& request, Time now) {
  wss::TokenTrust trust = wss::trust_within_message(service.validation, true);
  if (!request.applies_to.empty()) trust.audiences = {request.applies_to};
  PEP_CHECK(wss::verify_token(request.source.serialize(), trust, now));
  return {};
}

}  // namespace

Result<Response> serve_membership(Exchange& exchange, const ServedCall& served,
                                  xml::Element request) {
  PEP_ASSIGN(const token::SiteState* state, token::state_of(exchange));
  PEP_ASSIGN(const sts::TokenRequest asked, sts::read_member_request(request));
  ReplyTerms terms = served.reply;
  if (asked.kind == sts::TokenRequest::Kind::validate) {
    const Result<void> validity = validate_membership(state->service, asked, exchange.now);
    terms.action = sts::trust_uri(asked.dialect, "RSTR/ValidateFinal");
    return reply_with(exchange, terms, sts::write_validation_response(asked, validity));
  }

  PEP_ASSIGN(const sts::IssuedToken token,
             issue_membership(exchange, state->service, served.call->sender, asked));
  std::string answer = sts::write_token_response(asked, token, exchange.now);
  // WS-Trust 1.3 section 4.3 ends every issuance with a collection.
  const bool is_collected = asked.dialect == sts::kTrustNs;
  if (is_collected) answer = sts::write_response_collection(asked.dialect, answer);
  terms.action = sts::trust_uri(asked.dialect, is_collected ? "RSTRC/IssueFinal" : "RSTR/Issue");
  PEP_ASSIGN(Response response, reply_with(exchange, terms, answer));
  operations::observe(exchange,
                      {.kind = operations::Event::Kind::token_issued, .detail = asked.applies_to});
  return response;
}

}  // namespace pep::gate::signed_soap
