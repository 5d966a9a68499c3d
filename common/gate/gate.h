#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/log.h"
#include "config/configuration.h"
#include "gate/site.h"
#include "gate/state_dir.h"

namespace pep {
class Periodic;
}
namespace pep::net {
class HttpClient;
}

namespace pep::gate {

namespace operations {
struct State;
}

/// All that one reading of the configuration makes. It is created in the server's master process,
/// also for a configuration test, and each worker inherits a copy through fork().
class Gate {
 public:
  struct Host {
    const Clock& clock;
    /// The server's error log. Any thread may write to it.
    Log& log;
    std::shared_ptr<net::HttpClient> http;
    Account worker;
    /// The configuration is only being tested.
    bool is_test = false;
  };

  /// `servers` has the settings in effect in each virtual host or server block.
  static Result<std::unique_ptr<Gate>> create(const config::Configuration& configuration,
                                              std::span<const config::Settings> servers, Host host);
  ~Gate();

  /// For the server at that place in `servers`. Null if it has none of our directives.
  const Site* site_of(size_t server) const { return by_server_[server]; }

  /// In each worker: before its first request, and after its last.
  void start_worker();
  void stop_worker();

  const config::Configuration& configuration() const { return configuration_; }
  const config::Settings& global() const { return global_; }
  const std::deque<Site>& sites() const { return sites_; }
  const Host& host() const { return host_; }

  // For features, while the gate is being created.

  /// Created on first use.
  Result<const StateDir*> state_dir();
  Result<crypto::KeyPair> generated_key_pair();
  /// Runs in each worker as it starts, in the order given.
  void on_worker_start(std::function<void()> job);
  /// Runs in each worker on a thread of its own: as it starts, and then after every pause.
  void every(Duration pause, std::function<void()> job);

  std::shared_ptr<operations::State> operations;

 private:
  Gate(const config::Configuration& configuration, Host host);
  Result<void> prepare_features();

  const config::Configuration& configuration_;
  const config::Settings global_;
  Host host_;
  std::optional<StateDir> state_dir_;
  std::optional<crypto::KeyPair> generated_;
  std::deque<Site> sites_;
  std::vector<const Site*> by_server_;
  std::vector<std::function<void()>> start_jobs_;
  std::vector<std::pair<Duration, std::function<void()>>> periodic_jobs_;
  std::vector<std::unique_ptr<Periodic>> threads_;
};

}  // namespace pep::gate
