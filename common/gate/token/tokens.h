#pragma once

// What the pipeline calls of the service-token feature.

#include <deque>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::token {

Result<void> prepare(Gate& gate, std::deque<Site>& sites);

/// Null if the request has no token. After an internal redirect the token is gone from the request,
/// and Visit::identity has whom it named.
Result<Identity::Ptr> authenticate(Exchange& exchange);
/// The refusal for a request that lacks a token.
Failure challenge(Exchange& exchange);

/// Whether the location has anything for add_onward_token() to do.
bool applies(const config::Settings& location);
Result<void> add_onward_token(Exchange& exchange);

/// The location is the token service.
bool serves(const config::Settings& location);
Result<Response> serve(Exchange& exchange);

}  // namespace pep::gate::token
