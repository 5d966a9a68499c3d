#pragma once

// What the pipeline calls of the signed-SOAP feature.

#include <deque>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::signed_soap {

Result<void> prepare(Gate& gate, std::deque<Site>& sites);

/// Runs before authentication.
Result<void> begin_request(Exchange& exchange);

/// Null if the request is no signed message. After an internal redirect the signature is gone from
/// the request, and Visit::soap_call has whom it named.
Result<Identity::Ptr> authenticate(Exchange& exchange);
/// The refusal for a request that is not signed.
Failure challenge(Exchange& exchange);
/// For a refusal that the server decides: if the request was a signed message, it is a signed
/// fault.
void report_in_profile(Exchange& exchange);

/// Whether the location has anything for finish_request() to do without PepAuth.
bool applies(const config::Settings& location);
/// Runs once the request is permitted.
Result<void> finish_request(Exchange& exchange);

/// Access rules are managed here, or membership tokens issued.
bool serves(const config::Settings& location);
Result<Response> serve(Exchange& exchange);

}  // namespace pep::gate::signed_soap
