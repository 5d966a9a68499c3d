#pragma once

// Private to this folder: the way to GEOS's C interface and back.

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <string>

#include "base/handle.h"
#include "geo/geometry.h"

namespace pep::geo {

/// This thread's own.
GEOSContextHandle_t geos();

/// What GEOS last complained of on this thread.
Failure geos_failure();

void release_geos(GEOSGeometry* geometry);
void release_geos_index(const GEOSPreparedGeometry* index);
using GeosGeometry = Handle<GEOSGeometry, release_geos>;

struct GeosForm {
  GeosGeometry geometry;
  /// Of a prepared Geometry only.
  Handle<const GEOSPreparedGeometry, release_geos_index> index;
  /// Why it is not valid; empty if it is; unset until somebody asks.
  std::optional<std::string> flaw;
};

/// A Geometry in GEOS's form, for this thread alone.
class Operand {
 public:
  static Result<Operand> of(const Geometry& geometry);
  /// As of(), but refuses what is not valid.
  static Result<Operand> valid(const Geometry& geometry);

  Operand(Operand&&) = default;
  ~Operand();

  const GEOSGeometry* get() const { return form_->geometry.get(); }
  /// Null unless prepared.
  const GEOSPreparedGeometry* index() const { return form_->index.get(); }

 private:
  Operand(std::shared_ptr<GeosForm> form, GeosCache* home) : form_(std::move(form)), home_(home) {}

  std::shared_ptr<GeosForm> form_;
  GeosCache* home_;
};

/// Takes over what a GEOS operation returned, which is null after an error.
Result<Geometry> adopt(GEOSGeometry* result, int epsg);

}  // namespace pep::geo
