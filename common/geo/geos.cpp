#include "geo/geometry.h"

#if PEP_GEOMETRY

#include <algorithm>
#include <array>

#include "geo/geos.h"
#include "geo/geos_cache.h"

namespace pep::geo {
namespace {

/// GEOS's type numbers, in the order of Kind.
constexpr std::array<int, 7> kGeosTypes{
    GEOS_POINT,           GEOS_LINESTRING,   GEOS_POLYGON,           GEOS_MULTIPOINT,
    GEOS_MULTILINESTRING, GEOS_MULTIPOLYGON, GEOS_GEOMETRYCOLLECTION};

struct GeosSession {
  GeosSession() {
    GEOSContext_setErrorMessageHandler_r(
        context.get(),
        [](const char* message, void* self) { static_cast<GeosSession*>(self)->error = message; },
        this);
  }

  Handle<GEOSContextHandle_HS, GEOS_finish_r> context{GEOS_init_r()};
  std::string error;
};

GeosSession& geos_session() {
  thread_local GeosSession session;
  return session;
}

/// A geometry may outlive the session of the thread that frees it. Freeing only reads its context.
GEOSContextHandle_t context_for_freeing() {
  static const GEOSContextHandle_t context = GEOS_init_r();
  return context;
}

GEOSCoordSequence* sequence_of(const Path& path) {
  static_assert(sizeof(Point) == 2 * sizeof(double));
  return GEOSCoordSeq_copyFromBuffer_r(geos(), &path.front().x, static_cast<unsigned>(path.size()),
                                       0, 0);
}

/// GEOS takes over the members of what it builds.
std::optional<std::vector<GEOSGeometry*>> hand_over(std::vector<GeosGeometry> members) {
  if (!std::ranges::all_of(members, [](const auto& member) { return member != nullptr; })) {
    return std::nullopt;
  }
  std::vector<GEOSGeometry*> released;
  released.reserve(members.size());
  for (GeosGeometry& member : members) released.push_back(member.release());
  return released;
}

GEOSGeometry* build_polygon(const Shape& shape) {
  if (shape.paths.empty()) return GEOSGeom_createEmptyPolygon_r(geos());
  std::vector<GeosGeometry> owned;
  owned.reserve(shape.paths.size());
  for (const Path& ring : shape.paths) {
    owned.emplace_back(GEOSGeom_createLinearRing_r(geos(), sequence_of(ring)));
  }
  auto rings = hand_over(std::move(owned));
  if (!rings) return nullptr;
  return GEOSGeom_createPolygon_r(geos(), rings->front(), rings->data() + 1,
                                  static_cast<unsigned>(rings->size() - 1));
}

GEOSGeometry* build(const Shape& shape) {
  const bool empty = shape.paths.empty();
  if (shape.kind == Kind::point) {
    return empty ? GEOSGeom_createEmptyPoint_r(geos())
                 : GEOSGeom_createPoint_r(geos(), sequence_of(shape.paths.front()));
  }
  if (shape.kind == Kind::line) {
    return empty ? GEOSGeom_createEmptyLineString_r(geos())
                 : GEOSGeom_createLineString_r(geos(), sequence_of(shape.paths.front()));
  }
  if (shape.kind == Kind::polygon) return build_polygon(shape);

  std::vector<GeosGeometry> owned;
  for (const Shape& part : shape.parts) {
    // GEOS 3.11 stumbles over empty members, which add nothing.
    if (part.point_count() > 0) owned.emplace_back(build(part));
  }
  auto parts = hand_over(std::move(owned));
  if (!parts) return nullptr;
  return GEOSGeom_createCollection_r(geos(), kGeosTypes.at(static_cast<size_t>(shape.kind) - 1),
                                     parts->data(), static_cast<unsigned>(parts->size()));
}

Path path_of(const GEOSGeometry* curve) {
  const GEOSCoordSequence* sequence = GEOSGeom_getCoordSeq_r(geos(), curve);
  unsigned size = 0;
  GEOSCoordSeq_getSize_r(geos(), sequence, &size);
  Path path(size);
  if (size > 0) GEOSCoordSeq_copyToBuffer_r(geos(), sequence, &path.front().x, 0, 0);
  return path;
}

Shape shape_of(const GEOSGeometry* geometry) {
  const int type = GEOSGeomTypeId_r(geos(), geometry);
  const auto* found =
      std::ranges::find(kGeosTypes, type == GEOS_LINEARRING ? GEOS_LINESTRING : type);
  Shape shape{static_cast<Kind>(found - kGeosTypes.begin() + 1)};
  if (GEOSisEmpty_r(geos(), geometry) == 1) return shape;
  if (shape.has_parts()) {
    for (int i = 0; i < GEOSGetNumGeometries_r(geos(), geometry); ++i) {
      shape.parts.push_back(shape_of(GEOSGetGeometryN_r(geos(), geometry, i)));
    }
  } else if (shape.kind == Kind::polygon) {
    shape.paths.push_back(path_of(GEOSGetExteriorRing_r(geos(), geometry)));
    for (int i = 0; i < GEOSGetNumInteriorRings_r(geos(), geometry); ++i) {
      shape.paths.push_back(path_of(GEOSGetInteriorRingN_r(geos(), geometry, i)));
    }
  } else {
    shape.paths.push_back(path_of(geometry));
  }
  return shape;
}

std::string flaw_of(const GEOSGeometry* geometry) {
  char* reason = GEOSisValidReason_r(geos(), geometry);
  const std::string text = reason != nullptr ? reason : geos_session().error;
  GEOSFree_r(geos(), reason);
  return text == "Valid Geometry" ? "" : text;
}

}  // namespace

GEOSContextHandle_t geos() { return geos_session().context.get(); }

Failure geos_failure() { return fail(code::bad_geometry, "GEOS: {}", geos_session().error); }

void release_geos(GEOSGeometry* geometry) { GEOSGeom_destroy_r(context_for_freeing(), geometry); }

void release_geos_index(const GEOSPreparedGeometry* index) {
  GEOSPreparedGeom_destroy_r(context_for_freeing(), index);
}

Result<Operand> Operand::of(const Geometry& geometry) {
  GeosCache* home = geometry.cache();
  if (home != nullptr) {
    if (auto idle = home->take()) return Operand(std::move(idle), home);
  }
  auto form = std::make_shared<GeosForm>();
  form->geometry.reset(build(geometry.shape()));
  if (!form->geometry) return geos_failure();
  if (home != nullptr) form->index.reset(GEOSPrepare_r(geos(), form->geometry.get()));
  return Operand(std::move(form), home);
}

Result<Operand> Operand::valid(const Geometry& geometry) {
  PEP_ASSIGN(Operand operand, of(geometry));
  auto& flaw = operand.form_->flaw;
  if (!flaw) flaw = geometry.is_box() ? "" : flaw_of(operand.get());
  if (!flaw->empty()) return fail(code::bad_geometry, "the geometry is not valid: {}", *flaw);
  return operand;
}

Operand::~Operand() {
  if (form_ && home_ != nullptr) home_->give_back(std::move(form_));
}

Result<Geometry> adopt(GEOSGeometry* result, int epsg) {
  const GeosGeometry owned(result);
  if (!owned) return geos_failure();
  return Geometry::make(shape_of(owned.get()), {epsg});
}

}  // namespace pep::geo

#endif
