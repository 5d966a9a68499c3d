#pragma once

#include <span>
#include <vector>

#include "wss/call/incoming.h"

namespace pep::wss {

/// Those who may have signed, going by KeyInfo, and whom we trust. It is never empty, so no
/// signature is ever checked with a key that nobody vouches for. `key_token` may be null.
Result<std::vector<Sender>> trusted_candidates(const Incoming& message, xml::Element key_info,
                                               const MessageToken* key_token,
                                               std::span<const MessageToken> tokens);

}  // namespace pep::wss
