#pragma once

// The calling side: PepSoapCall signs a legacy client's request and checks the answer.

#include "gate/exchange.h"

namespace pep::gate::signed_soap {

/// Makes the pipeline's decision that of the Request Out control point.
Result<void> begin_call(Exchange& exchange);

/// Once the request is permitted.
Result<void> sign_and_send(Exchange& exchange);

}  // namespace pep::gate::signed_soap
