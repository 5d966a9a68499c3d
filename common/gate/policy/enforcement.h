#pragma once

// What the pipeline calls of the policy feature.

#include <deque>

#include "gate/exchange.h"

namespace pep::gate::policy {

Result<void> prepare(Gate& gate, std::deque<Site>& sites);

/// Whether the location has anything for enforce() to do.
bool applies(const config::Settings& location);
/// Fails unless the location's policy permits, and adds its obligations to the pass.
Result<void> enforce(Exchange& exchange);

/// The values of `action`, `resource.*`, `param.*` or `env.*`, for PepRequire and PepHeader.
Result<std::vector<std::string>> request_values(Exchange& exchange, std::string_view attribute);

/// The location is a decision point for other machines.
bool serves(const config::Settings& location);
Result<Response> serve(Exchange& exchange);

}  // namespace pep::gate::policy
