// Stands in for GEOS and PROJ in a build without them. No Geometry can be made there, so nothing
// reaches the operations; they only have to link.
#include "geo/operations.h"
#include "geo/projection.h"

#if !PEP_GEOMETRY

namespace pep::geo {
namespace {

Failure left_out() { return Failure(check_available().error()); }

}  // namespace

Result<std::shared_ptr<const Projection>> look_up_in_proj(int) { return left_out(); }
Result<bool> holds(const Geometry&, Relation, const Geometry&) { return left_out(); }
Result<bool> relate(const Geometry&, const Geometry&, std::string_view) { return left_out(); }
Result<void> check_valid(const Geometry&) { return left_out(); }
Result<bool> is_simple(const Geometry&) { return left_out(); }
Result<double> area(const Geometry&) { return left_out(); }
Result<double> length(const Geometry&) { return left_out(); }
Result<double> distance(const Geometry&, const Geometry&) { return left_out(); }
Result<Geometry> derive(Derived, const Geometry&) { return left_out(); }
Result<Geometry> buffer(const Geometry&, double) { return left_out(); }
Result<Geometry> overlay(const Geometry&, Overlay, const Geometry&) { return left_out(); }

}  // namespace pep::geo

#endif
