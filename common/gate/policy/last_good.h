#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/file.h"
#include "xacml/policy.h"

namespace pep::gate::policy {

/// The files of the last policy that any worker could load, in memory that all workers share. A
/// new worker inherits the policy from the server's start. If the files are broken by then, it
/// would go back to that one, however much has been forbidden since.
class LastGood {
 public:
  /// One state of the files.
  struct Edition {
    /// When they were read, by the steady clock; 0 for never.
    int64_t read_at = 0;
    std::string stamp;
    std::vector<std::string> files;
  };

  struct Restored {
    Edition edition;
    std::shared_ptr<const xacml::Policy> policy;
    /// What precedes the true path in the policy's origins.
    std::string prefix;
  };

  /// In the master process.
  static Result<LastGood> create();

  int64_t read_at() const;
  /// Does nothing if it holds this edition or a later one, or if the files have changed again.
  Result<void> keep(const Edition& edition) const;
  /// Compiles `root` from a temporary copy of the kept files. If they have `known_stamp` there is
  /// no need to, and the policy is null.
  Result<Restored> restore(const std::string& root, std::string_view known_stamp) const;

 private:
  explicit LastGood(Descriptor memory) : memory_(std::move(memory)) {}
  Result<std::string> read_record() const;

  Descriptor memory_;
};

}  // namespace pep::gate::policy
