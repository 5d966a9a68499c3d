#include "geo/operations.h"

#if PEP_GEOMETRY

#include <array>
#include <cmath>

#include "geo/geos.h"

namespace pep::geo {
namespace {

using PlainTest = char (*)(GEOSContextHandle_t, const GEOSGeometry*, const GEOSGeometry*);
using IndexedTest = char (*)(GEOSContextHandle_t, const GEOSPreparedGeometry*, const GEOSGeometry*);

struct RelationTests {
  PlainTest plain;
  /// With the index of the first operand, and with that of the second.
  IndexedTest by_first;
  IndexedTest by_second;
};

/// In the order of Relation. GEOS's indexes speed up these relations only.
const std::array<RelationTests, 8> kRelationTests{{
    {GEOSEquals_r},
    {GEOSDisjoint_r, GEOSPreparedDisjoint_r, GEOSPreparedDisjoint_r},
    {GEOSIntersects_r, GEOSPreparedIntersects_r, GEOSPreparedIntersects_r},
    {GEOSTouches_r},
    {GEOSCrosses_r},
    {GEOSWithin_r, nullptr, GEOSPreparedContains_r},
    {GEOSContains_r, GEOSPreparedContains_r, nullptr},
    {GEOSOverlaps_r},
}};

Result<bool> geos_truth(char answer) {
  if (answer != 0 && answer != 1) return geos_failure();
  return answer == 1;
}

struct Operands {
  Operand first;
  Operand second;
};

Result<Operands> operands_of(const Geometry& a, const Geometry& b) {
  if (a.epsg() != b.epsg()) {
    return fail(code::bad_geometry, "one geometry is in EPSG:{}, the other in EPSG:{}", a.epsg(),
                b.epsg());
  }
  PEP_ASSIGN(Operand first, Operand::valid(a));
  PEP_ASSIGN(Operand second, Operand::valid(b));
  return Operands{std::move(first), std::move(second)};
}

Result<double> measured(const Geometry& geometry,
                        int (*measure)(GEOSContextHandle_t, const GEOSGeometry*, double*)) {
  PEP_ASSIGN(const Operand operand, Operand::valid(geometry));
  double value = 0;
  if (measure(geos(), operand.get(), &value) == 0) return geos_failure();
  return value;
}

}  // namespace

Result<bool> holds(const Geometry& a, Relation relation, const Geometry& b) {
  PEP_ASSIGN(const Operands both, operands_of(a, b));
  const auto& [first, second] = both;
  const RelationTests& tests = kRelationTests.at(static_cast<size_t>(relation));
  if (tests.by_second != nullptr && second.index() != nullptr) {
    return geos_truth(tests.by_second(geos(), second.index(), first.get()));
  }
  if (tests.by_first != nullptr && first.index() != nullptr) {
    return geos_truth(tests.by_first(geos(), first.index(), second.get()));
  }
  return geos_truth(tests.plain(geos(), first.get(), second.get()));
}

Result<bool> relate(const Geometry& a, const Geometry& b, std::string_view pattern) {
  if (pattern.size() != 9 || pattern.find_first_not_of("TF*012") != std::string_view::npos) {
    return fail(code::bad_geometry, "a DE-9IM pattern is nine of T, F, *, 0, 1 and 2");
  }
  PEP_ASSIGN(const Operands both, operands_of(a, b));
  return geos_truth(GEOSRelatePattern_r(geos(), both.first.get(), both.second.get(),
                                        std::string(pattern).c_str()));
}

Result<void> check_valid(const Geometry& geometry) {
  PEP_CHECK(Operand::valid(geometry));
  return {};
}

Result<bool> is_simple(const Geometry& geometry) {
  PEP_ASSIGN(const Operand operand, Operand::of(geometry));
  return geos_truth(GEOSisSimple_r(geos(), operand.get()));
}

Result<double> area(const Geometry& geometry) { return measured(geometry, GEOSArea_r); }
Result<double> length(const Geometry& geometry) { return measured(geometry, GEOSLength_r); }

Result<double> distance(const Geometry& a, const Geometry& b) {
  // GEOS would answer 0, which puts nothing near everything.
  if (a.bounds().empty() || b.bounds().empty()) {
    return fail(code::bad_geometry, "an empty geometry has no distance from another");
  }
  PEP_ASSIGN(const Operands both, operands_of(a, b));
  double value = 0;
  if (GEOSDistance_r(geos(), both.first.get(), both.second.get(), &value) == 0) {
    return geos_failure();
  }
  return value;
}

Result<Geometry> derive(Derived what, const Geometry& geometry) {
  static constexpr std::array kFunctions{GEOSBoundary_r, GEOSGetCentroid_r, GEOSConvexHull_r,
                                         GEOSUnaryUnion_r};
  PEP_ASSIGN(const Operand operand, Operand::of(geometry));
  return adopt(kFunctions.at(static_cast<size_t>(what))(geos(), operand.get()), geometry.epsg());
}

Result<Geometry> buffer(const Geometry& geometry, double width) {
  constexpr int kSegmentsInQuarterCircle = 8;
  if (!std::isfinite(width)) return fail(code::bad_geometry, "a buffer needs a finite width");
  PEP_ASSIGN(const Operand operand, Operand::valid(geometry));
  return adopt(GEOSBuffer_r(geos(), operand.get(), width, kSegmentsInQuarterCircle),
               geometry.epsg());
}

Result<Geometry> overlay(const Geometry& a, Overlay how, const Geometry& b) {
  static constexpr std::array kFunctions{GEOSIntersection_r, GEOSUnion_r, GEOSDifference_r,
                                         GEOSSymDifference_r};
  PEP_ASSIGN(const Operands both, operands_of(a, b));
  const auto function = kFunctions.at(static_cast<size_t>(how));
  return adopt(function(geos(), both.first.get(), both.second.get()), a.epsg());
}

}  // namespace pep::geo

#endif
