#pragma once

#include <optional>

#include "store/redis/connection.h"

namespace pep::store::redis {

/// Asks the Sentinels where the master is. For one thread.
class Sentinels {
 public:
  explicit Sentinels(const Options& options) : options_(options) {}

  /// Begins with the Sentinel that answered last.
  Result<Node> find_master();

 private:
  Result<Node> ask_current();

  const Options& options_;
  size_t current_ = 0;
  std::optional<Connection> connection_;
};

}  // namespace pep::store::redis
