#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "saml/assertion.h"
#include "wss/names.h"

namespace pep::sts {

inline constexpr std::string_view kPasswordLogin =
    "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport";

/// What a token says about its user.
struct Claims {
  std::string user;
  /// Who knows the user by that name, if not the issuer.
  std::string qualifier;
  saml::Attributes attributes;
  Time authenticated;
  /// A context class of SAML 2.0 or a method of SAML 1.1; empty if unknown.
  std::string method;
  /// The end of the credential that these claims rest on. No token outlasts it.
  std::optional<Time> not_after;
  /// Whose key must sign the messages that carry the token. Without one it is for its bearer.
  std::optional<crypto::Certificate> holder;
};

struct TokenTerms {
  wss::SamlVersion version = wss::SamlVersion::v20;
  std::string_view issuer;
  /// Left out if empty.
  std::string_view audience;
  Time issued;
  Time expires;
};

/// An unsigned assertion. It names no Recipient, so that no site takes it for a login.
std::string write_assertion(const Claims& claims, const TokenTerms& terms);

}  // namespace pep::sts
