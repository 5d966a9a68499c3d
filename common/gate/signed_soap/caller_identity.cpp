#include <algorithm>

#include "gate/identity.h"
#include "gate/signed_soap/own_attributes.h"
#include "saml/names.h"
#include "wss/call/verifier.h"

namespace pep::gate {
namespace {

std::string name_of_trust(wss::Sender::Trust trust) {
  if (trust == wss::Sender::Trust::known) return "known";
  return trust == wss::Sender::Trust::authority ? "ca" : "holder-of-key";
}

saml::Attributes asserted_attributes(std::span<const wss::VerifiedToken> tokens) {
  saml::Attributes all;
  for (const wss::VerifiedToken& token : tokens) {
    for (const saml::Attributes* list : {&token.assertion().attributes, &token.short_names()}) {
      std::ranges::copy_if(*list, std::back_inserter(all), [](const saml::Attribute& attribute) {
        return !signed_soap::is_own_attribute(attribute.name);
      });
    }
  }
  return saml::merge_attributes(std::move(all));
}

void add_own_attributes(const wss::VerifiedCall& call, saml::Attributes& attributes) {
  const auto add = [&](const char* name, std::vector<std::string> values) {
    std::erase(values, "");
    if (!values.empty()) attributes.push_back({name, std::move(values)});
  };
  add("soap.sender", {call->sender.name});
  add("soap.trust", {name_of_trust(call->sender.trust)});
  add("soap.ca", {call->sender.authority});
  add("soap.role", call.roles());
  add("soap.context", call->contexts);
  add("soap.pledge", {call->obligations.pledge});
  add("soap.obligations", {call->obligations.requirement});
}

/// Empty if they differ: a rule on the issuer must not be met by one token and its other condition
/// by another.
std::string_view common_issuer(std::span<const wss::VerifiedToken> tokens) {
  if (tokens.empty()) return {};
  const std::string& first = tokens.front().assertion().issuer;
  const auto agrees = [&](const auto& token) { return token.assertion().issuer == first; };
  return std::ranges::all_of(tokens, agrees) ? std::string_view(first) : std::string_view();
}

}  // namespace

// Without an assertion about a user, the sender acts for itself.
Identity::Ptr Identity::from(const wss::VerifiedCall& call) {
  const std::optional<wss::VerifiedToken>& user = call->user;
  const auto tokens = user ? std::span(&*user, 1) : std::span(call->memberships);
  saml::Attributes attributes = asserted_attributes(tokens);
  add_own_attributes(call, attributes);

  const saml::NameId sender{.value = call->sender.name, .format = std::string(saml::kEntityFormat)};
  Claims claims{.credential = Credential::signed_soap,
                .issuer = common_issuer(tokens),
                .name_id = &sender,
                .authenticated_at = call->created,
                .attributes = attributes};
  for (const wss::VerifiedToken& token : tokens) {
    claims.valid_until = std::min(token.expires(), claims.valid_until.value_or(token.expires()));
    claims.restricts_proxying |= token.assertion().conditions.restricts_proxying;
  }
  if (user) {
    const saml::Assertion& assertion = user->assertion();
    claims.name_id = assertion.name_id ? &*assertion.name_id : nullptr;
    if (assertion.authentication) {
      claims.context_class = assertion.authentication->context_class;
      claims.authenticated_at = assertion.authentication->instant;
    }
  }
  return make(claims);
}

}  // namespace pep::gate
