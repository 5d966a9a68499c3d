#include "wss/token_verifier.h"

#include <algorithm>

#include "base/text.h"
#include "saml/names.h"
#include "wss/saml11_assertion.h"

namespace pep::wss {
namespace {

constexpr xml::Limits kTokenLimits{.bytes = kMaxTokenBytes};
constexpr xml::Name kEncryptedAssertion = saml::assertion_name("EncryptedAssertion");

/// In any version of SAML, so that one that we lack can be reported as such.
bool is_assertion(xml::Element element) {
  return element.local_name() == "Assertion" &&
         element.ns().starts_with("urn:oasis:names:tc:SAML:");
}

Result<std::string> claimed_issuer(xml::Element assertion) {
  if (assertion.ns() == kSaml11Ns) return std::string(assertion.trimmed_attribute("Issuer"));
  PEP_ASSIGN(const xml::Element issuer, assertion.one_child({assertion.ns(), "Issuer"}));
  return issuer.trimmed_text();
}

Result<SamlVersion> version_of_assertion(xml::Element assertion) {
  const bool first_form = assertion.ns() == kSaml11Ns;
  const std::string stated = first_form
                                 ? fmt::format("{}.{}", assertion.trimmed_attribute("MajorVersion"),
                                               assertion.trimmed_attribute("MinorVersion"))
                                 : std::string(assertion.trimmed_attribute("Version"));
  if (first_form && stated == "1.1") return SamlVersion::v11;
  if (assertion.ns() == saml::kAssertionNs && stated == "2.0") return SamlVersion::v20;
  return fail(code::token_version, "it has version \"{}\" in {}", stated, assertion.ns());
}

/// Who is to present the assertion under its confirmation of that index. SAML 1.1 cannot say.
std::string confirming_entity(xml::Element assertion, size_t index) {
  const std::vector<xml::Element> all = assertion.child(saml::assertion_name("Subject"))
                                            .children(saml::assertion_name("SubjectConfirmation"));
  return index < all.size() ? all[index].child(saml::assertion_name("NameID")).trimmed_text() : "";
}

bool lists(std::span<const std::string> names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

}  // namespace

class TokenVerifier {
 public:
  TokenVerifier(const TokenTrust& trust, Time now, saml::Trace* trace)
      : trust_(trust),
        now_(now),
        trace_(trace),
        decryptor_(trust.keys, any_issuer(&TokenIssuer::legacy)) {}

  Result<VerifiedToken> verify(std::string_view token) {
    PEP_ASSIGN(const xml::SignedElement assertion, authenticate(token));
    PEP_CHECK(step("content", read(assertion)));
    PEP_CHECK(step("lifetime", check_conditions()));
    PEP_CHECK(step("audience", check_audience()));
    PEP_CHECK(step("confirmation", check_confirmation(assertion.element())));
    VerifiedToken verified(std::move(content_), expires_, assertion.signer());
    verified.is_legacy_ = issuer_->legacy;
    verified.is_bearer_ = is_bearer_;
    verified.holders_ = std::move(holders_);
    return verified;
  }

 private:
  /// A check that passes says what it found.
  using Finding = Result<std::string>;

  Result<void> step(std::string_view name, const Finding& finding) {
    if (trace_ != nullptr) {
      trace_->checks.push_back(
          {name, finding.has_value(), finding ? *finding : finding.error().explain()});
    }
    if (!finding) return Failure(finding.error());
    return {};
  }

  bool any_issuer(bool TokenIssuer::*option) const {
    return std::any_of(trust_.issuers.begin(), trust_.issuers.end(),
                       [&](const TokenIssuer& issuer) { return issuer.*option; });
  }

  // Telling these failures apart would let a sender decrypt a captured token by trial.
  Result<xml::SignedElement> authenticate(std::string_view token) {
    Result<void> outcome = step("encryption", open(token));
    if (outcome) outcome = step("signature", check_signature());
    if (outcome) return *signed_;
    if (outcome.error().code == code::unencrypted_token) return Failure(outcome.error());
    return conceal(code::invalid_token, outcome.error());
  }

