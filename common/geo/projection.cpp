#include "geo/projection.h"

#include <cmath>
#include <map>
#include <mutex>
#include <numbers>

#include "geo/crs.h"

namespace pep::geo {
namespace {

thread_local KnownSystemsOnly* current_restriction = nullptr;

class Degrees final : public Projection {
 public:
  bool north_first() const override { return true; }
  bool in_metres() const override { return false; }
  void to_degrees(std::span<Point> /*points*/) const override {}
  void from_degrees(std::span<Point> /*points*/) const override {}
};

/// Nearly every tile is asked for in this system, so it goes without a database and a lock.
class WebMercator final : public Projection {
 public:
  bool north_first() const override { return false; }
  bool in_metres() const override { return true; }

  void to_degrees(std::span<Point> points) const override {
    for (Point& point : points) {
      point = {point.x / kRadius / kDegree, std::atan(std::sinh(point.y / kRadius)) / kDegree};
    }
  }

  void from_degrees(std::span<Point> points) const override {
    for (Point& point : points) {
      const bool has_image = std::abs(point.y) < 90;
      point = {point.x * kDegree * kRadius,
               has_image ? std::asinh(std::tan(point.y * kDegree)) * kRadius : Box::kFar};
    }
  }

 private:
  static constexpr double kRadius = 6378137;
  static constexpr double kDegree = std::numbers::pi / 180;
};

class ProjectionCache {
 public:
  std::shared_ptr<const Projection> find(int epsg) {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(epsg);
    return found == entries_.end() ? nullptr : found->second;
  }

  void keep(int epsg, std::shared_ptr<const Projection> projection) {
    const std::lock_guard lock(mutex_);
    if (entries_.size() >= kCapacity) entries_.erase(std::prev(entries_.end()));
    entries_.emplace(epsg, std::move(projection));
  }

 private:
  static constexpr size_t kCapacity = 64;

  std::mutex mutex_;
  std::map<int, std::shared_ptr<const Projection>> entries_;
};

}  // namespace

Result<std::shared_ptr<const Projection>> Projection::of(int epsg) {
  static const std::shared_ptr<const Projection> degrees = std::make_shared<Degrees>();
  static const std::shared_ptr<const Projection> web_mercator = std::make_shared<WebMercator>();
  // Never destroyed: at exit PROJ's own globals may be gone first.
  static auto& cache = *new ProjectionCache;

  if (epsg == kWgs84) return degrees;
  if (epsg == kWebMercator) return web_mercator;
  if (auto known = cache.find(epsg)) return known;
  if (current_restriction != nullptr) {
    current_restriction->missed_ = true;
    return fail(code::unknown_crs, "EPSG:{} has not been looked up yet", epsg);
  }
  PEP_ASSIGN(auto projection, look_up_in_proj(epsg));
  cache.keep(epsg, projection);
  return projection;
}

KnownSystemsOnly::KnownSystemsOnly() : outer_(std::exchange(current_restriction, this)) {}
KnownSystemsOnly::~KnownSystemsOnly() { current_restriction = outer_; }

}  // namespace pep::geo
