// The enforcement point of OGC 07-118, section 7.2: finds the caller's token, has it verified, and
// takes it out of the request.

#include "base/text.h"
#include "gate/operations/operations.h"
#include "gate/token/request_envelope.h"
#include "gate/token/service_report.h"
#include "gate/token/site_state.h"
#include "gate/token/tokens.h"
#include "wss/security_header.h"

namespace pep::gate::token {
namespace {

enum class Carrier : char { header = 'h', envelope = 'e' };

size_t memory_of(const Identity& identity) {
  // Its variables take as much again.
  size_t bytes = sizeof identity + 2 * identity.bytes().capacity();
  for (const Identity::Attribute& attribute : identity.attributes()) {
    bytes += sizeof attribute + attribute.values.size_bytes();
  }
  return bytes;
}

Result<Identity::Ptr> identity_in(Exchange& exchange, Carrier carrier, std::string_view token) {
  PEP_ASSIGN(const SiteState* state, state_of(exchange));
  ExpiringCache<Identity>& cache = state->caches->verified;
  const crypto::Sha256 key =
      state->caches->token_hash.of(state->cache_scope + static_cast<char>(carrier), token);
  if (Identity::Ptr known = cache.find(key, exchange.now)) {
    operations::count_cache(exchange, operations::Cache::token, true);
    return known;
  }

  PEP_CHECK(exchange.allow_waiting());
  operations::count_cache(exchange, operations::Cache::token, false);
  PEP_ASSIGN(const std::string xml, carrier == Carrier::header
                                        ? wss::decode_bearer(token)
                                        : Result<std::string>(std::string(token)));
  PEP_ASSIGN(const wss::VerifiedToken verified, wss::verify_token(xml, state->trust, exchange.now));
  Identity::Ptr identity = Identity::from(verified);
  cache.keep(key, identity, memory_of(*identity), verified.expires() + state->trust.clock_skew,
             exchange.now);
  return identity;
}

/// httpd joins repeated headers with commas and nginx may keep them apart; both count alike.
Result<std::optional<std::string_view>> bearer_token_of(const Request& request) {
  std::optional<std::string_view> token;
  size_t credentials = 0;
  for (const HeaderView& header : request.headers) {
    if (!equals_ignoring_case(header.name, "Authorization")) continue;
    for (std::string_view rest = header.value; !rest.empty(); ++credentials) {
      if (const auto found = wss::bearer_credentials(take_until(rest, ','))) token = found;
    }
  }
  if (token && credentials > 1) {
    return fail(code::several_tokens, "Authorization has more than the one bearer token");
  }
  return token;
}

/// Whether the body can be read without refusing it. A caller with a token in a header may upload
/// whatever the application takes.
bool is_plainly_readable(const Exchange& exchange) {
  const Request& request = exchange.request;
  if (!request.has_body || !request.header("Content-Encoding").empty()) return false;
  const std::optional<int64_t> length = parse_integer(request.header("Content-Length"));
  return length && static_cast<size_t>(*length) <= exchange.location.get(config::kBodyLimit);
}

/// Null if the request has no envelope with a token.
Result<Identity::Ptr> take_from_envelope(Exchange& exchange, bool has_bearer_token) {
  PEP_ASSIGN(const std::optional<soap::Message> message, request_envelope(exchange));
  if (!message) return nullptr;
  const soap::Envelope& envelope = message->envelope();
  report_as_service(exchange, envelope.version());
  PEP_ASSIGN(const xml::Element security, wss::security_header(envelope));
  PEP_ASSIGN(const xml::Element token, wss::token_in(security));
  if (!token) return nullptr;
  if (has_bearer_token) {
    return fail(code::several_tokens, "both Authorization and the Security header have a token");
  }

  PEP_ASSIGN(Identity::Ptr identity, identity_in(exchange, Carrier::envelope, token.serialize()));
  PEP_ASSIGN(const wss::Timestamp timestamp, wss::read_timestamp(security));
  PEP_CHECK(wss::check_timestamp(timestamp, exchange.now, exchange.site.tokens->trust.clock_skew));
  // SOAP 1.2 section 2.7.1: who processes a header block removes it.
  exchange.pass.body = message->without(security);
  return identity;
}

Result<Identity::Ptr> take_token(Exchange& exchange) {
  PEP_ASSIGN(const std::optional<std::string_view> bearer, bearer_token_of(exchange.request));
  if (!bearer) return take_from_envelope(exchange, false);

  report_as_service(exchange);
  if (is_plainly_readable(exchange)) PEP_CHECK(take_from_envelope(exchange, true));
  PEP_ASSIGN(Identity::Ptr identity, identity_in(exchange, Carrier::header, *bearer));
  exchange.set_header("Authorization", "");
  return identity;
}

Identity::Ptr earlier_caller(Exchange& exchange) {
  const Identity::Ptr& earlier = exchange.visit.identity;
  if (!earlier || earlier->credential() != Identity::Credential::token) return nullptr;
  if (!exchange.reporter) report_as_service(exchange);
  return earlier;
}

}  // namespace

Result<Identity::Ptr> authenticate(Exchange& exchange) {
  if (!exchange.auth.sso && !exchange.reporter) report_as_service(exchange);
  // A token that the request has by now is not the caller's: PepSendToken put it there.
  if (exchange.request.kind != Request::Kind::main && exchange.visit.identity) {
    return earlier_caller(exchange);
  }
  Result<Identity::Ptr> identity = take_token(exchange);
  if (!identity && !exchange.reporter) report_as_service(exchange);
  return identity && !*identity ? earlier_caller(exchange) : identity;
}

Failure challenge(Exchange& exchange) {
  if (!exchange.reporter) report_as_service(exchange);
  return fail(code::missing_token, "there is neither a Bearer header nor a token in a SOAP header");
}

}  // namespace pep::gate::token

namespace pep::gate {

Identity::Ptr Identity::from(const wss::VerifiedToken& token) {
  const saml::Assertion& assertion = token.assertion();
  const saml::Authentication login =
      assertion.authentication.value_or(saml::Authentication{.instant = assertion.issue_instant});
  saml::Attributes attributes = assertion.attributes;
  attributes.insert(attributes.end(), token.short_names().begin(), token.short_names().end());
  return make({.credential = Credential::token,
               .issuer = assertion.issuer,
               .name_id = assertion.name_id ? &*assertion.name_id : nullptr,
               .session_index = login.session_index,
               .context_class = login.context_class,
               .authenticated_at = login.instant,
               .attributes = attributes,
               .valid_until = token.expires(),
               .restricts_proxying = assertion.conditions.restricts_proxying});
}

}  // namespace pep::gate
