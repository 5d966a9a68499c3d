#pragma once

#include <memory>
#include <mutex>
#include <vector>

namespace pep::geo {

struct GeosForm;

/// The indexed GEOS forms of one geometry. GEOS completes an index as it uses it, so a form serves
/// one thread at a time; there are as many as threads have ever needed at once.
class GeosCache {
 public:
  /// Null if none is idle.
  std::shared_ptr<GeosForm> take();
  void give_back(std::shared_ptr<GeosForm> form);

 private:
  std::mutex mutex_;
  std::vector<std::shared_ptr<GeosForm>> idle_;
};

}  // namespace pep::geo
