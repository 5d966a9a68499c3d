#pragma once

#include "gate/exchange.h"

namespace pep::gate {

/// Finds the page that the path names below the endpoint prefix, and runs it.
Result<Response> dispatch_endpoint(Exchange& exchange);

}  // namespace pep::gate
