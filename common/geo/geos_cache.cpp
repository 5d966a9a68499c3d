#include "geo/geos_cache.h"

namespace pep::geo {

std::shared_ptr<GeosForm> GeosCache::take() {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return nullptr;
  auto form = std::move(idle_.back());
  idle_.pop_back();
  return form;
}

void GeosCache::give_back(std::shared_ptr<GeosForm> form) {
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(form));
}

}  // namespace pep::geo
