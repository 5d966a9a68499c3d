#include "geo/shape.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/text.h"

namespace pep::geo {
namespace {

template <typename ShapeType, typename PathType>
void collect_paths(ShapeType& shape, std::vector<PathType*>& found) {
  for (auto& path : shape.paths) found.push_back(&path);
  for (auto& part : shape.parts) collect_paths(part, found);
}

}  // namespace

void Box::include(Point point) {
  low = {std::min(low.x, point.x), std::min(low.y, point.y)};
  high = {std::max(high.x, point.x), std::max(high.y, point.y)};
}

std::string_view name_of(Kind kind) {
  static constexpr std::array<std::string_view, 7> kNames{
      "Point",           "LineString",   "Polygon",           "MultiPoint",
      "MultiLineString", "MultiPolygon", "GeometryCollection"};
  return kNames.at(static_cast<size_t>(kind) - 1);
}

std::optional<Kind> kind_named(std::string_view name) {
  for (int number = 1; number <= static_cast<int>(Kind::collection); ++number) {
    const auto kind = static_cast<Kind>(number);
    if (equals_ignoring_case(name, name_of(kind))) return kind;
  }
  return std::nullopt;
}

std::optional<Kind> member_of(Kind kind) {
  if (kind < Kind::multi_point || kind == Kind::collection) return std::nullopt;
  return static_cast<Kind>(static_cast<int>(kind) - 3);
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return std::nullopt;
  return number;
}

Shape Shape::of(const Box& box) {
  const auto& [low, high] = box;
  if (box.empty()) return {Kind::polygon};
  if (low == high) return {Kind::point, {Path{low}}};
  if (low.x == high.x || low.y == high.y) return {Kind::line, {Path{low, high}}};
  return {Kind::polygon, {Path{low, {high.x, low.y}, high, {low.x, high.y}, low}}};
}

size_t Shape::point_count() const {
  size_t count = 0;
  for (const Path* path : all_paths()) count += path->size();
  return count;
}

Box Shape::bounds() const {
  Box box;
  for (const Path* path : all_paths()) {
    for (const Point point : *path) box.include(point);
  }
  return box;
}

void Shape::swap_axes() {
  for (Path* path : all_paths()) {
    for (Point& point : *path) std::swap(point.x, point.y);
  }
}

std::vector<Path*> Shape::all_paths() {
  std::vector<Path*> found;
  collect_paths(*this, found);
  return found;
}

std::vector<const Path*> Shape::all_paths() const {
  std::vector<const Path*> found;
  collect_paths(*this, found);
  return found;
}

}  // namespace pep::geo
