#pragma once

#include "gate/exchange.h"

namespace pep::gate {

/// Finds the page that the path names below the endpoint prefix, and runs it.
struct Target {
  std::string path;
  std::string query;
};

/// Our own URL for a request to one of PepEndpointLayout.
std::optional<Target> translated_target(const Site& site, const Request& request);

Result<Response> dispatch_endpoint(Exchange& exchange);

}  // namespace pep::gate
