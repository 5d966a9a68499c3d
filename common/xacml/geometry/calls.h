#pragma once

// What the functions of both versions of GeoXACML share.

#include <limits>
#include <string>

#include "geo/operations.h"
#include "xacml/functions/function.h"
#include "xacml/functions/workspace.h"

namespace pep::code {

PEP_CODE(mixed_crs, 400, "An area in the request is in another coordinate system than expected.",
         "set allowTransformation on one of the geometries, or use geometry-ensure-srid")
PEP_CODE(mixed_collection, 400, "An area in the request could not be understood.", "")
PEP_CODE(imprecise_geometry, 400, "An area in the request is not precise enough.", "")

}  // namespace pep::code

namespace pep::xacml {

inline constexpr Shape kOneGeometry = one(Type::geometry);

/// CRS84 has no EPSG code. Implementations of GeoXACML 3.0 write it as EPSG:4326 reversed.
inline constexpr int kCrs84Srid = -4326;
inline constexpr int kAnyPrecision = std::numeric_limits<int32_t>::max();

int srid_of(const geo::Geometry& geometry);
Result<geo::Crs> crs_with_srid(int64_t srid);

struct GeometryPair {
  geo::Geometry first;
  geo::Geometry second;
};

/// The arguments at `index` and after it, in one system. A request's geometry moves to the system
/// of the policy's, unless only the latter may be transformed.
Result<GeometryPair> in_one_system(const Call& call, size_t index = 0);

Value geometry_fault(const Call& call, const Error& error);
Value to_value(const Call& call, bool truth);
Value to_value(const Call& call, double amount);
/// A bag, if that is the function's result: of one geometry, or empty for an empty one.
Value to_value(const Call& call, const geo::Geometry& geometry);

/// Makes `Body`, which returns a Result, the `run` of a Function.
template <auto Body>
Value run_geometry(const Call& call) {
  if (!call.workspace.spend(kStepsPerGeometry)) return call.workspace.exhaustion();
  const auto result = Body(call);
  return result ? to_value(call, *result) : geometry_fault(call, result.error());
}

/// Those that both versions name alike. The boundary and the overlays return `constructed`.
void add_shared_geometry_functions(FunctionTable& table, const std::string& stem,
                                   Shape constructed);

void add_geoxacml1_functions(FunctionTable& table);
void add_geoxacml3_functions(FunctionTable& table);

}  // namespace pep::xacml
