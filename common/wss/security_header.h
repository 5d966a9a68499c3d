#pragma once

// The wsse:Security header and the simple things in it. Nothing here is verified by a signature.

#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"
#include "soap/envelope.h"
#include "wss/codes.h"
#include "wss/names.h"
#include "xml/writer.h"

namespace pep::wss {

/// The header that is addressed to us; null if there is none.
inline Result<xml::Element> security_header(const soap::Envelope& envelope) {
  return envelope.header_block(security_name("Security"));
}

/// The one SAML token among the children of `parent`; null if there is none. Other kinds of token
/// are ignored.
Result<xml::Element> token_in(xml::Element parent);

/// A header that holds `token`, which is XML.
std::string write_security_header(std::string_view token);

/// What follows "Bearer" in an Authorization header; nothing for another scheme.
std::optional<std::string_view> bearer_credentials(std::string_view authorization);
/// Takes both alphabets of base64.
Result<std::string> decode_bearer(std::string_view credentials);

struct Timestamp {
  /// Null if the header has none.
  xml::Element element;
  std::optional<Time> created;
  std::optional<Time> expires;
};

Result<Timestamp> read_timestamp(xml::Element security);
/// Fails with stale_message. Without Expires, a message lasts for `max_age`.
Result<void> check_timestamp(const Timestamp& timestamp, Time now, Duration skew,
                             Duration max_age = std::chrono::minutes(5));
/// Writes Created and Expires. The prefix wsu must be declared.
void write_period(xml::Writer& out, Time created, Time expires);

struct UsernameToken {
  std::string name;
  /// Exactly as sent.
  std::optional<std::string> password;
};

/// Fails with unsupported_algorithm for a password digest, which no stored hash could check.
Result<UsernameToken> read_username_token(xml::Element token);
void write_username_token(xml::Writer& out, const UsernameToken& token);

}  // namespace pep::wss
