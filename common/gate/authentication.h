#pragma once

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate {

/// Finds out who is calling, by the credentials that the location accepts, and puts the identity
/// and the user into the pass. Without a credential the pass stays anonymous. A broken one fails.
Result<void> authenticate(Exchange& exchange);

/// Puts an identity and its user into the pass.
Result<void> admit(Exchange& exchange, Identity::Ptr identity);

/// For an anonymous request that cannot pass as such: begins a login, or says which credential is
/// missing. `why` is for the log where the location accepts none.
Failure challenge(Exchange& exchange, std::string_view why);

}  // namespace pep::gate
