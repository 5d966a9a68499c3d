// Well-known text. GEOS's own reader switches the locale of the whole process, recurses without a
// limit and overlooks what follows the geometry.
#include <algorithm>

#include "base/text.h"
#include "geo/geometry.h"

namespace pep::geo {
namespace {

class WktReader {
 public:
  explicit WktReader(std::string_view text) : rest_(text) { advance(); }

  Result<Shape> whole() {
    PEP_ASSIGN(Shape shape, tagged(0));
    if (!token_.empty()) return expected("the end");
    return shape;
  }

 private:
  void advance() {
    rest_ = trim(rest_);
    const size_t end = rest_.find_first_of("(), \t\r\n");
    token_ = rest_.substr(0, std::max<size_t>(end, 1));
    rest_.remove_prefix(token_.size());
  }

  bool accept(std::string_view token) {
    if (!equals_ignoring_case(token_, token)) return false;
    advance();
    return true;
  }

  Failure expected(std::string_view what) const {
    return fail(code::bad_geometry, "expected {} in WKT, found \"{}\"", what,
                printable(token_, 40));
  }

  /// Calls `read` for each item of a list in brackets.
  template <typename Read>
  Result<void> list(const Read& read) {
    if (!accept("(")) return expected("\"(\"");
    do {
      PEP_CHECK(read());
    } while (accept(","));
    if (!accept(")")) return expected("\",\" or \")\"");
    return {};
  }

  Result<void> position(Path& path) {
    std::vector<double> numbers;
    for (; numbers.size() < 4; advance()) {
      const auto number = parse_number(token_);
      if (!number) break;
      numbers.push_back(*number);
    }
    if (numbers.size() < 2) return expected("a number");
    path.push_back({numbers[0], numbers[1]});
    return {};
  }

  Result<void> path(Shape& shape) {
    Path& points = shape.paths.emplace_back();
    return list([&] { return position(points); });
  }

  Result<void> part(Shape& whole, int depth) {
    const auto member = member_of(whole.kind);
    if (member == Kind::point && parse_number(token_)) {
      return position(whole.parts.emplace_back(Shape{Kind::point}).paths.emplace_back());
    }
    PEP_ASSIGN(Shape shape, member ? untagged(*member, depth) : tagged(depth + 1));
    whole.parts.push_back(std::move(shape));
    return {};
  }

  Result<Shape> untagged(Kind kind, int depth) {
    Shape shape{kind};
    if (accept("EMPTY")) return shape;
    if (shape.has_parts()) {
      PEP_CHECK(list([&] { return part(shape, depth); }));
    } else if (kind == Kind::polygon) {
      PEP_CHECK(list([&] { return path(shape); }));
    } else {
      PEP_CHECK(path(shape));
    }
    return shape;
  }

  Result<Shape> tagged(int depth) {
    PEP_CHECK(check_nesting(depth));
    const auto kind = equals_ignoring_case(token_, "LinearRing") ? Kind::line : kind_named(token_);
    if (!kind) return expected("a type such as POLYGON");
    advance();
    for (const std::string_view marker : {"ZM", "Z", "M"}) accept(marker);
    return untagged(*kind, depth);
  }

  std::string_view rest_;
  std::string_view token_;
};

/// Takes the name of a system off the front of `text`: as PostGIS, or as GeoSPARQL writes it.
Result<Crs> take_crs_prefix(std::string_view& text, Crs fallback) {
  if (text.starts_with('<')) return parse_crs(take_until(text, '>').substr(1));
  if (!starts_with_ignoring_case(text, "SRID=")) return fallback;
  return parse_crs(fmt::format("EPSG:{}", take_until(text, ';').substr(5)));
}

void append_path(std::string& text, const Path& path) {
  text += '(';
  for (const Point& point : path) {
    text += fmt::format("{}{} {}", &point == path.data() ? "" : ", ", point.x, point.y);
  }
  text += ')';
}

void append_shape(std::string& text, const Shape& shape, bool tagged) {
  if (tagged) {
    for (const char c : name_of(shape.kind)) text += c >= 'a' ? static_cast<char>(c - 32) : c;
    text += ' ';
  }
  if (shape.paths.empty() && shape.parts.empty()) {
    text += "EMPTY";
  } else if (shape.kind == Kind::point || shape.kind == Kind::line) {
    append_path(text, shape.paths.front());
  } else {
    std::string_view before = "(";
    for (const Path& ring : shape.paths) {
      text += std::exchange(before, ", ");
      append_path(text, ring);
    }
    for (const Shape& part : shape.parts) {
      text += std::exchange(before, ", ");
      append_shape(text, part, shape.kind == Kind::collection);
    }
    text += ')';
  }
}

}  // namespace

Result<Geometry> read_wkt(std::string_view text, Crs crs) {
  text = trim(text);
  PEP_ASSIGN(crs, take_crs_prefix(text, crs));
  PEP_ASSIGN(Shape shape, WktReader(text).whole());
  return Geometry::make(std::move(shape), crs);
}

std::string write_wkt(const Geometry& geometry, bool north_first) {
  Shape shape = geometry.shape();
  if (north_first) shape.swap_axes();
  std::string text;
  append_shape(text, shape, true);
  return text;
}

}  // namespace pep::geo
