#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "gate/exchange.h"
#include "store/redis_store.h"

namespace pep::gate::operations {

/// Gives the sites of one worker their stores, embedded or shared.
class Stores {
 public:
  /// In the master process.
  Result<void> prepare(Gate& gate, std::deque<Site>& sites);

  bool is_used() const { return first_site_ != nullptr; }
  /// Fails with store_unavailable, or because it needs a thread.
  Result<void> check_health(Exchange& exchange) const;
  /// It waits. Many sessions are counted again only after a while.
  Result<size_t> count_sessions(Time now);

 private:
  void open_shared(const store::redis::Options& options, const Gate& gate, std::deque<Site>& sites);
  Result<size_t> count_now() const;

  const Site* first_site_ = nullptr;
  /// The sites' stores own it, so that it ends when the worker stops.
  std::weak_ptr<store::Redis> redis_;
  std::vector<crypto::PrivateKey> all_keys_;

  std::mutex counting_;
  size_t count_ = 0;
  Time counted_;
};

}  // namespace pep::gate::operations
