#pragma once

// What the pipeline calls of the signed-SOAP feature.

#include <deque>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::signed_soap {

Result<void> prepare(Gate& gate, std::deque<Site>& sites);

/// Null if the request is no signed message. After an internal redirect the signature is gone from
/// the request, and Visit::identity has whom it named.
Result<Identity::Ptr> authenticate(Exchange& exchange);
/// The refusal for a request that is not signed.
Failure challenge(Exchange& exchange);

/// Whether the location has anything for finish_request() to do without PepAuth.
bool applies(const config::Settings& location);
/// Runs once the request is permitted.
Result<void> finish_request(Exchange& exchange);

bool serves(const config::Settings& location);
Result<Response> serve(Exchange& exchange);

}  // namespace pep::gate::signed_soap
