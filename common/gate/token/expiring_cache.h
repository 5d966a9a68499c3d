#pragma once

#include <cstring>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "base/time.h"
#include "crypto/digest.h"

namespace pep::gate::token {

/// Values under a hash, each until a time, in one worker's memory. When the budget is spent, those
/// that were used longest ago make room. Any thread may use it.
template <typename T>
class ExpiringCache {
 public:
  using Value = std::shared_ptr<const T>;

  explicit ExpiringCache(size_t budget_bytes) : budget_(budget_bytes) {}

  /// Null if absent or expired.
  Value find(const crypto::Sha256& key, Time now) {
    const std::lock_guard lock(mutex_);
    const auto found = index_.find(key);
    if (found == index_.end() || now >= found->second->expires) return nullptr;
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->value;
  }

  /// `bytes` is the memory that the value holds.
  void keep(const crypto::Sha256& key, Value value, size_t bytes, Time expires, Time now) {
    bytes += kBookkeepingBytes;
    if (bytes > budget_) return;
    const std::lock_guard lock(mutex_);
    if (const auto old = index_.find(key); old != index_.end()) drop(old->second);
    while (!entries_.empty() && (used_ + bytes > budget_ || now >= entries_.back().expires)) {
      drop(std::prev(entries_.end()));
    }
    entries_.push_front({key, std::move(value), bytes, expires});
    index_.emplace(key, entries_.begin());
    used_ += bytes;
  }

  static constexpr size_t kBookkeepingBytes = 192;

 private:
  struct Entry {
    crypto::Sha256 key;
    Value value;
    size_t bytes;
    Time expires;
  };
  using Position = typename std::list<Entry>::iterator;

  struct FirstBytes {
    size_t operator()(const crypto::Sha256& key) const noexcept {
      size_t bytes = 0;
      std::memcpy(&bytes, key.data(), sizeof bytes);
      return bytes;
    }
  };

  void drop(Position entry) {
    used_ -= entry->bytes;
    index_.erase(entry->key);
    entries_.erase(entry);
  }

  const size_t budget_;
  std::mutex mutex_;
  size_t used_ = 0;
  /// The most recently used comes first.
  std::list<Entry> entries_;
  std::unordered_map<crypto::Sha256, Position, FirstBytes> index_;
};

}  // namespace pep::gate::token
