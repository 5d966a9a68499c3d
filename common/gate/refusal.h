#pragma once

#include "gate/exchange.h"

namespace pep::gate {

/// The one place where an error becomes an answer: a page, JSON, or what Exchange::reporter makes.
/// It writes the log line and the audit event.
Response refusal_response(Exchange& exchange, const Error& error);

}  // namespace pep::gate
