#include "wss/nextgrid/roles.h"

#include <algorithm>
#include <map>

#include "wss/call/message_tokens.h"
#include "wss/nextgrid/distinguished_name.h"

namespace pep::wss {
namespace {

bool states_attribute(const VerifiedToken& token, const AccessRule& rule) {
  const auto is_wanted = [&](const saml::Attribute& attribute) {
    return attribute.name == rule.attribute_name &&
           std::ranges::count(attribute.values, rule.attribute_value) > 0;
  };
  return std::ranges::any_of(token.assertion().attributes, is_wanted) ||
         std::ranges::any_of(token.short_names(), is_wanted);
}

/// What the sender has shown, and who stands for it.
class Credentials {
 public:
  Credentials(const VerifiedCall& call, const TokenTrust& site, Time now)
      : call_(call), site_(site), now_(now), name_(comparable_name(certificate().subject())) {}

  bool match(const AccessRule& rule) {
    if (rule.subject == kAnybody) return true;
    if (!rule.subject.empty()) {
      return name_ && comparable_name(rule.subject) == name_ && is_certified_for(rule);
    }
    return std::ranges::any_of(tokens_of(rule.issuer), [&](const VerifiedToken& token) {
      return states_attribute(token, rule);
    });
  }

 private:
  const crypto::Certificate& certificate() const { return call_->sender.certificate; }

  // A sender chooses how its key is vouched for, so a weaker proof must not escape a DENY rule.
  bool is_certified_for(const AccessRule& rule) const {
    const bool denies = rule.type == AccessRule::Type::deny;
    if (rule.issuer.empty()) return denies || call_->sender.trust != Sender::Trust::holder_of_key;
    const Result<crypto::Certificate> issuer = crypto::Certificate::from_der(rule.issuer);
    const bool is_current = certificate().not_before() <= now_ && now_ <= certificate().not_after();
    // A known sender passes with a certificate that is out of date, and so must meet its rules.
    return issuer && crypto::is_signed_by(certificate(), *issuer) &&
           (denies || is_current || call_->sender.trust == Sender::Trust::known);
  }

  const std::vector<VerifiedToken>& tokens_of(const std::string& issuer_der) {
    if (issuer_der.empty()) return call_->memberships;
    const auto [entry, is_new] = by_issuer_.try_emplace(issuer_der);
    if (!is_new) return entry->second;
    if (const auto issuer = crypto::Certificate::from_der(issuer_der)) {
      entry->second = signed_by(*issuer);
    }
    return entry->second;
  }

  std::vector<VerifiedToken> signed_by(const crypto::Certificate& issuer) const {
    std::vector<VerifiedToken> tokens;
    std::ranges::copy_if(call_->memberships, std::back_inserter(tokens), [&](const auto& token) {
      return token.signer().public_key() == issuer.public_key();
    });
    // No private key goes along: whoever can add a rule must not get us to decrypt for them.
    const TokenTrust trust =
        trust_within_message({.issuers = {{.certificates = {issuer}, .any_id = true}},
                              .audiences = site_.audiences,
                              .base_url = site_.base_url,
                              .consumer_url = site_.consumer_url,
                              .clock_skew = site_.clock_skew},
                             true);
    for (const std::string& assertion : call_->other_assertions) {
      Result<VerifiedToken> token = verify_token(assertion, trust, now_);
      if (token && is_bound_to(*token, certificate())) tokens.push_back(std::move(*token));
    }
    return tokens;
  }

  const VerifiedCall& call_;
  const TokenTrust& site_;
  Time now_;
  std::optional<std::string> name_;
  std::map<std::string, std::vector<VerifiedToken>> by_issuer_;
};

bool has_role(Credentials& credentials, std::string_view role, std::span<const AccessRule> rules) {
  bool is_sufficient = false;
  for (const AccessRule& rule : rules) {
    if (rule.role != role) continue;
    switch (rule.type) {
      case AccessRule::Type::sufficient:
        is_sufficient = is_sufficient || credentials.match(rule);
        break;
      case AccessRule::Type::necessary:
        if (!credentials.match(rule)) return false;
        break;
      case AccessRule::Type::deny:
        if (credentials.match(rule)) return false;
        break;
    }
  }
  return is_sufficient;
}

}  // namespace

std::vector<std::string> roles_of(const VerifiedCall& call,
                                  std::span<const std::string> valid_roles,
                                  std::span<const AccessRule> rules, const TokenTrust& site,
                                  Time now) {
  Credentials credentials(call, site, now);
  std::vector<std::string> roles;
  for (const std::string& role : valid_roles) {
    if (has_role(credentials, role, rules)) roles.push_back(role);
  }
  return roles;
}

}  // namespace pep::wss
