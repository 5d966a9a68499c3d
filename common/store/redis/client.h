#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>

#include "store/redis/connection.h"

namespace pep::store::redis {

/// A process's connections to the master, for any thread. After one call has met a dead or stalled
/// server, all calls fail at once until probe() succeeds, so that requests do not pile up.
class Client {
 public:
  explicit Client(const Options& options);

  /// An error reply is a failure. Nothing is sent twice.
  Result<std::vector<Reply>> run(std::span<const Command> commands);
  Result<Reply> run_one(const Command& command);

  /// Fails while the server counts as down. It never waits.
  Result<void> check_up() const;
  Result<void> probe();
  void mark_down(const Error& error);

  /// Gives true, and drops all connections, if that is another server than before.
  bool set_master(const Node& node);
  /// A connection outside the pool.
  Result<Connection> connect();

 private:
  Result<std::vector<Reply>> run_pooled(std::span<const Command> commands);
  Result<Node> await_master();

  const Options& options_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Node> master_;
  std::optional<Error> down_;
  std::vector<Connection> idle_;
  /// Counts changes of master. What began under an earlier one says nothing of the present one.
  uint64_t generation_ = 0;
};

}  // namespace pep::store::redis
