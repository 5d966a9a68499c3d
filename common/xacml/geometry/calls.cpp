#include "xacml/geometry/calls.h"

#include "geo/transform.h"

namespace pep::xacml {
namespace {

std::string_view geoxacml3_status(Code code) {
  if (code == code::unknown_crs || code == code::mixed_crs) {
    return "urn:ogc:def:geoxacml:3.0:status:crs-error";
  }
  if (code == code::mixed_collection) {
    return "urn:ogc:def:geoxacml:3.0:status:geometrycollection-error";
  }
  if (code == code::imprecise_geometry) return "urn:ogc:def:geoxacml:3.0:status:precision-error";
  return "urn:ogc:def:geoxacml:3.0:status:geometry-error";
}

template <geo::Relation Which>
Result<bool> relation_call(const Call& call) {
  PEP_ASSIGN(const GeometryPair pair, in_one_system(call));
  return geo::holds(pair.first, Which, pair.second);
}

template <geo::Overlay How>
Result<geo::Geometry> overlay_call(const Call& call) {
  PEP_ASSIGN(const GeometryPair pair, in_one_system(call));
  PEP_ASSIGN(const geo::Geometry result, geo::overlay(pair.first, How, pair.second));
  return result.with(pair.first.notation());
}

template <geo::Derived What>
Result<geo::Geometry> derive_call(const Call& call) {
  PEP_ASSIGN(const geo::Geometry result, geo::derive(What, call[0].geometry()));
  return result.with(call[0].geometry().notation());
}

Result<bool> is_simple_call(const Call& call) { return geo::is_simple(call[0].geometry()); }

}  // namespace

int srid_of(const geo::Geometry& geometry) {
  const bool is_crs84 = geometry.epsg() == geo::kWgs84 && !geometry.notation().north_first;
  return is_crs84 ? kCrs84Srid : geometry.epsg();
}

Result<geo::Crs> crs_with_srid(int64_t srid) {
  if (srid == kCrs84Srid) return geo::Crs{};
  return geo::parse_crs(fmt::format("EPSG:{}", srid), geo::ShortName::registered_order);
}

Result<GeometryPair> in_one_system(const Call& call, size_t index) {
  GeometryPair pair{call[index].geometry(), call[index + 1].geometry()};
  if (pair.first.epsg() == pair.second.epsg()) return pair;
  geo::Geometry* moved = &pair.first;
  geo::Geometry* kept = &pair.second;
  const bool only_first_is_constant = moved->cache() != nullptr && kept->cache() == nullptr;
  if (kept->notation().may_transform &&
      (only_first_is_constant || !moved->notation().may_transform)) {
    std::swap(moved, kept);
  }
  if (!moved->notation().may_transform) {
    return fail(code::mixed_crs, "one geometry has the SRID {}, the other {}", srid_of(*moved),
                srid_of(*kept));
  }
  PEP_ASSIGN(const geo::Geometry image, geo::transform(*moved, kept->epsg()));
  *moved = image.with(kept->notation());
  return pair;
}

Value geometry_fault(const Call& call, const Error& error) {
  const bool is_version3 = call.function.id.starts_with("urn:ogc:def:geoxacml:3.0:");
  return call.fail(error.explain(),
                   is_version3 ? geoxacml3_status(error.code) : status::kProcessingError);
}

Value to_value(const Call& /*call*/, bool truth) { return Value::boolean(truth); }
Value to_value(const Call& /*call*/, double amount) { return Value::real(amount); }

Value to_value(const Call& call, const geo::Geometry& geometry) {
  const Value value =
      Value::geometry(std::make_shared<const geo::Geometry>(geometry.prepared()), call.arena);
  if (!call.function.result.is_bag) return value;
  return Value::bag(Type::geometry, {call.arena.make(value), geometry.bounds().empty() ? 0U : 1U});
}

void add_shared_geometry_functions(FunctionTable& table, const std::string& stem,
                                   Shape constructed) {
  using enum geo::Relation;
  using enum geo::Overlay;
  using enum geo::Derived;
  const auto add = [&](const char* name, Shape result, size_t arity, Value (*run)(const Call&)) {
    table.push_back({stem + name, result, std::vector(arity, kOneGeometry), run});
  };
  const Shape truth = one(Type::boolean);
  add("equals", truth, 2, run_geometry<relation_call<equals>>);
  add("disjoint", truth, 2, run_geometry<relation_call<disjoint>>);
  add("intersects", truth, 2, run_geometry<relation_call<intersects>>);
  add("touches", truth, 2, run_geometry<relation_call<touches>>);
  add("crosses", truth, 2, run_geometry<relation_call<crosses>>);
  add("within", truth, 2, run_geometry<relation_call<geo::Relation::within>>);
  add("contains", truth, 2, run_geometry<relation_call<geo::Relation::contains>>);
  add("overlaps", truth, 2, run_geometry<relation_call<overlaps>>);
  add("is-simple", truth, 1, run_geometry<is_simple_call>);
  add("convex-hull", kOneGeometry, 1, run_geometry<derive_call<convex_hull>>);
  add("centroid", kOneGeometry, 1, run_geometry<derive_call<centroid>>);
  add("boundary", constructed, 1, run_geometry<derive_call<boundary>>);
  add("intersection", constructed, 2, run_geometry<overlay_call<intersection>>);
  add("union", constructed, 2, run_geometry<overlay_call<united>>);
  add("difference", constructed, 2, run_geometry<overlay_call<difference>>);
  add("sym-difference", constructed, 2, run_geometry<overlay_call<symmetric_difference>>);

  for (const auto& [which, name] : {
           std::pair{BagFunction::bag, "bag"},
           {BagFunction::size, "bag-size"},
           {BagFunction::at_least_one_member_of, "bag-at-least-one-member-of"},
           {BagFunction::intersection, "bag-intersection"},
           {BagFunction::set_union, "bag-union"},
           {BagFunction::subset, "bag-subset"},
           {BagFunction::set_equals, "set-equals"},
       }) {
    table.push_back(bag_function(which, Type::geometry, stem + name));
  }
}

}  // namespace pep::xacml
