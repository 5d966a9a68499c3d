#pragma once

#include <optional>

#include "gate/exchange.h"
#include "soap/message.h"

namespace pep::gate::token {

/// The SOAP message in the request's body, as the application would get it; nothing for any other
/// body. A body whose type is not XML or multipart/related is not read at all. The message is valid
/// until the body is replaced.
Result<std::optional<soap::Message>> request_envelope(Exchange& exchange);

}  // namespace pep::gate::token
