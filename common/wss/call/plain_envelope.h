#pragma once

#include <string>

#include "wss/call/incoming.h"

namespace pep::wss {

/// The message for a program that knows nothing of WS-Security: the signed Body and the signed
/// headers of its own. This takes the envelope apart, so `proof` is of no use afterwards.
Result<std::string> strip_to_plain(const Proof& proof);

/// The envelope as a whole document in UTF-8.
std::string serialize_envelope(const soap::Envelope& envelope);

}  // namespace pep::wss
