#include "geo/geometry.h"
#include "geo/projection.h"

#if PEP_GEOMETRY

#include <proj.h>

#include <cmath>
#include <mutex>

#include "base/handle.h"

namespace pep::geo {
namespace {

using ProjContext = Handle<PJ_CONTEXT, proj_context_destroy>;
using ProjObject = Handle<PJ, proj_destroy>;

/// A PROJ context serves one thread at a time. Each system has its own, so that looking one up
/// never holds up the use of another.
class ProjProjection final : public Projection {
 public:
  ProjProjection(ProjContext context, ProjObject operation, bool north_first, bool in_metres)
      : context_(std::move(context)),
        operation_(std::move(operation)),
        north_first_(north_first),
        in_metres_(in_metres) {}

  bool north_first() const override { return north_first_; }
  bool in_metres() const override { return in_metres_; }
  void to_degrees(std::span<Point> points) const override { run(PJ_FWD, points); }
  void from_degrees(std::span<Point> points) const override { run(PJ_INV, points); }

 private:
  void run(PJ_DIRECTION direction, std::span<Point> points) const {
    const std::lock_guard lock(mutex_);
    for (Point& point : points) {
      proj_errno_reset(operation_.get());
      const PJ_COORD image =
          proj_trans(operation_.get(), direction, proj_coord(point.x, point.y, 0, HUGE_VAL));
      point = {image.xy.x, image.xy.y};
    }
  }

  mutable std::mutex mutex_;
  ProjContext context_;
  ProjObject operation_;
  bool north_first_;
  bool in_metres_;
};

ProjObject crs_from_register(PJ_CONTEXT* context, int epsg) {
  return ProjObject(proj_create_from_database(context, "EPSG", std::to_string(epsg).c_str(),
                                              PJ_CATEGORY_CRS, 0, nullptr));
}

bool is_two_dimensional(const PJ* crs) {
  const PJ_TYPE type = proj_get_type(crs);
  return type == PJ_TYPE_GEOGRAPHIC_2D_CRS || type == PJ_TYPE_PROJECTED_CRS;
}

bool has_metre_axes(PJ_CONTEXT* context, const PJ* crs) {
  const ProjObject axes(proj_crs_get_coordinate_system(context, crs));
  const char* unit = "";
  proj_cs_get_axis_info(context, axes.get(), 0, nullptr, nullptr, nullptr, nullptr, &unit, nullptr,
                        nullptr);
  return std::string_view(unit) == "metre";
}

}  // namespace

Result<std::shared_ptr<const Projection>> look_up_in_proj(int epsg) {
  ProjContext owner(proj_context_create());
  PJ_CONTEXT* context = owner.get();
  if (context == nullptr) return fail(code::internal_error, "PROJ could not start");
  proj_log_level(context, PJ_LOG_NONE);
  proj_context_set_enable_network(context, 0);

  const ProjObject degrees = crs_from_register(context, kWgs84);
  if (!degrees) return fail(code::internal_error, "PROJ has no database: install proj-data");
  const ProjObject registered = crs_from_register(context, epsg);
  if (!registered || !is_two_dimensional(registered.get())) {
    return fail(code::unknown_crs, "EPSG:{} is no two-dimensional system known to PROJ", epsg);
  }
  const ProjObject east_first(proj_normalize_for_visualization(context, registered.get()));
  const ProjObject operation(
      proj_create_crs_to_crs_from_pj(context, registered.get(), degrees.get(), nullptr, nullptr));
  ProjObject normalised(operation ? proj_normalize_for_visualization(context, operation.get())
                                  : nullptr);
  if (!east_first || !normalised) {
    return fail(code::unknown_crs, "PROJ knows no way from EPSG:{} to WGS 84", epsg);
  }
  const bool north_first =
      proj_is_equivalent_to(registered.get(), east_first.get(), PJ_COMP_EQUIVALENT) == 0;
  return std::make_shared<ProjProjection>(std::move(owner), std::move(normalised), north_first,
                                          has_metre_axes(context, registered.get()));
}

}  // namespace pep::geo

#endif
