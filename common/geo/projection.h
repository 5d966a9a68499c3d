#pragma once

#include <memory>
#include <span>

#include "base/result.h"
#include "geo/shape.h"

namespace pep::geo {

/// The way between one EPSG system and CRS84. Usable from many threads at once.
class Projection {
 public:
  /// The first use of a system, other than EPSG:4326 and EPSG:3857, reads PROJ's database.
  static Result<std::shared_ptr<const Projection>> of(int epsg);

  virtual ~Projection() = default;

  /// The registered axis order.
  virtual bool north_first() const = 0;
  virtual bool in_metres() const = 0;
  /// Both work east first. A point that has no image becomes infinite.
  virtual void to_degrees(std::span<Point> points) const = 0;
  virtual void from_degrees(std::span<Point> points) const = 0;
};

/// Without the cache and the built-in systems of Projection::of().
Result<std::shared_ptr<const Projection>> look_up_in_proj(int epsg);

/// While one lives, Projection::of() on this thread fails where it would read the database. A
/// thread that must not wait tries its work under one, and hands it on if `missed()`.
class KnownSystemsOnly {
 public:
  KnownSystemsOnly();
  KnownSystemsOnly(const KnownSystemsOnly&) = delete;
  KnownSystemsOnly& operator=(const KnownSystemsOnly&) = delete;
  ~KnownSystemsOnly();

  bool missed() const { return missed_; }

 private:
  friend class Projection;

  KnownSystemsOnly* outer_;
  bool missed_ = false;
};

}  // namespace pep::geo
