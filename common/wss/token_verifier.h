#pragma once

// Bearer tokens as in OGC 07-118: a SAML 1.1 or 2.0 assertion, signed and then encrypted.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "saml/assertion.h"
#include "saml/trace.h"
#include "wss/codes.h"
#include "wss/names.h"

namespace pep::wss {

inline constexpr size_t kMaxTokenBytes = size_t{512} << 10;

struct TokenIssuer {
  std::string id;
  /// Any of them may sign.
  std::vector<crypto::Certificate> certificates;
  /// Admits SHA-1, RSA PKCS#1 v1.5, 1024-bit keys, and tokens without an audience.
  bool legacy = false;
  /// Admits tokens that are only signed.
  bool unencrypted = false;
  /// For diagnosis only: the key speaks for whatever issuer a token names.
  bool any_id = false;
};

/// How a token may be tied to whoever presents it.
enum class Confirmation {
  bearer,
  // These are for a token in a signed message. The caller checks that a holder has signed it.
  bearer_or_holder,
  /// Holder-of-key only. It needs no audience, as in NextGRID.
  membership,
};

/// What a site accepts.
struct TokenTrust {
  /// One ID may occur more than once, as while its key is replaced.
  std::vector<TokenIssuer> issuers;
  std::vector<crypto::PrivateKey> keys;
  /// The site's names. Empty for a token service that validates on behalf of others.
  std::vector<std::string> audiences;
  /// A token that names a Recipient must name an audience or a URL below this one.
  std::string base_url;
  /// An assertion for this recipient belongs to a browser login.
  std::string consumer_url;
  Duration clock_skew = std::chrono::minutes(3);
  Confirmation confirmation = Confirmation::bearer;
};

struct TokenContent {
  SamlVersion version = SamlVersion::v20;
  saml::Assertion assertion;
  /// See Saml11Assertion.
  saml::Attributes short_names;
};

/// A holder-of-key confirmation.
struct KeyHolder {
  /// The NameID in it; may be empty.
  std::string name;
  crypto::Certificate certificate;
};

/// A token whose signature, issuer, lifetime, audience and confirmation have been checked.
class VerifiedToken {
 public:
  SamlVersion version() const { return content_.version; }
  const saml::Assertion& assertion() const { return content_.assertion; }
  const saml::Attributes& short_names() const { return content_.short_names; }
  /// As the issuer stated it. The token is accepted for the clock skew beyond.
  Time expires() const { return expires_; }

  const crypto::Certificate& signer() const { return signer_; }
  bool is_legacy() const { return is_legacy_; }
  /// The confirmations whose terms hold. There is at least one.
  bool is_bearer() const { return is_bearer_; }
  const std::vector<KeyHolder>& holders() const { return holders_; }

 private:
  friend class TokenVerifier;
  VerifiedToken(TokenContent content, Time expires, crypto::Certificate signer)
      : content_(std::move(content)), expires_(expires), signer_(std::move(signer)) {}

  TokenContent content_;
  Time expires_;
  crypto::Certificate signer_;
  bool is_legacy_ = false;
  bool is_bearer_ = false;
  std::vector<KeyHolder> holders_;
};

/// Whether `element` has the name of a token, encrypted or not.
bool is_token(xml::Element element);

/// `token` is an xenc:EncryptedData, an EncryptedAssertion or an Assertion, as a document of its
/// own. Whatever fails before its signature holds is invalid_token, with the cause in the reason;
/// only the lack of encryption, which the sender can see, has a code of its own.
Result<VerifiedToken> verify_token(std::string_view token, const TokenTrust& trust, Time now,
                                   saml::Trace* trace = nullptr);

/// Reads an assertion of either version that something else vouches for. Fails with token_version
/// for any other.
Result<TokenContent> read_token_content(xml::Element assertion, xml::Decryptor& decryptor,
                                        bool legacy);

}  // namespace pep::wss