  Finding open(std::string_view token) {
    PEP_ASSIGN(document_, xml::Document::parse(token, kTokenLimits));
    xml::Element encrypted = document_->root();
    if (!is_token(encrypted)) {
      return fail(code::malformed_message, "expected EncryptedData or an Assertion, found {}",
                  encrypted.local_name());
    }
    if (is_assertion(encrypted)) {
      if (any_issuer(&TokenIssuer::unencrypted)) return "none";
      return fail(code::unencrypted_token, "the token is a plain Assertion");
    }
    if (encrypted.is(kEncryptedAssertion)) {
      PEP_ASSIGN(encrypted, encrypted.one_child(xml::kEncryptedData));
    }
    PEP_ASSIGN(const std::string plain, decryptor_.decrypt(encrypted));
    std::string method(
        encrypted.child({xml::kEncNs, "EncryptionMethod"}).trimmed_attribute("Algorithm"));
    // A token is signed as a document of its own, and under inclusive canonicalisation the
    // namespaces around it would spoil that. They serve only if it cannot be read without them.
    Result<xml::Document> alone = xml::Document::parse(plain, kTokenLimits);
    PEP_ASSIGN(document_, alone ? std::move(alone)
                                : xml::Document::parse_within(plain, encrypted, kTokenLimits));
    was_encrypted_ = true;
    return method;
  }

  Finding check_signature() {
    const xml::Element assertion = document_->root();
    if (!is_assertion(assertion)) {
      return fail(code::malformed_message, "it holds {}, not an Assertion", assertion.local_name());
    }
    PEP_CHECK(xml::IdIndex::of(assertion));
    PEP_ASSIGN(const std::string id, claimed_issuer(assertion));
    Result<void> outcome = fail(code::unknown_token_issuer, "the token is from \"{}\"", id);
    for (const TokenIssuer& issuer : trust_.issuers) {
      if (issuer.id != id && !issuer.any_id) continue;
      outcome = check_signed_by(issuer, assertion);
      if (outcome) break;
    }
    PEP_CHECK(outcome);
    PEP_CHECK(decryptor_.restrict_to_sender(issuer_->legacy));
    return fmt::format("by {}, with the key {}", id, signed_->signer().fingerprint());
  }

  Result<void> check_signed_by(const TokenIssuer& issuer, xml::Element assertion) {
    if (!was_encrypted_ && !issuer.unencrypted) {
      return fail(code::unencrypted_token, "the token from {} is a plain Assertion", issuer.id);
    }
    PEP_ASSIGN(signed_, xml::verify_enveloped(assertion, {issuer.certificates, issuer.legacy},
                                              assertion.ns() == kSaml11Ns ? "AssertionID" : "ID"));
    issuer_ = &issuer;
    return {};
  }

  Finding read(const xml::SignedElement& assertion) {
    Result<TokenContent> content =
        read_token_content(assertion.element(), decryptor_, issuer_->legacy);
    if (!content && content.error().code != code::token_version) {
      return conceal(code::unusable_token, content.error());
    }
    PEP_ASSIGN(content_, std::move(content));
    return content_.version == SamlVersion::v11 ? "SAML 1.1" : "SAML 2.0";
  }

  Result<void> check_current(const saml::Lifetime& lifetime) const {
    Result<void> current = saml::check_lifetime("the token", lifetime, now_, trust_.clock_skew);
    if (!current) {
      Code& code = current.error().code;
      code = code == code::not_yet_valid ? code::token_not_yet_valid : code::token_expired;
    }
    return current;
  }

  Finding check_conditions() {
    const saml::Conditions& conditions = content_.assertion.conditions;
    if (conditions.one_time_use) {
      return fail(code::unusable_token, "it is for one use only, which is not enforced for tokens");
    }
    if (!conditions.lifetime.not_on_or_after) {
      return fail(code::unusable_token, "its Conditions lack NotOnOrAfter, so it would never end");
    }
    PEP_CHECK(check_current(conditions.lifetime));
    expires_ = *conditions.lifetime.not_on_or_after;
    return "until " + format_time(expires_);
  }

  Finding check_audience() const {
    const auto& restrictions = content_.assertion.conditions.audience_restrictions;
    if (restrictions.empty()) {
      if (issuer_->legacy) return "none, which a legacy issuer may omit";
      if (trust_.confirmation == Confirmation::membership) return "none";
      return fail(code::token_for_another_service, "the token names no audience");
    }
    if (trust_.audiences.empty()) return join(restrictions.front(), ", ") + " (not checked)";
    // SAML core 2.5.1.4: each restriction must name us, not just one of them.
    for (const std::vector<std::string>& audiences : restrictions) {
      const auto is_us = [&](const std::string& name) { return lists(trust_.audiences, name); };
      if (std::none_of(audiences.begin(), audiences.end(), is_us)) {
        return fail(code::token_for_another_service, "the token is for {}, this site is {}",
                    join(audiences, ", "), join(trust_.audiences, ", "));
      }
    }
    return join(restrictions.front(), ", ");
  }

