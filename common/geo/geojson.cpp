#include <nlohmann/json.hpp>

#include "base/text.h"
#include "geo/geometry.h"

namespace pep::geo {
namespace {

using Json = nlohmann::json;

/// Null if absent.
const Json& json_member(const Json& object, const char* name) {
  static const Json kAbsent;
  const auto found = object.find(name);
  return found == object.end() ? kAbsent : *found;
}

std::string_view json_text(const Json& value) {
  return value.is_string() ? std::string_view(value.get_ref<const std::string&>()) : "";
}

Result<void> check_array(const Json& value) {
  if (value.is_array()) return {};
  return fail(code::bad_geometry, "expected an array in GeoJSON, found {}", value.type_name());
}

Result<Point> json_position(const Json& value) {
  if (!value.is_array() || value.size() < 2 || !value[0].is_number() || !value[1].is_number()) {
    return fail(code::bad_geometry, "a position in GeoJSON is an array of two or three numbers");
  }
  return Point{value[0].get<double>(), value[1].get<double>()};
}

Result<Path> json_path(const Json& positions) {
  PEP_CHECK(check_array(positions));
  Path path;
  for (const Json& position : positions) {
    PEP_ASSIGN(path.emplace_back(), json_position(position));
  }
  return path;
}

Result<Shape> json_coordinates(Kind kind, const Json& coordinates) {
  PEP_CHECK(check_array(coordinates));
  Shape shape{kind};
  if (coordinates.empty()) return shape;
  if (const auto member = member_of(kind)) {
    for (const Json& part : coordinates) {
      PEP_ASSIGN(shape.parts.emplace_back(), json_coordinates(*member, part));
    }
  } else if (kind == Kind::polygon) {
    for (const Json& ring : coordinates) {
      PEP_ASSIGN(shape.paths.emplace_back(), json_path(ring));
    }
  } else if (kind == Kind::line) {
    PEP_ASSIGN(shape.paths.emplace_back(), json_path(coordinates));
  } else {
    PEP_ASSIGN(shape.paths.emplace_back().emplace_back(), json_position(coordinates));
  }
  return shape;
}

Result<Shape> json_shape(const Json& object, int depth);

Result<Shape> json_collection(const Json& members, int depth) {
  PEP_CHECK(check_array(members));
  Shape collection;
  for (const Json& member : members) {
    PEP_ASSIGN(collection.parts.emplace_back(), json_shape(member, depth + 1));
  }
  return collection;
}

Result<Shape> json_shape(const Json& object, int depth) {
  PEP_CHECK(check_nesting(depth));
  const std::string_view type = json_text(json_member(object, "type"));
  if (type == "FeatureCollection") return json_collection(json_member(object, "features"), depth);
  if (type == "Feature") {
    const Json& geometry = json_member(object, "geometry");
    if (geometry.is_null()) return Shape{};
    return json_shape(geometry, depth + 1);
  }
  const auto kind = kind_named(type);
  if (!kind) return fail(code::bad_geometry, "\"{}\" is no GeoJSON type", printable(type, 40));
  if (kind == Kind::collection) return json_collection(json_member(object, "geometries"), depth);
  return json_coordinates(*kind, json_member(object, "coordinates"));
}

/// RFC 7946 dropped this member, but GDAL and QGIS still write it. The order stays east first.
Result<Crs> json_crs(const Json& root) {
  const Json& crs = json_member(root, "crs");
  if (crs.is_null()) return Crs{};
  PEP_ASSIGN(const Crs named,
             parse_crs(json_text(json_member(json_member(crs, "properties"), "name"))));
  return Crs{named.epsg};
}

Result<Json> parse_json(std::string_view text) {
  try {
    return Json::parse(text);
  } catch (const Json::exception& error) {
    std::string_view reason = error.what();
    take_until(reason, ' ');
    return fail(code::bad_geometry, "not JSON: {}", printable(reason, 200));
  }
}

}  // namespace

Result<Geometry> read_geojson(std::string_view text) {
  PEP_ASSIGN(const Json root, parse_json(text));
  PEP_ASSIGN(const Crs crs, json_crs(root));
  PEP_ASSIGN(Shape shape, json_shape(root, 0));
  return Geometry::make(std::move(shape), crs);
}

}  // namespace pep::geo
