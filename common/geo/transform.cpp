#include "geo/transform.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geo/operations.h"
#include "geo/projection.h"

namespace pep::geo {
namespace {

/// About a centimetre: the corners of the outermost tiles are off by their rounding.
constexpr double kRounding = 1e-7;
constexpr double kPiecesAcross = 64;

double extent_of(const Box& box) {
  return std::max(box.high.x - box.low.x, box.high.y - box.low.y);
}

double gap(Point a, Point b) { return std::hypot(a.x - b.x, a.y - b.y); }

/// Adds `most` points or fewer to each edge.
Path densified(const Path& path, double step, double most) {
  Path dense{path.front()};
  for (size_t i = 1; i < path.size(); ++i) {
    const Point from = path[i - 1];
    const Point to = path[i];
    const double wanted = gap(from, to) / step;
    const int pieces = std::isfinite(wanted) ? static_cast<int>(std::min(wanted, most)) + 1 : 1;
    for (int piece = 1; piece < pieces; ++piece) {
      const double share = static_cast<double>(piece) / pieces;
      dense.push_back({std::lerp(from.x, to.x, share), std::lerp(from.y, to.y, share)});
    }
    dense.push_back(to);
  }
  return dense;
}

/// False if the points leave the system, or the path leaps across the antimeridian or round a pole.
bool path_to_degrees(const Projection& projection, Path& path, double tolerance) {
  const Path original = path;
  projection.to_degrees(path);
  // Far outside its area a projection gives points that are finite and wrong.
  Path returned = path;
  projection.from_degrees(returned);
  for (size_t i = 0; i < path.size(); ++i) {
    const bool returns = gap(original[i], returned[i]) <= tolerance;
    if (!returns || (i > 0 && std::abs(path[i].x - path[i - 1].x) > 180)) return false;
  }
  return true;
}

/// Nothing if the geometry has no faithful image.
Result<std::optional<Shape>> image_of(const Geometry& geometry, int epsg) {
  PEP_ASSIGN(const auto source, Projection::of(geometry.epsg()));
  PEP_ASSIGN(const auto target, Projection::of(epsg));
  Shape shape = geometry.shape();
  const double step = extent_of(geometry.bounds()) / kPiecesAcross;
  const size_t room = kMaxPoints / std::max<size_t>(shape.point_count(), 1) - 1;
  for (Path* path : shape.all_paths()) {
    *path = densified(*path, step, static_cast<double>(room));
    // The least tolerance allows for metres, and for a datum shift that PROJ cannot undo exactly.
    const double size = std::abs(path->front().x) + std::abs(path->front().y);
    if (!path_to_degrees(*source, *path, std::max(step, 1e-4 * (size + 1)))) return std::nullopt;
    target->from_degrees(*path);
    const auto lost = [](Point point) { return !std::isfinite(point.x + point.y); };
    if (std::ranges::any_of(*path, lost)) return std::nullopt;
  }
  return shape;
}

Shape wrapped_round_earth(Box box) {
  box.low.y = std::clamp(box.low.y, kEarth.low.y, kEarth.high.y);
  box.high.y = std::clamp(box.high.y, kEarth.low.y, kEarth.high.y);
  const auto between = [&](double west, double east) {
    return Shape::of({{west, box.low.y}, {east, box.high.y}});
  };
  const double width = box.high.x - box.low.x;
  if (!(width < 360 - kRounding)) return between(-180, 180);
  double west = std::remainder(box.low.x, 360);
  if (std::abs(west) > 180 - kRounding) west = -180;
  const double east = west + width;
  if (east <= 180 + kRounding) return between(west, std::min(east, 180.0));
  const Shape before = between(west, 180);
  const Kind kind = before.kind == Kind::line ? Kind::multi_line : Kind::multi_polygon;
  return {kind, {}, {before, between(-180, east - 360)}};
}

Result<Geometry> in_degrees_or_earth(const Geometry& geometry) {
  if (geometry.epsg() == kWgs84) return geometry;
  if (geometry.epsg() == kWebMercator && geometry.is_box()) {
    // In this system a box stays a box.
    PEP_ASSIGN(const auto projection, Projection::of(kWebMercator));
    Path corners{geometry.bounds().low, geometry.bounds().high};
    projection->to_degrees(corners);
    return Geometry::make(Shape::of({corners[0], corners[1]}));
  }
  PEP_ASSIGN(auto image, image_of(geometry, kWgs84));
  return Geometry::make(std::move(image).value_or(Shape::of(kEarth)));
}

}  // namespace

bool lies_on_earth(const Box& degrees) {
  return degrees.low.x >= kEarth.low.x - kRounding && degrees.high.x <= kEarth.high.x + kRounding &&
         degrees.low.y >= kEarth.low.y - kRounding && degrees.high.y <= kEarth.high.y + kRounding;
}

Result<Geometry> transform(const Geometry& geometry, int epsg) {
  if (geometry.epsg() == epsg) return geometry;
  PEP_ASSIGN(auto image, image_of(geometry, epsg));
  if (!image) {
    return fail(code::bad_geometry, "the geometry in EPSG:{} has no whole image in EPSG:{}",
                geometry.epsg(), epsg);
  }
  return Geometry::make(std::move(*image), {epsg});
}

Result<int> metric_system_for(const Geometry& geometry) {
  PEP_ASSIGN(const auto projection, Projection::of(geometry.epsg()));
  const Box& box = geometry.bounds();
  if (projection->in_metres() || box.empty()) return geometry.epsg();
  Path middle{{std::midpoint(box.low.x, box.high.x), std::midpoint(box.low.y, box.high.y)}};
  projection->to_degrees(middle);
  if (!lies_on_earth({middle[0], middle[0]})) {
    return fail(code::bad_geometry, "the geometry lies outside EPSG:{}", geometry.epsg());
  }
  constexpr int kFirstNorthernZone = 32601;
  return kFirstNorthernZone + std::min(static_cast<int>((middle[0].x + 180) / 6), 59);
}

Result<Geometry> footprint(const Geometry& geometry) {
  PEP_ASSIGN(Geometry degrees, in_degrees_or_earth(geometry));
  const Box& box = degrees.bounds();
  const bool inside = box.low.x >= kEarth.low.x && box.high.x <= kEarth.high.x &&
                      box.low.y >= kEarth.low.y && box.high.y <= kEarth.high.y;
  if (inside && (degrees.is_box() || check_valid(degrees))) return degrees;
  // Wholly beyond a pole, the axes are more likely swapped, and some servers swap them back.
  const bool beyond_pole = box.low.y >= kEarth.high.y || box.high.y <= kEarth.low.y;
  return Geometry::make(beyond_pole ? Shape::of(kEarth) : wrapped_round_earth(box));
}

}  // namespace pep::geo
