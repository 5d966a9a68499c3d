#include "ogc/area.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/text.h"
#include "geo/operations.h"
#include "geo/transform.h"
#include "ogc/filter.h"
#include "ogc/subset.h"
#include "ogc/xml_request.h"

namespace pep::ogc {
namespace {

using geo::Box;
using geo::Crs;
using geo::Geometry;
using geo::ShortName;
using xml::Element;

/// What a request may mean. None at all stands for the whole earth.
using Readings = std::vector<Geometry>;

constexpr Crs kLatitudeFirst{geo::kWgs84, true};

bool is_any_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

Result<Box> parse_box(std::span<const std::string_view> numbers) {
  std::vector<double> values;
  for (const std::string_view text : numbers) {
    if (const auto number = geo::parse_number(text)) values.push_back(*number);
  }
  if (numbers.size() == 4 && values.size() == 4) {
    const Box box{{values[0], values[1]}, {values[2], values[3]}};
    if (!box.empty()) return box;
  }
  return fail(code::bad_geometry, "a BBOX is four numbers, the lower corner first, not \"{}\"",
              printable(join(numbers, ","), 100));
}

Result<Readings> box_readings(const Box& box, const std::vector<Crs>& systems) {
  Readings readings;
  for (const Crs crs : systems) {
    PEP_ASSIGN(Geometry reading, Geometry::make(geo::Shape::of(box), crs));
    readings.push_back(std::move(reading));
  }
  return readings;
}

/// The name in its registered axis order, or east first, or both.
Result<std::vector<Crs>> systems_named(std::string_view name, bool east_first, bool registered) {
  PEP_ASSIGN(const Crs usual, geo::parse_crs(name, ShortName::east_first));
  PEP_ASSIGN(const Crs strict, geo::parse_crs(name, ShortName::registered_order));
  std::vector<Crs> systems{registered ? strict : usual};
  if (east_first && systems.front().north_first) systems.push_back({usual.epsg});
  return systems;
}

// WMS

/// MapServer answers for a pixel beyond the edge of the map too.
bool asks_outside_its_map(const Parameters& parameters) {
  const auto outside = [&](std::string_view pixel, std::string_view size) {
    const double position = geo::parse_number(parameters[pixel]).value_or(-1);
    const auto limit = static_cast<double>(parse_integer(parameters[size]).value_or(0));
    return parameters.has(pixel) && (position < 0 || position > limit);
  };
  return outside("i", "width") || outside("x", "width") || outside("j", "height") ||
         outside("y", "height") || parameters.has_any({"radius", "buffer"});
}

Result<Readings> map_readings(const Request& request) {
  const Parameters& parameters = request.parameters;
  const std::string_view name = parameters[parameters.has("crs") ? "crs" : "srs"];
  if (parameters.has("srs") && !equals_ignoring_case(parameters["srs"], name)) {
    return fail(code::ambiguous_request, "CRS and SRS name different systems");
  }
  const bool turned = parameters.has("angle") && geo::parse_number(parameters["angle"]) != 0.0;
  const bool probes = request.operation.name == "GetFeatureInfo";
  if (parameters["bbox"].empty() || name.empty() || turned ||
      parameters.has("bbox_pixel_is_point") || (probes && asks_outside_its_map(parameters))) {
    return Readings{};
  }
  PEP_ASSIGN(const Box box, parse_box(split(parameters["bbox"], ',')));
  // Without a version that it knows, a server picks one.
  const bool is_old = is_any_of(request.version(), {"1.0.0", "1.1.0", "1.1.1"});
  const bool is_current = request.version() == "1.3.0" && !request.xml;
  PEP_ASSIGN(const auto systems, systems_named(name, !is_current, !is_old));
  return box_readings(box, systems);
}

// WMTS

Result<Readings> tile_readings(const Parameters& parameters) {
  const std::string_view set = parameters["tilematrixset"];
  const bool in_degrees = is_any_of(set, {"WorldCRS84Quad", "EPSG:4326"});
  const bool in_mercator =
      is_any_of(set, {"WebMercatorQuad", "GoogleMapsCompatible", "EPSG:900913", "EPSG:3857"});
  const std::string_view matrix = parameters["tilematrix"];
  const int64_t level = parse_integer(matrix.substr(matrix.rfind(':') + 1)).value_or(-1);
  const auto row = parse_integer(parameters["tilerow"]);
  const auto column = parse_integer(parameters["tilecol"]);
  if (!(in_degrees || in_mercator) || level < 0 || level > 30 || !row || !column) return Readings{};

  constexpr double kHalfEquator = 6378137 * std::numbers::pi;
  const geo::Point corner =
      in_degrees ? geo::Point{-180, 90} : geo::Point{-kHalfEquator, kHalfEquator};
  const double side = std::ldexp(2 * corner.y, -static_cast<int>(level));
  const double west = corner.x + side * static_cast<double>(*column);
  const double north = corner.y - side * static_cast<double>(*row);
  return box_readings({{west, north - side}, {west + side, north}},
                      {{in_degrees ? geo::kWgs84 : geo::kWebMercator}});
}

// WFS and CSW

/// The systems that coordinates may be in, given the name that comes with them and the SRSNAME of
/// their query. Without a name a server takes that of the layer, for which we assume WGS 84.
Result<std::vector<Crs>> feature_systems(const Request& request, std::string_view name,
                                         std::string_view query_name) {
  const bool is_old = request.version() == "1.0.0";
  const bool is_current = is_any_of(request.version(), {"1.1.0", "2.0.0", "2.0.2", "3.0.0"});
  // From 1.1 on MapServer reads EPSG:4326 latitude first, and GeoServer longitude first.
  const auto named = [&](std::string_view given) {
    const bool is_short = starts_with_ignoring_case(given, "EPSG:");
    return systems_named(given, is_short || !is_current, !is_old);
  };
  if (!name.empty()) return named(name);
  std::vector<Crs> systems;
  if (!query_name.empty()) {
    PEP_ASSIGN(systems, named(query_name));
  }
  if (!is_old) systems.push_back(kLatitudeFirst);
  if (!is_current) systems.push_back(Crs{});
  return systems;
}

/// Numbers that cannot be degrees show that the layer has some other system.
Readings unless_assumed_wrongly(Readings readings, bool assumed) {
  const auto wrong = [](const Geometry& reading) {
    return reading.epsg() == geo::kWgs84 && !geo::lies_on_earth(reading.bounds());
  };
  return assumed && std::ranges::any_of(readings, wrong) ? Readings{} : std::move(readings);
}

/// The geometry of a test that passes only what touches that geometry. Null for other tests.
Element touched_geometry(Element test) {
  if (!is_any_of(test.local_name(), {"BBOX", "Intersects", "Within", "Contains", "Equals",
                                     "Overlaps", "Crosses", "Touches"})) {
    return {};
  }
  auto operands = test.children();
  const auto is_property = [](Element operand) {
    return is_any_of(operand.local_name(), {"PropertyName", "ValueReference"});
  };
  if (operands.size() == 2 && is_property(operands[0])) operands.erase(operands.begin());
  if (operands.size() != 1 || !geo::is_gml(operands[0])) return {};
  const bool exact = loose_attribute(operands[0], "srsName") == operands[0].attribute("srsName");
  return exact ? operands[0] : Element();
}

std::string_view system_of_query(const Request& request, Element inside) {
  while (inside && inside.parent() != request.xml) inside = inside.parent();
  return loose_attribute(inside, "srsName").value_or(request.parameters["srsname"]);
}

Result<Readings> gml_readings(const Request& request, Element gml) {
  const std::string_view name = gml.trimmed_attribute("srsName");
  PEP_ASSIGN(const auto systems, feature_systems(request, name, system_of_query(request, gml)));
  PEP_ASSIGN(const Geometry read, geo::read_gml(gml));
  geo::Shape as_written = read.shape();
  if (read.notation().north_first) as_written.swap_axes();
  Readings readings;
  for (const Crs crs : systems) {
    PEP_ASSIGN(Geometry reading, Geometry::make(as_written, crs));
    readings.push_back(std::move(reading));
  }
  return unless_assumed_wrongly(std::move(readings), name.empty());
}

Result<Readings> filter_readings(const Request& request) {
  const Filters filters(request);
  const auto tests = filters.bounding([](Element test) { return bool(touched_geometry(test)); });
  if (tests.size() > kMaxFilterGeometries) return Readings{};
  Readings all;
  size_t points = 0;
  for (const Element test : tests) {
    const auto readings = gml_readings(request, touched_geometry(test));
    if (!readings || readings->empty()) return Readings{};
    points += readings->front().shape().point_count();
    if (points > kMaxFilterPoints) return Readings{};
    all.insert(all.end(), readings->begin(), readings->end());
  }
  return all;
}

Result<Readings> feature_readings(const Request& request) {
  const Parameters& parameters = request.parameters;
  // BBOX came to catalogues with CSW 3.0.
  const bool has_box = !parameters["bbox"].empty() &&
                       (request.is(Service::wfs) || request.version().starts_with("3."));
  if (!has_box || has_rival_selections(parameters)) return filter_readings(request);
  auto numbers = split(parameters["bbox"], ',');
  const std::string_view name = numbers.size() == 5 ? numbers.back() : "";
  if (!name.empty()) numbers.pop_back();
  PEP_ASSIGN(const Box box, parse_box(numbers));
  PEP_ASSIGN(auto systems, feature_systems(request, name, parameters["srsname"]));
  if (name.empty() && request.is(Service::csw)) systems.push_back(Crs{});
  PEP_ASSIGN(Readings readings, box_readings(box, systems));
  return unless_assumed_wrongly(std::move(readings), name.empty());
}

// WCS

Result<Readings> coverage_1_0_readings(const Parameters& parameters) {
  auto numbers = split(parameters["bbox"], ',');
  if (numbers.empty() || parameters["crs"].empty()) return Readings{};
  if (numbers.size() == 6) numbers.resize(4);
  PEP_ASSIGN(const Box box, parse_box(numbers));
  PEP_ASSIGN(const auto systems, systems_named(parameters["crs"], true, false));
  return box_readings(box, systems);
}

Result<Readings> coverage_1_1_readings(const Parameters& parameters) {
  const auto parts = split(parameters["boundingbox"], ',');
  // A grid's origin can move the result away from the box.
  if (parts.size() != 5 || parameters.has("gridorigin")) return Readings{};
  PEP_ASSIGN(const Box box, parse_box(std::span(parts).first(4)));
  const bool is_short = starts_with_ignoring_case(parts[4], "EPSG:");
  PEP_ASSIGN(const auto systems, systems_named(parts[4], is_short, true));
  return box_readings(box, systems);
}

Result<Readings> coverage_2_0_readings(const Parameters& parameters) {
  PEP_ASSIGN(const auto subsets, subsets_of(parameters));
  const std::string_view name = parameters["subsettingcrs"];
  PEP_ASSIGN(const Crs crs, name.empty() ? Crs{} : geo::parse_crs(name));
  const bool in_degrees = crs.epsg == geo::kWgs84;
  Box box = in_degrees ? geo::kEarth : Box{};
  int eastings = 0;
  int northings = 0;
  for (const Subset& subset : subsets) {
    // Without a system, only the names of degrees tell what the numbers are.
    const bool east = is_any_of(subset.axis, {"long", "lon"}) ||
                      (!name.empty() && is_any_of(subset.axis, {"x", "e"}));
    const bool north =
        subset.axis == "lat" || (!name.empty() && is_any_of(subset.axis, {"y", "n"}));
    if (!east && !north) continue;
    if (++(east ? eastings : northings) > 1 || (!subset.crs.empty() && subset.crs != name)) {
      return Readings{};
    }
    double& low = east ? box.low.x : box.low.y;
    double& high = east ? box.high.x : box.high.y;
    low = geo::parse_number(subset.low).value_or(low);
    high = geo::parse_number(subset.high).value_or(high);
  }
  if (box.empty()) return Readings{};
  PEP_ASSIGN(Readings readings, box_readings(box, {{crs.epsg}}));
  return unless_assumed_wrongly(std::move(readings), name.empty());
}

/// Each version has parameters of its own, and ignores those of the others.
Result<Readings> coverage_readings(const Request& request) {
  const std::string_view version = request.version();
  if (version == "1.0.0") return coverage_1_0_readings(request.parameters);
  if (version.starts_with("1.1.")) return coverage_1_1_readings(request.parameters);
  if (version.starts_with("2.")) return coverage_2_0_readings(request.parameters);
  return Readings{};
}

Result<Readings> readings_of(const Request& request) {
  if (request.operation.reach == Reach::anywhere) return Readings{};
  switch (request.operation.service) {
    case Service::wms:
      return map_readings(request);
    case Service::wmts:
      return tile_readings(request.parameters);
    case Service::wfs:
    case Service::csw:
      return feature_readings(request);
    case Service::wcs:
      return coverage_readings(request);
    default:
      return Readings{};
  }
}

Result<Geometry> footprint_of_all(const Readings& readings) {
  if (readings.empty()) return Geometry::make(geo::Shape::of(geo::kEarth));
  if (readings.size() == 1) return geo::footprint(readings.front());
  geo::Shape all;
  for (const Geometry& reading : readings) {
    PEP_ASSIGN(const Geometry part, geo::footprint(reading));
    all.parts.push_back(part.shape());
  }
  PEP_ASSIGN(const Geometry collection, Geometry::make(std::move(all)));
  return geo::derive(geo::Derived::merged, collection);
}

}  // namespace

Result<std::optional<Geometry>> area_of(const Request& request) {
  if (request.operation.reach == Reach::metadata) return std::nullopt;
  PEP_ASSIGN(const Readings readings, readings_of(request));
  PEP_ASSIGN(const Geometry area, footprint_of_all(readings));
  return area.with({});
}

}  // namespace pep::ogc
