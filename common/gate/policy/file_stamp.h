#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/time.h"

namespace pep::gate::policy {

/// Tells whether files have changed, without reading them. Links are followed, so it also sees one
/// that is pointed elsewhere, which is how Kubernetes updates a volume.
class FileStamp {
 public:
  explicit FileStamp(std::span<const std::string> paths);

  /// Differs after any write, replacement, removal or change of permissions. Never empty.
  const std::string& text() const { return text_; }
  /// Whether none of the files has changed since shortly before `time`. A file that is written in
  /// place may be half there, and half a policy may permit more than the whole.
  bool is_calm_since(Time time) const;

 private:
  std::string text_ = "files";
  std::vector<Time> changes_;
};

}  // namespace pep::gate::policy