  Finding check_confirmation(xml::Element assertion) {
    const bool takes_bearer = trust_.confirmation != Confirmation::membership;
    const bool takes_holder = trust_.confirmation != Confirmation::bearer;
    Result<void> outcome =
        takes_holder ? fail(code::unusable_token, "it has no confirmation that is of use here")
                     : fail(code::token_not_bearer, "it has no bearer confirmation");
    const std::vector<saml::SubjectConfirmation>& all = content_.assertion.confirmations;
    for (size_t i = 0; i < all.size(); ++i) {
      if (takes_bearer && !is_bearer_ && all[i].method == saml::kBearer) {
        outcome = confirm(all[i]);
        is_bearer_ = outcome.has_value();
      } else if (takes_holder &&
                 (all[i].method == kHolderOfKey || all[i].method == kSaml11HolderOfKey)) {
        outcome = confirm_holder(all[i], confirming_entity(assertion, i));
      }
    }
    if (is_bearer_) return "bearer";
    if (!holders_.empty()) return "holder-of-key";
    return Failure(outcome.error());
  }

  Result<void> confirm_holder(const saml::SubjectConfirmation& holder, const std::string& name) {
    if (holder.certificates.empty()) {
      return fail(code::unusable_token, "its holder-of-key confirmation has no X509Certificate");
    }
    PEP_CHECK(confirm(holder));
    for (const std::string& der : holder.certificates) {
      PEP_ASSIGN(crypto::Certificate certificate, crypto::Certificate::from_der(der));
      holders_.push_back({name, std::move(certificate)});
    }
    return {};
  }

  Result<void> confirm(const saml::SubjectConfirmation& bearer) {
    // Such an assertion has passed through a browser, and is meant for one use at one URL.
    if (!bearer.in_response_to.empty() ||
        (!bearer.recipient.empty() && bearer.recipient == trust_.consumer_url)) {
      return fail(code::login_used_as_token, "it answers a login at {}", bearer.recipient);
    }
    if (!bearer.recipient.empty() && !is_our_address(bearer.recipient)) {
      return fail(code::token_for_another_service, "its Recipient is {}", bearer.recipient);
    }
    PEP_CHECK(check_current(bearer.lifetime));
    expires_ = std::min(expires_, bearer.lifetime.not_on_or_after.value_or(expires_));
    return {};
  }

  bool is_our_address(const std::string& recipient) const {
    return lists(trust_.audiences, recipient) ||
           (!trust_.base_url.empty() && (recipient + "/").starts_with(trust_.base_url + "/"));
  }

  const TokenTrust& trust_;
  Time now_;
  saml::Trace* trace_;
  xml::Decryptor decryptor_;
  std::optional<xml::Document> document_;
  bool was_encrypted_ = false;
  std::optional<xml::SignedElement> signed_;
  const TokenIssuer* issuer_ = nullptr;
  TokenContent content_;
  Time expires_;
  bool is_bearer_ = false;
  std::vector<KeyHolder> holders_;
};

bool is_token(xml::Element element) {
  return element.is(xml::kEncryptedData) || element.is(kEncryptedAssertion) ||
         is_assertion(element);
}

Result<VerifiedToken> verify_token(std::string_view token, const TokenTrust& trust, Time now,
                                   saml::Trace* trace) {
  return TokenVerifier(trust, now, trace).verify(token);
}

Result<TokenContent> read_token_content(xml::Element assertion, xml::Decryptor& decryptor,
                                        bool legacy) {
  PEP_ASSIGN(const SamlVersion version, version_of_assertion(assertion));
  if (version == SamlVersion::v11) {
    PEP_ASSIGN(Saml11Assertion read, read_saml11_assertion(assertion, legacy));
    return TokenContent{version, std::move(read.assertion), std::move(read.short_names)};
  }
  PEP_ASSIGN(saml::Assertion read, saml::read_assertion(assertion, decryptor));
  return TokenContent{version, std::move(read)};
}

}  // namespace pep::wss
