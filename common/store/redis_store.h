#pragma once

#include <memory>
#include <span>

#include "base/log.h"
#include "crypto/key.h"
#include "store/redis/options.h"
#include "store/store.h"

namespace pep::store {

namespace redis {
class Link;
}

/// A process's way to the store that machines share. Make it after fork(). While Redis is away
/// every call fails at once, and a thread keeps trying.
class Redis {
 public:
  Redis(redis::Options options, const Clock& clock, Log& log);

  /// The first key seals, and all open. The store may outlive this object.
  std::unique_ptr<Store> open(std::span<const crypto::PrivateKey> keys);

  /// Fails while Redis is down or refuses writes. It never waits.
  Result<void> check_health() const;
  /// Without reading them, so records that expired in the last seconds count too. `kind` ends in a
  /// colon.
  Result<size_t> count(std::string_view kind, std::span<const crypto::PrivateKey> keys) const;

 private:
  std::shared_ptr<redis::Link> link_;
};

}  // namespace pep::store
