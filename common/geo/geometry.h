#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/result.h"
#include "geo/codes.h"
#include "geo/crs.h"
#include "geo/shape.h"
#include "xml/element.h"

namespace pep::geo {

/// In a build without geometry, every way to make a Geometry fails with `no_geometry`.
inline constexpr bool kAvailable = PEP_GEOMETRY != 0;
Result<void> check_available();

/// For readers, before they descend.
Result<void> check_nesting(int depth);

class GeosCache;

/// What the source of a geometry said beside its coordinates.
struct Notation {
  bool north_first = false;
  /// Decimal places that count; all of them if unset.
  std::optional<int> precision;
  bool may_transform = true;
};

/// A shape in a coordinate system. Immutable, cheap to copy, and usable from many threads at once.
/// Whatever the order in its source, x points east and y north.
class Geometry {
 public:
  /// `shape` has its axes in the order of `crs`.
  static Result<Geometry> make(Shape shape, Crs crs = {});

  const Shape& shape() const;
  int epsg() const;
  const Box& bounds() const;
  /// As Shape::of() makes it.
  bool is_box() const { return shape() == Shape::of(bounds()); }

  const Notation& notation() const { return notation_; }
  Geometry with(const Notation& notation) const { return {data_, notation}; }

  /// The same geometry, indexed for many comparisons: for the constants of a policy.
  Geometry prepared() const;

  /// Null unless prepared.
  GeosCache* cache() const;

 private:
  struct Data;
  Geometry(std::shared_ptr<const Data> data, const Notation& notation)
      : data_(std::move(data)), notation_(notation) {}

  std::shared_ptr<const Data> data_;
  Notation notation_;
};

/// `crs` holds where the text names no system. WKT may begin with `SRID=n;` (east first) or
/// with `<name>`. Heights are dropped.
Result<Geometry> read_wkt(std::string_view text, Crs crs = {});
Result<Geometry> read_wkb(std::string_view bytes, Crs crs = {});
/// A geometry, a feature, or a collection of either.
Result<Geometry> read_geojson(std::string_view text);
bool is_gml(xml::Element element);
/// GML 2, 3.1 or 3.2, with straight segments.
Result<Geometry> read_gml(xml::Element element, Crs crs = {},
                          ShortName short_name = ShortName::east_first);
/// Tells WKT, hexadecimal WKB, GeoJSON and GML apart by their first character.
Result<Geometry> read_geometry(std::string_view text, Crs crs = {});

/// All that a file in one of those formats covers, as one valid, prepared geometry in CRS84.
/// Errors name the file.
Result<Geometry> load_area(const std::string& path);

/// Every digit that matters, and no name of a system.
std::string write_wkt(const Geometry& geometry, bool north_first = false);

}  // namespace pep::geo
