// GeoXACML 1.0 measures in metres, whatever the coordinate system.
#include <algorithm>
#include <array>

#include "base/text.h"
#include "geo/transform.h"
#include "xacml/geometry/calls.h"

namespace pep::xacml {
namespace {

struct MeasureUnit {
  /// Its names, in lower case. A number is an EPSG code.
  std::string_view names;
  double factor;
};

constexpr std::array<MeasureUnit, 10> kLengthUnits{{
    {"m metre meter 9001", 1},
    {"km kilometre kilometer 9036", 1000},
    {"cm centimetre centimeter 1033", 0.01},
    {"mm millimetre millimeter 1025", 0.001},
    {"in inch", 0.0254},
    {"ft foot feet 9002", 0.3048},
    {"ftus 9003", 1200.0 / 3937},
    {"yd yard 9096", 0.9144},
    {"mi mile 9093", 1609.344},
    {"nmi nautical-mile 9030", 1852},
}};

constexpr std::array<MeasureUnit, 2> kAreaUnits{{{"ha hectare", 10000}, {"ac acre", 4046.8564224}}};

std::optional<double> factor_of(std::string_view name, std::span<const MeasureUnit> units) {
  for (const MeasureUnit& unit : units) {
    for (const std::string_view known : split_words(unit.names)) {
      if (name == known || (known.size() > 3 && name == std::string(known) + 's')) {
        return unit.factor;
      }
    }
  }
  return std::nullopt;
}

/// Without what a URN or URL puts before it.
std::string unit_name(const Call& call) {
  const std::string_view text = trim(call[1].text());
  return to_lower(text.substr(text.find_last_of(":/#") + 1));
}

Failure unknown_unit(const Call& call) {
  return fail(code::bad_geometry, "the unit \"{}\" is unknown", printable(call[1].text(), 60));
}

Result<double> convert_to_metre(const Call& call) {
  const auto factor = factor_of(unit_name(call), kLengthUnits);
  if (!factor) return unknown_unit(call);
  return call[0].real() * *factor;
}

Result<double> convert_to_square_metre(const Call& call) {
  const std::string name = unit_name(call);
  if (const auto factor = factor_of(name, kAreaUnits)) return call[0].real() * *factor;
  std::string_view side;
  if (name.starts_with("square")) {
    side = std::string_view(name).substr(std::min(name.find_first_not_of(" -_", 6), name.size()));
  } else if (name.ends_with('2')) {
    side = std::string_view(name).substr(0, name.size() - 1);
  }
  const auto factor = factor_of(side, kLengthUnits);
  if (!factor) return unknown_unit(call);
  return call[0].real() * *factor * *factor;
}

Result<geo::Geometry> in_metres(const geo::Geometry& geometry) {
  PEP_ASSIGN(const int system, geo::metric_system_for(geometry));
  return geo::transform(geometry, system);
}

Result<double> area_in_metres(const Call& call) {
  PEP_ASSIGN(const geo::Geometry metric, in_metres(call[0].geometry()));
  return geo::area(metric);
}

Result<double> length_in_metres(const Call& call) {
  PEP_ASSIGN(const geo::Geometry metric, in_metres(call[0].geometry()));
  return geo::length(metric);
}

Result<double> distance_in_metres(const Call& call) {
  PEP_ASSIGN(const geo::Geometry first, in_metres(call[0].geometry()));
  PEP_ASSIGN(const geo::Geometry second, geo::transform(call[1].geometry(), first.epsg()));
  return geo::distance(first, second);
}

Result<bool> is_within_metres(const Call& call) {
  PEP_ASSIGN(const double distance, distance_in_metres(call));
  return distance <= call[2].real();
}

Result<geo::Geometry> buffer_in_metres(const Call& call) {
  const geo::Geometry& given = call[0].geometry();
  PEP_ASSIGN(const geo::Geometry metric, in_metres(given));
  PEP_ASSIGN(const geo::Geometry wider, geo::buffer(metric, call[1].real()));
  PEP_ASSIGN(const geo::Geometry result, geo::transform(wider, given.epsg()));
  return result.with(given.notation());
}

Result<bool> is_closed_call(const Call& call) {
  const auto closed = [](const geo::Path* path) { return path->front() == path->back(); };
  return std::ranges::all_of(call[0].geometry().shape().all_paths(), closed);
}

Result<bool> is_valid_call(const Call& call) {
  return geo::check_valid(call[0].geometry()).has_value();
}

}  // namespace

void add_geoxacml1_functions(FunctionTable& table) {
  const std::string prefix = "urn:ogc:def:function:geoxacml:1.0:";
  const std::string stem = prefix + "geometry-";
  const Shape geometry = kOneGeometry;
  const Shape geometries = bag_of(Type::geometry);
  const Shape truth = one(Type::boolean);
  const Shape real = one(Type::real);
  const Shape unit = one(Type::string);

  add_shared_geometry_functions(table, stem, geometries);
  table.insert(
      table.end(),
      {
          {prefix + "convert-to-metre", real, {real, unit}, run_geometry<convert_to_metre>},
          {prefix + "convert-to-square-metre",
           real,
           {real, unit},
           run_geometry<convert_to_square_metre>},
          {stem + "area", real, {geometry}, run_geometry<area_in_metres>},
          {stem + "length", real, {geometry}, run_geometry<length_in_metres>},
          {stem + "distance", real, {geometry, geometry}, run_geometry<distance_in_metres>},
          {stem + "is-within-distance",
           truth,
           {geometry, geometry, real},
           run_geometry<is_within_metres>},
          {stem + "buffer", geometries, {geometry, real}, run_geometry<buffer_in_metres>},
          {stem + "is-closed", truth, {geometry}, run_geometry<is_closed_call>},
          {stem + "is-valid", truth, {geometry}, run_geometry<is_valid_call>},
          bag_function(BagFunction::one_and_only, Type::geometry, stem + "one-and-only"),
          bag_function(BagFunction::is_in, Type::geometry, stem + "is-in"),
      });
}

}  // namespace pep::xacml
