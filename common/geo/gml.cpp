#include <algorithm>
#include <array>

#include "base/text.h"
#include "geo/geometry.h"

namespace pep::geo {
namespace {

using xml::Element;

bool is_one_of(Element element, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, element.local_name()) != names.end();
}

Failure unexpected_gml(Element element) {
  return fail(code::bad_geometry, "<{}> is not supported in a GML <{}>", element.local_name(),
              element.parent().local_name());
}

/// The children that bear on the shape.
std::vector<Element> gml_content(Element element) {
  auto children = element.children();
  std::erase_if(children, [](Element child) {
    return is_one_of(child, {"name", "description", "identifier", "metaDataProperty"});
  });
  return children;
}

Result<Element> only_content(Element element) {
  const auto children = gml_content(element);
  if (children.size() == 1) return children.front();
  return fail(code::bad_geometry, "a GML <{}> must hold one element", element.local_name());
}

Result<Point> point_from(std::span<const std::string_view> numbers) {
  if (numbers.size() == 2 || numbers.size() == 3) {
    const auto x = parse_number(numbers[0]);
    const auto y = parse_number(numbers[1]);
    if (x && y) return Point{*x, *y};
  }
  return fail(code::bad_geometry, "a position has two or three numbers, not \"{}\"",
              printable(join(numbers, " "), 60));
}

/// GML 2 lets the element choose its separators.
Result<void> append_coordinates(Element element, Path& path) {
  const auto separator = [&](std::string_view name, char usual) {
    const std::string_view given = element.attribute(name).value_or("");
    return given.empty() ? usual : given.front();
  };
  const char between_numbers = separator("cs", ',');
  const char between_tuples = separator("ts", ' ');
  const char decimal_mark = separator("decimal", '.');

  std::string text;
  for (const char c : element.trimmed_text()) {
    const bool after_comma = text.ends_with(',');
    if (c == between_numbers) {
      text += ',';
    } else if (c == between_tuples || is_space(c)) {
      if (!after_comma) text += ' ';
    } else {
      text += c == decimal_mark ? '.' : c;
    }
  }
  for (const std::string_view tuple : split_words(text)) {
    PEP_ASSIGN(path.emplace_back(), point_from(split(tuple, ',')));
  }
  return {};
}

Result<size_t> dimension_at(Element element) {
  for (; element; element = element.parent()) {
    std::string_view given = element.trimmed_attribute("srsDimension");
    if (given.empty()) given = element.trimmed_attribute("dimension");
    if (given == "3") return size_t{3};
    if (given == "2") break;
    if (!given.empty()) return fail(code::bad_geometry, "srsDimension must be 2 or 3");
  }
  return size_t{2};
}

Result<void> append_position_list(Element element, Path& path) {
  PEP_ASSIGN(const size_t dimension, dimension_at(element));
  const std::string text = element.text();
  const auto words = split_words(text);
  for (std::span rest(words); !rest.empty(); rest = rest.subspan(dimension)) {
    if (rest.size() < dimension) return fail(code::bad_geometry, "a <posList> ends too early");
    PEP_ASSIGN(path.emplace_back(), point_from(rest.first(dimension)));
  }
  return {};
}

Result<void> append_positions(Element element, Path& path) {
  if (element.local_name() == "coordinates") return append_coordinates(element, path);
  if (element.local_name() == "posList") return append_position_list(element, path);
  std::string text;
  if (is_one_of(element, {"pos", "lowerCorner", "upperCorner"})) {
    text = element.text();
  } else if (element.local_name() == "coord") {
    text = element.child({element.ns(), "X"}).text() + ' ';
    text += element.child({element.ns(), "Y"}).text();
  } else {
    return unexpected_gml(element);
  }
  PEP_ASSIGN(path.emplace_back(), point_from(split_words(text)));
  return {};
}

Result<Path> gml_path(Element element) {
  Path path;
  for (const Element child : gml_content(element)) PEP_CHECK(append_positions(child, path));
  return path;
}

Result<Shape> gml_box(Element element) {
  PEP_ASSIGN(const Path corners, gml_path(element));
  if (corners.size() != 2 || Box{corners[0], corners[1]}.empty()) {
    return fail(code::bad_geometry, "a GML <{}> has a lower corner, then an upper one",
                element.local_name());
  }
  return Shape::of({corners[0], corners[1]});
}

Result<Shape> gml_polygon(Element element) {
  Shape polygon{Kind::polygon};
  for (const Element side : gml_content(element)) {
    const bool in_place = polygon.paths.empty() ? is_one_of(side, {"exterior", "outerBoundaryIs"})
                                                : is_one_of(side, {"interior", "innerBoundaryIs"});
    if (!in_place) return unexpected_gml(side);
    PEP_ASSIGN(const Element ring, only_content(side));
    if (ring.local_name() != "LinearRing") return unexpected_gml(ring);
    PEP_ASSIGN(polygon.paths.emplace_back(), gml_path(ring));
  }
  return polygon;
}

Result<Shape> gml_shape(Element element, int depth);

/// Members stand one or many to a property element, whose name varies with type and version.
Result<Shape> gml_collection(Kind kind, Element element, int depth) {
  Shape whole{kind};
  for (const Element property : gml_content(element)) {
    if (!property.first_child()) return unexpected_gml(property);
    for (const Element member : property.children()) {
      PEP_ASSIGN(Shape part, gml_shape(member, depth + 1));
      if (part.kind == kind) {
        std::ranges::move(part.parts, std::back_inserter(whole.parts));
      } else {
        whole.parts.push_back(std::move(part));
      }
    }
  }
  return whole;
}

Result<Shape> gml_shape(Element element, int depth) {
  PEP_CHECK(check_nesting(depth));
  if (is_one_of(element, {"Point", "LineString", "LinearRing", "LineStringSegment"})) {
    PEP_ASSIGN(Path path, gml_path(element));
    return Shape{element.local_name() == "Point" ? Kind::point : Kind::line, {std::move(path)}};
  }
  if (is_one_of(element, {"Box", "Envelope"})) return gml_box(element);
  if (is_one_of(element, {"Polygon", "PolygonPatch"})) return gml_polygon(element);
  if (is_one_of(element, {"MultiPoint"})) return gml_collection(Kind::multi_point, element, depth);
  if (is_one_of(element, {"MultiLineString", "MultiCurve", "Curve"})) {
    return gml_collection(Kind::multi_line, element, depth);
  }
  if (is_one_of(element, {"MultiPolygon", "MultiSurface", "Surface"})) {
    return gml_collection(Kind::multi_polygon, element, depth);
  }
  if (is_one_of(element, {"MultiGeometry"})) {
    return gml_collection(Kind::collection, element, depth);
  }
  return fail(code::bad_geometry, "<{}> is not a supported GML geometry", element.local_name());
}

/// The system of the outermost element. Those within may only repeat it.
Result<Crs> gml_crs(Element root, Crs fallback, ShortName short_name) {
  Crs crs = fallback;
  for (Element element = root; element; element = element.next_within(root)) {
    const auto name = element.attribute("srsName");
    if (!name) continue;
    PEP_ASSIGN(const Crs named, parse_crs(*name, short_name));
    if (element != root && named != crs) {
      return fail(code::bad_geometry, "srsName belongs on the outermost GML element");
    }
    crs = named;
  }
  return crs;
}

}  // namespace

bool is_gml(Element element) {
  return element.ns() == "http://www.opengis.net/gml" ||
         element.ns() == "http://www.opengis.net/gml/3.2";
}

Result<Geometry> read_gml(Element element, Crs crs, ShortName short_name) {
  if (!is_gml(element)) {
    return fail(code::bad_geometry, "<{}> is in the namespace \"{}\", not in that of GML",
                element.local_name(), element.ns());
  }
  PEP_ASSIGN(crs, gml_crs(element, crs, short_name));
  PEP_ASSIGN(Shape shape, gml_shape(element, 0));
  return Geometry::make(std::move(shape), crs);
}

}  // namespace pep::geo
