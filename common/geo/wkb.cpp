// Well-known binary, as ISO 19125 and as PostGIS write it. GEOS's reader recurses without a limit.
#include <bit>
#include <cmath>
#include <cstdint>

#include "geo/geometry.h"

namespace pep::geo {
namespace {

class WkbReader {
 public:
  WkbReader(std::string_view bytes, Crs crs) : rest_(bytes), crs_(crs) {}

  Result<Geometry> whole() {
    PEP_ASSIGN(Shape read, shape(0));
    if (!rest_.empty()) return fail(code::bad_geometry, "bytes follow the geometry in WKB");
    return Geometry::make(std::move(read), crs_);
  }

 private:
  static constexpr uint64_t kHasHeight = 1U << 31;
  static constexpr uint64_t kHasMeasure = 1U << 30;
  static constexpr uint64_t kHasSrid = 1U << 29;

  Result<uint64_t> integer(size_t size) {
    if (rest_.size() < size) return fail(code::bad_geometry, "the WKB ends too early");
    uint64_t value = 0;
    for (size_t i = 0; i < size; ++i) {
      value = value << 8 | static_cast<unsigned char>(rest_[little_endian_ ? size - 1 - i : i]);
    }
    rest_.remove_prefix(size);
    return value;
  }

  Result<Kind> header() {
    PEP_ASSIGN(const uint64_t order, integer(1));
    little_endian_ = order == 1;
    PEP_ASSIGN(const uint64_t type, integer(4));
    const uint64_t number = type % kHasSrid % 1000;
    const uint64_t variant = type % kHasSrid / 1000;
    if (order > 1 || number < 1 || number > 7 || variant > 3) {
      return fail(code::bad_geometry, "WKB of type {} in byte order {} is unknown", type, order);
    }
    extra_numbers_ = std::popcount(variant) + std::popcount(type & (kHasHeight | kHasMeasure));
    if ((type & kHasSrid) != 0) {
      PEP_ASSIGN(const uint64_t srid, integer(4));
      PEP_ASSIGN(crs_, parse_crs(fmt::format("EPSG:{}", srid)));
    }
    return static_cast<Kind>(number);
  }

  Result<Path> path(uint64_t count) {
    Path points;
    while (points.size() < count) {
      PEP_ASSIGN(const uint64_t x, integer(8));
      PEP_ASSIGN(const uint64_t y, integer(8));
      for (int i = 0; i < extra_numbers_; ++i) PEP_CHECK(integer(8));
      points.push_back({std::bit_cast<double>(x), std::bit_cast<double>(y)});
    }
    return points;
  }

  Result<Shape> shape(int depth) {
    PEP_CHECK(check_nesting(depth));
    PEP_ASSIGN(const Kind kind, header());
    Shape read{kind};
    if (kind == Kind::point) {
      PEP_ASSIGN(Path point, path(1));
      const bool empty = std::isnan(point[0].x) && std::isnan(point[0].y);
      if (!empty) read.paths.push_back(std::move(point));
      return read;
    }
    PEP_ASSIGN(const uint64_t count, integer(4));
    if (kind == Kind::line && count > 0) {
      PEP_ASSIGN(read.paths.emplace_back(), path(count));
    }
    while (kind == Kind::polygon && read.paths.size() < count) {
      PEP_ASSIGN(const uint64_t points, integer(4));
      PEP_ASSIGN(read.paths.emplace_back(), path(points));
    }
    while (read.has_parts() && read.parts.size() < count) {
      PEP_ASSIGN(read.parts.emplace_back(), shape(depth + 1));
    }
    return read;
  }

  std::string_view rest_;
  Crs crs_;
  bool little_endian_ = false;
  int extra_numbers_ = 0;
};

}  // namespace

Result<Geometry> read_wkb(std::string_view bytes, Crs crs) { return WkbReader(bytes, crs).whole(); }

}  // namespace pep::geo
