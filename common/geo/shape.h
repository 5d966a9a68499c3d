#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

namespace pep::geo {

inline constexpr size_t kMaxPoints = 1'000'000;
/// Of collections within collections.
inline constexpr int kMaxNesting = 16;

struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;
};

using Path = std::vector<Point>;

struct Box {
  static constexpr double kFar = std::numeric_limits<double>::infinity();

  /// The default box holds nothing.
  Point low{kFar, kFar};
  Point high{-kFar, -kFar};

  bool empty() const { return low.x > high.x || low.y > high.y; }
  void include(Point point);
  bool operator==(const Box&) const = default;
};

/// The seven of Simple Features, with their numbers in WKB.
enum class Kind { point = 1, line, polygon, multi_point, multi_line, multi_polygon, collection };

/// "Point", "LineString" and so on.
std::string_view name_of(Kind kind);
/// The reverse, in any case.
std::optional<Kind> kind_named(std::string_view name);
/// What each part of a MultiPoint, MultiLineString or MultiPolygon is.
std::optional<Kind> member_of(Kind kind);

/// A finite decimal number, with nothing around it.
std::optional<double> parse_number(std::string_view text);

/// Coordinates as plain data, in no particular system and not yet checked.
struct Shape {
  Kind kind = Kind::collection;
  /// One for a point or a line; for a polygon the outer ring, then the holes; none if empty.
  std::vector<Path> paths;
  /// Of the other four kinds.
  std::vector<Shape> parts;

  /// A box without width or height gives a line or a point.
  static Shape of(const Box& box);

  bool has_parts() const { return kind >= Kind::multi_point; }
  size_t point_count() const;
  Box bounds() const;
  void swap_axes();

  std::vector<Path*> all_paths();
  std::vector<const Path*> all_paths() const;

  bool operator==(const Shape&) const = default;
};

}  // namespace pep::geo
