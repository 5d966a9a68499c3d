#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <unordered_map>

#include "store/store.h"

namespace pep::store::redis {

/// A worker's copies of records. A copy counts for `trust` after it was fetched, or after Redis
/// last confirmed that we know of all changes, and never once its name is known to have changed.
class Copies {
 public:
  /// However well confirmed, a copy is fetched again after this time.
  static constexpr Duration kMaxAge = std::chrono::minutes(5);

  /// Take one before a fetch, so that a change during the fetch spoils the copy.
  struct Ticket {
    uint64_t serial;
    Time time;
  };

  Copies(const Clock& clock, Duration trust, size_t max_size);

  Ticket ticket() const { return {serial_, clock_.now()}; }
  /// `reader` stands for the keys that opened it. `name` is the record's name in Redis.
  void keep(const void* reader, std::string_view key, std::string_view name,
            std::optional<Record> record, Ticket ticket);
  /// Gives nothing without a copy that counts.
  std::optional<Store::Found> find(const void* reader, std::string_view key);

  void note_change(std::string_view name);
  void note_change_of_all();
  /// Every change before that time has been noted.
  void confirm(Time time) { confirmed_ = time; }

  /// Frees a part of the copies that are too old.
  void sweep();

 private:
  struct Copy {
    const void* reader;
    std::optional<Record> record;
    Ticket ticket;
    size_t slot;
  };
  struct KeyHash : std::hash<std::string_view> {
    using is_transparent = void;
  };
  using Map = std::unordered_map<std::string, Copy, KeyHash, std::equal_to<>>;
  struct Shard {
    std::mutex mutex;
    Map map;
    size_t size = 0;
    size_t next_victim = 0;

    Map::iterator erase(Map::iterator at);
    void evict_one();
  };

  static size_t size_of(std::string_view key, const Copy& copy);
  Shard& shard_of(std::string_view key);
  bool is_spoilt(const Copy& copy, Time now) const;

  const Clock& clock_;
  const Duration trust_;
  std::array<Shard, 64> shards_;
  const size_t max_shard_size_;
  size_t next_swept_ = 0;

  // The serial number of the last change, by a hash of the name. Sharing a slot costs only a fetch.
  std::vector<std::atomic<uint64_t>> changed_;
  std::atomic<uint64_t> all_changed_ = 0;
  std::atomic<uint64_t> serial_ = 0;
  std::atomic<Time> confirmed_ = Time();
};

}  // namespace pep::store::redis
