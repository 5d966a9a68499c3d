#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crypto/key.h"
#include "sts/assertion_writer.h"
#include "sts/codes.h"

namespace pep::sts {

/// A service that tokens are issued for.
struct RelyingParty {
  std::string id;
  crypto::Certificate certificate;
  /// For requests without AppliesTo.
  bool is_default = false;
  /// Gets tokens as OGC 07-118 prescribes: SHA-1, AES-128-CBC, RSA PKCS#1 v1.5 and no audience.
  bool legacy = false;
  /// The attributes that it gets, by full name or by what follows the last slash; all if absent.
  std::optional<std::vector<std::string>> released;
};

/// Fails with unknown_relying_party. An empty `id` means the default.
Result<const RelyingParty*> find_relying_party(std::span<const RelyingParty> parties,
                                               std::string_view id);

enum class TokenForm {
  saml11,
  saml20,
  /// SAML 1.1, and for a legacy party as the 2009 draft of OGC 07-118 has it.
  draft,
};

struct IssuedToken {
  /// One element, which declares its own namespaces.
  std::string xml;
  /// Unknown for a token from a service that does not say.
  std::optional<Time> expires;
};

struct TokenIssuer {
  std::string id;
  crypto::KeyPair key_pair;
  Duration lifetime;

  /// Signed, then encrypted for `party`.
  Result<IssuedToken> issue(Claims claims, const RelyingParty& party, TokenForm form,
                            Time now) const;

  /// Signed only: it is of no use without the key of `claims.holder`. It names no audience unless
  /// there is a `party`.
  Result<IssuedToken> issue_to_holder(Claims claims, const RelyingParty* party, TokenForm form,
                                      Time now) const;

  /// Neither signed nor encrypted, and so of no use at a service: what a delegate answers. `party`
  /// may be null, and only limits the attributes.
  IssuedToken issue_unsigned(Claims claims, const RelyingParty* party, TokenForm form,
                             Time now) const;
};

}  // namespace pep::sts
