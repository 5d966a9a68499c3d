#include "geo/geometry.h"

#include <algorithm>
#include <cmath>

#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"
#include "geo/geos_cache.h"
#include "geo/operations.h"
#include "geo/transform.h"
#include "xml/document.h"

namespace pep::geo {
namespace {

Result<void> check_path(Kind kind, const Path& path) {
  const auto finite = [](Point point) { return std::isfinite(point.x) && std::isfinite(point.y); };
  if (!std::ranges::all_of(path, finite)) {
    return fail(code::bad_geometry, "a coordinate is not a finite number");
  }
  if (kind == Kind::point && path.size() != 1) {
    return fail(code::bad_geometry, "a point has one position, not {}", path.size());
  }
  if (kind == Kind::line && path.size() < 2) {
    return fail(code::bad_geometry, "a line needs two positions or more");
  }
  if (kind == Kind::polygon && (path.size() < 4 || path.front() != path.back())) {
    return fail(code::bad_geometry,
                "a ring needs four positions or more, and must end where it begins");
  }
  return {};
}

Result<void> check_structure(const Shape& shape) {
  for (const Path& path : shape.paths) PEP_CHECK(check_path(shape.kind, path));
  const auto member = member_of(shape.kind);
  for (const Shape& part : shape.parts) {
    if (member && part.kind != *member) {
      return fail(code::bad_geometry, "a {} cannot hold a {}", name_of(shape.kind),
                  name_of(part.kind));
    }
    PEP_CHECK(check_structure(part));
  }
  return {};
}

Result<void> check_each_valid(const Shape& shape, int epsg) {
  // Neighbours in a file share their borders, which the parts of one MultiPolygon may not.
  for (const Shape& part : shape.parts) PEP_CHECK(check_each_valid(part, epsg));
  if (shape.has_parts()) return {};
  PEP_ASSIGN(const Geometry single, Geometry::make(shape, {epsg}));
  return check_valid(single);
}

Result<Geometry> read_area(std::string_view text) {
  PEP_ASSIGN(const Geometry read, read_geometry(text));
  if (read.bounds().empty()) return fail(code::bad_geometry, "it holds no geometry");
  PEP_CHECK(check_each_valid(read.shape(), read.epsg()));
  PEP_ASSIGN(const Geometry merged, derive(Derived::merged, read));
  PEP_ASSIGN(const Geometry area, transform(merged, kWgs84));
  if (!lies_on_earth(area.bounds())) {
    return fail(code::bad_geometry,
                "its coordinates are not longitude (-180 to 180), then latitude (-90 to 90); swap "
                "them, or name their system in the file");
  }
  PEP_CHECK(check_valid(area));
  return area.prepared().with({});
}

}  // namespace

struct Geometry::Data {
  Shape shape;
  int epsg = 0;
  Box bounds;
  std::unique_ptr<GeosCache> cache;
};

Result<void> check_available() {
  if (kAvailable) return {};
  return fail(code::no_geometry, "geometry is needed here, and this build leaves it out");
}

Result<void> check_nesting(int depth) {
  if (depth <= kMaxNesting) return {};
  return fail(code::bad_geometry, "geometries may be nested {} deep at most", kMaxNesting);
}

Result<Geometry> Geometry::make(Shape shape, Crs crs) {
  PEP_CHECK(check_available());
  if (shape.point_count() > kMaxPoints) {
    return fail(code::bad_geometry, "a geometry may have {} positions at most", kMaxPoints);
  }
  PEP_CHECK(check_structure(shape));
  if (crs.north_first) shape.swap_axes();
  const Box bounds = shape.bounds();
  return Geometry(std::make_shared<const Data>(Data{std::move(shape), crs.epsg, bounds}),
                  {crs.north_first});
}

const Shape& Geometry::shape() const { return data_->shape; }
int Geometry::epsg() const { return data_->epsg; }
const Box& Geometry::bounds() const { return data_->bounds; }
GeosCache* Geometry::cache() const { return data_->cache.get(); }

Geometry Geometry::prepared() const {
  if (cache() != nullptr) return *this;
  return Geometry(
      std::make_shared<const Data>(Data{shape(), epsg(), bounds(), std::make_unique<GeosCache>()}),
      notation_);
}

Result<Geometry> read_geometry(std::string_view text, Crs crs) {
  PEP_CHECK(check_available());
  text = trim(text);
  if (text.starts_with('{')) return read_geojson(text);
  if (text.starts_with('0')) {
    const auto bytes = hex_decode(to_lower(text));
    if (!bytes) return fail(code::bad_geometry, "WKB must be written as hexadecimal digits");
    return read_wkb(*bytes, crs);
  }
  if (text.starts_with('<') && text.ends_with('>')) {
    PEP_ASSIGN(const auto document, xml::Document::parse(text, xml::Document::kFileLimits));
    return read_gml(document.root(), crs);
  }
  return read_wkt(text, crs);
}

Result<Geometry> load_area(const std::string& path) {
  PEP_ASSIGN(const std::string text, read_text_file(path, size_t{64} << 20));
  auto area = read_area(text);
  if (!area) return within(path, area.error());
  return area;
}

}  // namespace pep::geo
