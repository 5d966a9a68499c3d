// GeoXACML 3.0 measures in the units of the coordinate system. A constant parameter comes first,
// so that the function can serve in a Match.
#include <algorithm>
#include <cmath>

#include "geo/transform.h"
#include "xacml/geometry/calls.h"

namespace pep::xacml {
namespace {

int dimension_of(const geo::Shape& shape) {
  if (shape.kind != geo::Kind::collection) {
    return static_cast<int>(geo::member_of(shape.kind).value_or(shape.kind)) - 1;
  }
  int highest = -1;
  for (const geo::Shape& part : shape.parts) highest = std::max(highest, dimension_of(part));
  return highest;
}

int precision_of(const geo::Geometry& geometry) {
  return geometry.notation().precision.value_or(kAnyPrecision);
}

Value dimension_call(const Call& call) {
  return Value::integer(dimension_of(call[0].geometry().shape()));
}

Value type_call(const Call& call) {
  return Value::text(Type::string, geo::name_of(call[0].geometry().shape().kind));
}

Value is_empty_call(const Call& call) {
  return Value::boolean(call[0].geometry().bounds().empty());
}

Value srid_call(const Call& call) { return Value::integer(srid_of(call[0].geometry())); }

Value srid_equals_call(const Call& call) {
  return Value::boolean(call[0].integer() == srid_of(call[1].geometry()));
}

Value precision_call(const Call& call) { return Value::integer(precision_of(call[0].geometry())); }

Value has_precision_call(const Call& call) {
  return Value::boolean(call[0].integer() <= precision_of(call[1].geometry()));
}

Result<geo::Geometry> ensure_srid_call(const Call& call) {
  PEP_ASSIGN(const geo::Crs crs, crs_with_srid(call[0].integer()));
  PEP_ASSIGN(const geo::Geometry image, geo::transform(call[1].geometry(), crs.epsg));
  geo::Notation notation = call[1].geometry().notation();
  notation.north_first = crs.north_first;
  return image.with(notation);
}

Result<geo::Geometry> ensure_precision_call(const Call& call) {
  const int64_t places = call[0].integer();
  const geo::Geometry& given = call[1].geometry();
  if (places < 0 || places > precision_of(given)) {
    return fail(code::imprecise_geometry, "the geometry cannot have {} decimal places", places);
  }
  geo::Shape shape = given.shape();
  if (places <= std::numeric_limits<double>::digits10) {
    const double scale = std::pow(10.0, static_cast<double>(places));
    for (geo::Path* path : shape.all_paths()) {
      for (geo::Point& point : *path) {
        point = {std::round(point.x * scale) / scale, std::round(point.y * scale) / scale};
      }
    }
  }
  PEP_ASSIGN(const geo::Geometry rounded, geo::Geometry::make(std::move(shape), {given.epsg()}));
  geo::Notation notation = given.notation();
  notation.precision = static_cast<int>(places);
  return rounded.with(notation);
}

Result<bool> relate_call(const Call& call) {
  PEP_ASSIGN(const GeometryPair pair, in_one_system(call, 1));
  return geo::relate(pair.first, pair.second, call[0].text());
}

Result<double> length_call(const Call& call) { return geo::length(call[0].geometry()); }
Result<double> area_call(const Call& call) { return geo::area(call[0].geometry()); }

/// Between the last two arguments.
Result<double> distance_call(const Call& call) {
  PEP_ASSIGN(const GeometryPair pair, in_one_system(call, call.arguments.size() - 2));
  return geo::distance(pair.first, pair.second);
}

Result<bool> distance_equals_call(const Call& call) {
  PEP_ASSIGN(const double distance, distance_call(call));
  return distance == call[0].real();
}

Result<bool> within_distance_call(const Call& call) {
  PEP_ASSIGN(const double distance, distance_call(call));
  return distance <= call[0].real();
}

/// `shape` in the system and the notation of `model`.
Result<geo::Geometry> geometry_like(const geo::Geometry& model, geo::Shape shape) {
  PEP_ASSIGN(const geo::Geometry made, geo::Geometry::make(std::move(shape), {model.epsg()}));
  return made.with(model.notation());
}

Result<geo::Geometry> envelope_call(const Call& call) {
  return geometry_like(call[0].geometry(), geo::Shape::of(call[0].geometry().bounds()));
}

Result<geo::Geometry> buffer_call(const Call& call) {
  PEP_ASSIGN(const geo::Geometry wider, geo::buffer(call[0].geometry(), call[1].real()));
  return wider.with(call[0].geometry().notation());
}

Result<geo::Geometry> to_collection_call(const Call& call) {
  const auto members = call[0].members();
  geo::Shape collection;
  if (members.empty()) return geo::Geometry::make(collection);
  const geo::Geometry& first = members.front().geometry();
  for (const Value& member : members) {
    if (member.geometry().shape().kind != first.shape().kind) {
      return fail(code::mixed_collection, "a collection holds geometries of one type");
    }
    if (member.geometry().epsg() != first.epsg()) {
      return fail(code::mixed_crs, "a collection holds geometries of one coordinate system");
    }
    collection.parts.push_back(member.geometry().shape());
  }
  return geometry_like(first, std::move(collection));
}

Value from_collection_call(const Call& call) {
  const geo::Geometry& whole = call[0].geometry();
  if (!whole.shape().has_parts()) {
    return geometry_fault(call, {code::mixed_collection, "the geometry is no collection"});
  }
  ArenaList<Value> members(call.arena);
  for (const geo::Shape& part : whole.shape().parts) {
    const auto member = geometry_like(whole, part);
    if (!member) return geometry_fault(call, member.error());
    members.push_back(Value::geometry(std::make_shared<const geo::Geometry>(*member), call.arena));
  }
  return Value::bag(Type::geometry, members.items());
}

}  // namespace

void add_geoxacml3_functions(FunctionTable& table) {
  const std::string stem = "urn:ogc:def:geoxacml:3.0:function:geometry-";
  const Shape geometry = kOneGeometry;
  const Shape geometries = bag_of(Type::geometry);
  const Shape truth = one(Type::boolean);
  const Shape integer = one(Type::integer);
  const Shape real = one(Type::real);
  const Shape text = one(Type::string);
  const auto add = [&](const char* name, Shape result, std::vector<Shape> parameters,
                       Value (*run)(const Call&)) {
    table.push_back({stem + name, result, std::move(parameters), run});
  };

  add_shared_geometry_functions(table, stem, geometry);
  add("dimension", integer, {geometry}, dimension_call);
  add("type", text, {geometry}, type_call);
  add("is-empty", truth, {geometry}, is_empty_call);
  add("srid", integer, {geometry}, srid_call);
  add("srid-equals", truth, {integer, geometry}, srid_equals_call);
  add("ensure-srid", geometry, {integer, geometry}, run_geometry<ensure_srid_call>);
  add("precision", integer, {geometry}, precision_call);
  add("has-precision", truth, {integer, geometry}, has_precision_call);
  add("ensure-precision", geometry, {integer, geometry}, run_geometry<ensure_precision_call>);
  add("relate", truth, {text, geometry, geometry}, run_geometry<relate_call>);
  add("length", real, {geometry}, run_geometry<length_call>);
  add("area", real, {geometry}, run_geometry<area_call>);
  add("distance", real, {geometry, geometry}, run_geometry<distance_call>);
  add("distance-equals", truth, {real, geometry, geometry}, run_geometry<distance_equals_call>);
  add("is-within-distance", truth, {real, geometry, geometry}, run_geometry<within_distance_call>);
  add("envelope", geometry, {geometry}, run_geometry<envelope_call>);
  add("buffer", geometry, {geometry, real}, run_geometry<buffer_call>);
  add("bag-to-collection", geometry, {geometries}, run_geometry<to_collection_call>);
  add("bag-from-collection", geometries, {geometry}, from_collection_call);
  table.push_back(
      bag_function(BagFunction::one_and_only, Type::geometry, stem + "bag-one-and-only"));
  table.push_back(bag_function(BagFunction::is_in, Type::geometry, stem + "is-in-bag"));
}

}  // namespace pep::xacml
