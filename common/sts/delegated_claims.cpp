#include "sts/delegated_claims.h"

#include <algorithm>

#include "base/text.h"
#include "saml/names.h"

namespace pep::sts {
namespace {

Result<void> check_may_be_passed_on(const saml::Assertion& assertion) {
  const auto is_bearer = [](const auto& each) { return each.method == saml::kBearer; };
  if (std::none_of(assertion.confirmations.begin(), assertion.confirmations.end(), is_bearer)) {
    return fail(code::token_not_bearer, "it has no bearer confirmation");
  }
  if (assertion.conditions.restricts_proxying || assertion.conditions.one_time_use) {
    return fail(code::unusable_token, "its conditions forbid a token that rests on it");
  }
  return {};
}

Result<Claims> claims_in(std::string_view xml, const Delegate& delegate, Time now, Duration skew) {
  PEP_ASSIGN(const xml::Document document, xml::Document::parse(xml));
  if (document.root().local_name() != "Assertion") {
    return fail(code::malformed_message, "it is encrypted; is {} that service's own ID?",
                delegate.id);
  }
  xml::Decryptor no_keys(std::span<const crypto::KeyPair>(), false);
  PEP_ASSIGN(wss::TokenContent content,
             wss::read_token_content(document.root(), no_keys, delegate.service.legacy));
  saml::Assertion& assertion = content.assertion;
  PEP_CHECK(check_may_be_passed_on(assertion));
  PEP_CHECK(saml::check_lifetime("it", assertion.conditions.lifetime, now, skew));
  const std::string name(assertion.name_id ? trim(assertion.name_id->value) : "");
  if (name.empty()) return fail(code::malformed_message, "it names no user");

  const auto login = assertion.authentication.value_or(saml::Authentication{.instant = now});
  return Claims{.user = name + delegate.suffix,
                .qualifier = delegate.id,
                .attributes = std::move(assertion.attributes),
                .authenticated = login.instant,
                .method = login.context_class,
                .not_after = assertion.conditions.lifetime.not_on_or_after};
}

}  // namespace

Result<Claims> read_delegated_claims(std::string_view assertion, const Delegate& delegate, Time now,
                                     Duration skew) {
  Result<Claims> claims = claims_in(assertion, delegate, now, skew);
  if (claims) return claims;
  return fail(code::bad_peer_answer, "the token from {}: {}", delegate.service.url,
              claims.error().reason);
}

}  // namespace pep::sts
