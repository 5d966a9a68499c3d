#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::ogc {

enum class Service { unknown, wms, wmts, wfs, wcs, csw, other };

/// How much of a service's holdings an operation touches.
enum class Reach {
  /// Descriptions only: it has no area and no time, and may name no layer.
  metadata,
  /// What its layers, area and time select.
  selection,
  /// Anything in its layers. This goes for every operation that we do not know.
  anywhere,
};

struct Operation {
  Service service = Service::unknown;
  /// In capitals; empty if the request does not tell.
  std::string service_name;
  /// As the standard spells it, if `known`.
  std::string name;
  bool known = false;
  Reach reach = Reach::anywhere;
};

/// Ignores case and knows the names of WMS 1.0, as servers do. Without `service`, the service is
/// the only one that has this operation, or else the one that `likely` names.
Result<Operation> identify(std::string_view service, std::string_view request, Service likely);

}  // namespace pep::ogc
