#pragma once

#include <string_view>

#include "base/result.h"
#include "geo/codes.h"

namespace pep::geo {

inline constexpr int kWgs84 = 4326;
inline constexpr int kWebMercator = 3857;

/// A coordinate system, and the order in which a text gives its axes. The default is CRS84.
struct Crs {
  int epsg = kWgs84;
  bool north_first = false;

  bool operator==(const Crs&) const = default;
};

/// What the short name `EPSG:4326` means. All other names carry their own axis order.
enum class ShortName {
  /// WMS 1.1.1, WFS 1.0 and GML by custom.
  east_first,
  /// WMS 1.3.0: as the EPSG register has it.
  registered_order,
};

/// Reads `EPSG:n`, `CRS:84`, and the URNs and URLs that OGC has used for them.
Result<Crs> parse_crs(std::string_view name, ShortName short_name = ShortName::east_first);

/// The system with this code, in its registered axis order.
Result<Crs> registered_crs(int epsg);

}  // namespace pep::geo
