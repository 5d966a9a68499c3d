#pragma once

#include <vector>

#include "wss/call/incoming.h"

namespace pep::wss {

inline constexpr size_t kMaxTokens = 12;

/// The tokens in the Security header and, where the profile has them, in each FederationContext.
Result<std::vector<MessageToken>> read_message_tokens(const Incoming& message);

/// The confirmation that names the key of `certificate`; null if there is none.
const KeyHolder* find_holder(const VerifiedToken& assertion,
                             const crypto::Certificate& certificate);

/// Whether the assertion names this very certificate, as NextGRID R0331 demands.
bool is_bound_to(const VerifiedToken& assertion, const crypto::Certificate& certificate);

/// `site` with the terms for assertions inside a signed message.
TokenTrust trust_within_message(TokenTrust site, bool for_membership);

/// It is of WS-Security or XML Signature, and has no meaning outside the Security header.
bool belongs_in_security(xml::Element element);

}  // namespace pep::wss
