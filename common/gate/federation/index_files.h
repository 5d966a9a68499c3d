#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/folder.h"
#include "config/federation.h"
#include "gate/state_dir.h"
#include "saml/metadata_index.h"

namespace pep::gate::federation {

using IndexPtr = saml::MetadataIndex::Ptr;

/// The last good copies of one source, in the state folder. Their names hold a digest of the source
/// and of all options that bear on trust, so a copy is never used under other terms than its own.
///
/// `part` is empty for the copy of a whole document, and else names one entity.
class IndexFiles {
 public:
  IndexFiles(const StateDir& dir, const config::MetadataSource& source);

  /// Null if it is missing or cannot be read. map() touches only the head; load() checks all.
  IndexPtr map(std::string_view part = {}) const;
  IndexPtr load(std::string_view part = {}) const;
  Result<IndexPtr> save(std::string_view bytes, std::string_view part = {}) const;
  void remove(std::string_view part) const;
  /// The most recently written first.
  std::vector<std::string> parts() const;

  /// Runs `job` unless another process of this machine is running one for this source.
  Result<void> unless_busy(const std::function<void()>& job) const;

 private:
  std::string name_of(std::string_view part) const;
  IndexPtr open_index(std::string_view part, bool check) const;

  const StateDir& dir_;
  std::string stem_;
};

}  // namespace pep::gate::federation
