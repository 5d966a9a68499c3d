#pragma once

#include "gate/exchange.h"
#include "ogc/request.h"

namespace pep::gate::policy {

/// From now on a refusal is the exception report of that service and version. A client does not
/// recognise any other, and would take it for a map.
void report_as_map_service(Exchange& exchange, const ogc::Request& request);

}  // namespace pep::gate::policy
