#pragma once

#include <optional>

#include "store/redis/client.h"
#include "store/redis/copies.h"

namespace pep::store::redis {

/// Has Redis report every change under our prefix (CLIENT TRACKING), so that a copy which has not
/// changed stays good without a fetch. For one thread.
class Watch {
 public:
  Watch(Copies& copies, const Clock& clock) : copies_(copies), clock_(clock) {}

  bool is_on() const { return connection_.has_value(); }
  /// Gives the server's reason if it is there but refuses, and else an empty text.
  Result<std::string> start(Client& client, const std::string& prefix);
  void stop() { connection_.reset(); }

  /// Notes all changes up to now, and confirms the copies. A failure stops the watch.
  Result<void> catch_up();

 private:
  Result<void> read_until_pong(Connection& connection);

  Copies& copies_;
  const Clock& clock_;
  std::optional<Connection> connection_;
  /// A proxy may accept the commands and report nothing. So silence counts only after one report.
  bool has_reported_ = false;
};

}  // namespace pep::store::redis
