#pragma once

#include "geo/geometry.h"

namespace pep::geo {

inline constexpr Box kEarth{{-180, -90}, {180, 90}};

bool lies_on_earth(const Box& degrees);

/// The same place in another system. Long edges get points between their ends, because they bend.
/// It fails for what lies outside either system, and for what the edge of the map would cut.
Result<Geometry> transform(const Geometry& geometry, int epsg);

/// A system in which to measure `geometry` in metres: its own, or else the UTM zone of its middle.
Result<int> metric_system_for(const Geometry& geometry);

/// A valid geometry in CRS84, within kEarth, that covers whatever a map server may take `geometry`
/// to mean. Longitudes beyond 180 degrees wrap round. Where nothing better is sure, it is the whole
/// earth.
Result<Geometry> footprint(const Geometry& geometry);

}  // namespace pep::geo
