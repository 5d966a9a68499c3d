#pragma once

// A message while it is being verified, as the rules of a profile see it.

#include <optional>
#include <string>
#include <vector>

#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "wss/call/profile.h"
#include "wss/call/sender.h"
#include "wss/call/terms.h"
#include "wss/message_signature.h"

namespace pep::wss {

struct Incoming {
  const soap::Envelope& envelope;
  const Profile& profile;
  const CallTrust& trust;
  const Expectation& expected;
  xml::Element security;

  /// Null if absent. The header rules have refused a second one.
  xml::Element header(xml::Name name) const { return envelope.header().child(name); }
};

/// Whatever stands where a token can, known to us or not.
struct MessageToken {
  xml::Element element;
  /// For a BinarySecurityToken. Nothing has vouched for it yet.
  std::optional<crypto::Certificate> certificate;
  /// For an assertion of a trusted issuer. Possession of its key is yet to be proved.
  std::optional<VerifiedToken> assertion;
  /// Why an assertion does not count, in a profile that ignores such.
  std::optional<Error> defect;
};

/// A message whose signature holds, by a key that is trusted.
struct Proof {
  const Incoming& message;
  const MessageSignature& signature;
  const Sender& sender;
  std::span<const MessageToken> tokens;
  /// The token that KeyInfo refers to; may be null.
  const MessageToken* key_token;
  /// The tokens that are signed through the STR-Transform of a KeyIdentifier.
  std::span<const MessageToken* const> signed_by_identifier;

  /// Whether the assertion is holder-of-key for the key that has signed.
  bool is_held(const VerifiedToken& assertion) const;
  /// The assertion about the user: one for its bearer, or else one that is held. May be null.
  const VerifiedToken* user_assertion() const;
};

}  // namespace pep::wss
