#include <algorithm>

#include "wss/call/message_tokens.h"
#include "wss/call/rules.h"

namespace pep::wss {

bool Proof::is_held(const VerifiedToken& assertion) const {
  return find_holder(assertion, sender.certificate) != nullptr;
}

const VerifiedToken* Proof::user_assertion() const {
  const VerifiedToken* held = nullptr;
  for (const MessageToken& token : tokens) {
    if (!token.assertion) continue;
    if (!is_held(*token.assertion)) return &*token.assertion;
    held = &*token.assertion;
  }
  return held;
}

namespace rule {

Result<void> every_token_is_signed(const Proof& proof) {
  for (const MessageToken& token : proof.tokens) {
    // An EncryptedAssertion has no ID of its own, so a signature names the ciphertext in it.
    const xml::Element ciphertext = token.element.child(xml::kEncryptedData);
    if (is_token(token.element) && ciphertext && proof.signature.covers(ciphertext) &&
        token.element.local_name() == "EncryptedAssertion") {
      continue;
    }
    PEP_CHECK(proof.signature.require(token.element));
  }
  return {};
}

// Section 3.7.3.
Result<void> assertions_are_signed_by_reference(const Proof& proof) {
  for (const MessageToken& token : proof.tokens) {
    if (!token.assertion || token.element.local_name() != "Assertion" ||
        std::ranges::count(proof.signed_by_identifier, &token) > 0) {
      continue;
    }
    return fail(code::part_not_signed,
                "the assertion is not signed through the STR-Transform of a KeyIdentifier");
  }
  return {};
}

// Section 3.7.4.
Result<void> holders_have_signed(const Proof& proof) {
  for (const MessageToken& token : proof.tokens) {
    if (!token.assertion || token.assertion->is_bearer()) continue;
    if (!proof.is_held(*token.assertion)) {
      return fail(code::key_not_confirmed, "the assertion does not name the certificate {}",
                  proof.sender.certificate.fingerprint());
    }
    if (&token != proof.key_token) {
      return fail(code::key_not_confirmed, "KeyInfo does not refer to the holder-of-key assertion");
    }
  }
  return {};
}

// Beside the user's bearer assertion there may be one that vouches for the sender's key.
Result<void> has_one_user(const Proof& proof) {
  int held = 0;
  int borne = 0;
  for (const MessageToken& token : proof.tokens) {
    if (!token.assertion) continue;
    if (token.assertion->version() != SamlVersion::v20) {
      return fail(code::unusable_token, "the profile {} takes assertions in SAML 2.0 only",
                  proof.message.profile.name);
    }
    ++(proof.is_held(*token.assertion) ? held : borne);
  }
  if (held <= 1 && borne <= 1) return {};
  return fail(code::several_tokens, "two assertions of one kind leave open who the user is");
}

Result<void> mechanism_fits(const Proof& proof) {
  const Mechanism wanted = proof.message.expected.options.mechanism;
  if (wanted == Mechanism::unstated) return {};
  const VerifiedToken* user = proof.user_assertion();
  if (user == nullptr) return fail(code::wrong_mechanism, "the request has no assertion");
  if (wanted == Mechanism::bearer && !user->is_bearer()) {
    return fail(code::wrong_mechanism, "the user's assertion is not for a bearer");
  }
  if (wanted == Mechanism::holder_of_key && !proof.is_held(*user)) {
    return fail(code::wrong_mechanism, "the user's assertion is not holder-of-key");
  }
  return {};
}

// A providerID that nothing confirms is passed over: the sender goes by what its key proves.
Result<void> sender_header_is_true(const Proof& proof) {
  const std::string_view claimed =
      proof.message.header(header::kSender).trimmed_attribute("providerID");
  const bool belongs_to_another = std::ranges::any_of(
      proof.message.trust.senders, [&](const KnownSender& known) { return known.id == claimed; });
  if (claimed == proof.sender.name || !(proof.sender.name_is_id || belongs_to_another)) return {};
  return fail(code::wrong_sender, "Sender is {}, but the key is that of {}", claimed,
              proof.sender.name);
}

}  // namespace rule
}  // namespace pep::wss
