#pragma once

#include <optional>

#include "geo/geometry.h"
#include "ogc/request.h"

namespace pep::ogc {

/// The most positions, and the most geometries, that count in the filters of one request.
inline constexpr size_t kMaxFilterPoints = 10'000;
inline constexpr size_t kMaxFilterGeometries = 64;

/// The part of the earth that the request may get data about, in CRS84. Where servers differ, it
/// covers each of their readings; where the request sets no sure bounds, it is the whole earth.
/// Nothing for an operation that returns descriptions only.
Result<std::optional<geo::Geometry>> area_of(const Request& request);

}  // namespace pep::ogc
