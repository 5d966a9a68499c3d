#pragma once

#include <string_view>

#include "geo/geometry.h"

// The operations of Simple Features. They work in the plane, in the units of the coordinate
// system. Two operands must have the same system: see transform(). An operand that is not valid,
// such as a polygon that crosses itself, is an error wherever the answer would be arbitrary.
namespace pep::geo {

enum class Relation { equals, disjoint, intersects, touches, crosses, within, contains, overlaps };
Result<bool> holds(const Geometry& a, Relation relation, const Geometry& b);

/// `pattern` is a DE-9IM matrix, such as "T*F**F***".
Result<bool> relate(const Geometry& a, const Geometry& b, std::string_view pattern);

Result<void> check_valid(const Geometry& geometry);
Result<bool> is_simple(const Geometry& geometry);

Result<double> area(const Geometry& geometry);
Result<double> length(const Geometry& geometry);
Result<double> distance(const Geometry& a, const Geometry& b);

/// `merged` is the union of a geometry's own parts.
enum class Derived { boundary, centroid, convex_hull, merged };
Result<Geometry> derive(Derived what, const Geometry& geometry);
Result<Geometry> buffer(const Geometry& geometry, double width);

enum class Overlay { intersection, united, difference, symmetric_difference };
Result<Geometry> overlay(const Geometry& a, Overlay how, const Geometry& b);

}  // namespace pep::geo
