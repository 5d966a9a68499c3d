#include "sts/token_issuer.h"

#include <algorithm>

#include "xml/encryptor.h"
#include "xml/signer.h"

namespace pep::sts {
namespace {

void keep_released(saml::Attributes& attributes, const RelyingParty& party) {
  if (!party.released) return;
  std::erase_if(attributes, [&](const saml::Attribute& attribute) {
    return std::none_of(party.released->begin(), party.released->end(), [&](const auto& name) {
      return attribute.name == name || attribute.name.ends_with("/" + name);
    });
  });
}

TokenTerms terms_for(const TokenIssuer& issuer, const Claims& claims, TokenForm form, Time now) {
  const Time expires = std::min(now + issuer.lifetime, claims.not_after.value_or(Time::max()));
  return {.version = form == TokenForm::saml20 ? wss::SamlVersion::v20 : wss::SamlVersion::v11,
          .issuer = issuer.id,
          .issued = now,
          .expires = std::chrono::floor<std::chrono::seconds>(expires)};
}

xml::EnvelopedOptions signing_for(bool legacy, TokenForm form) {
  xml::EnvelopedOptions options;
  // OGC 07-118 section 6.4.2. It also keeps the token within one header line.
  options.include_certificate = false;
  if (legacy) options.signing.hash = crypto::Hash::sha1;
  if (form != TokenForm::saml20) {
    options.id_attribute = "AssertionID";
    options.placement = xml::Placement::last;
  }
  if (form == TokenForm::draft && legacy) {
    options.id_attribute = "";
    options.signing.canonicalization = xml::kInclusiveC14n;
  }
  return options;
}

xml::EncryptionOptions encryption_for(const RelyingParty& party, TokenForm form) {
  if (!party.legacy) return {};
  xml::EncryptionOptions options = xml::kLegacyEncryption;
  if (form == TokenForm::draft) options.type = xml::EncryptionOptions::Type::content;
  return options;
}

}  // namespace

Result<const RelyingParty*> find_relying_party(std::span<const RelyingParty> parties,
                                               std::string_view id) {
  for (const RelyingParty& party : parties) {
    if (id.empty() ? party.is_default : party.id == id) return &party;
  }
  if (id.empty()) return fail(code::unknown_relying_party, "the request has no AppliesTo");
  return fail(code::unknown_relying_party, "a token was asked for {}", id);
}

Result<IssuedToken> TokenIssuer::issue(Claims claims, const RelyingParty& party, TokenForm form,
                                       Time now) const {
  keep_released(claims.attributes, party);
  TokenTerms terms = terms_for(*this, claims, form, now);
  if (!party.legacy) terms.audience = party.id;
  PEP_ASSIGN(const std::string signed_token,
             xml::sign_enveloped(write_assertion(claims, terms), key_pair,
                                 signing_for(party.legacy, form)));
  PEP_ASSIGN(std::string encrypted,
             xml::encrypt(signed_token, party.certificate, encryption_for(party, form)));
  return IssuedToken{std::move(encrypted), terms.expires};
}

Result<IssuedToken> TokenIssuer::issue_to_holder(Claims claims, const RelyingParty* party,
                                                 TokenForm form, Time now) const {
  if (!claims.holder) return fail(code::internal_error, "a bearer token must be encrypted");
  TokenTerms terms = terms_for(*this, claims, form, now);
  if (party != nullptr) {
    keep_released(claims.attributes, *party);
    terms.audience = party->id;
  }
  xml::EnvelopedOptions signing = signing_for(party != nullptr && party->legacy, form);
  signing.include_certificate = true;
  PEP_ASSIGN(std::string token,
             xml::sign_enveloped(write_assertion(claims, terms), key_pair, signing));
  return IssuedToken{std::move(token), terms.expires};
}

IssuedToken TokenIssuer::issue_unsigned(Claims claims, const RelyingParty* party, TokenForm form,
                                        Time now) const {
  if (party != nullptr) keep_released(claims.attributes, *party);
  const TokenTerms terms = terms_for(*this, claims, form, now);
  return {write_assertion(claims, terms), terms.expires};
}

}  // namespace pep::sts
