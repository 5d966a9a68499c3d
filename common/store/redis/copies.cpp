#include "store/redis/copies.h"

namespace pep::store::redis {
namespace {

constexpr size_t kChangeSlots = size_t{1} << 17;
// The map's node and bucket, and what the allocator adds.
constexpr size_t kCopyOverhead = 200;

size_t slot_of(std::string_view name) { return std::hash<std::string_view>()(name) % kChangeSlots; }

void raise_to(std::atomic<uint64_t>& value, uint64_t least) {
  uint64_t seen = value;
  while (seen < least && !value.compare_exchange_weak(seen, least)) {
  }
}

}  // namespace

Copies::Copies(const Clock& clock, Duration trust, size_t max_size)
    : clock_(clock),
      trust_(trust),
      max_shard_size_(max_size / shards_.size()),
      changed_(kChangeSlots) {}

void Copies::keep(const void* reader, std::string_view key, std::string_view name,
                  std::optional<Record> record, Ticket ticket) {
  Copy copy{reader, std::move(record), ticket, slot_of(name)};
  const size_t size = size_of(key, copy);
  Shard& shard = shard_of(key);
  const std::lock_guard lock(shard.mutex);
  if (const auto old = shard.map.find(key); old != shard.map.end()) shard.erase(old);
  if (size > max_shard_size_ || trust_ == Duration::zero()) return;
  while (shard.size + size > max_shard_size_) shard.evict_one();
  shard.map.emplace(key, std::move(copy));
  shard.size += size;
}

std::optional<Store::Found> Copies::find(const void* reader, std::string_view key) {
  // Read first: the changes that it vouches for were noted before it was set.
  const Time confirmed = confirmed_;
  const Time now = clock_.now();
  Shard& shard = shard_of(key);
  const std::lock_guard lock(shard.mutex);
  const auto found = shard.map.find(key);
  if (found == shard.map.end()) return std::nullopt;
  const Copy& copy = found->second;
  if (copy.reader != reader || is_spoilt(copy, now)) return std::nullopt;
  // An absence is never confirmed: the record could appear under another key's name.
  const Time known = copy.record ? std::max(copy.ticket.time, confirmed) : copy.ticket.time;
  if (now < known || now >= known + trust_) return std::nullopt;
  return Store::Found(copy.record);
}

void Copies::note_change(std::string_view name) { raise_to(changed_[slot_of(name)], ++serial_); }

void Copies::note_change_of_all() { raise_to(all_changed_, ++serial_); }

void Copies::sweep() {
  const Time now = clock_.now();
  Shard& shard = shards_[next_swept_++ % shards_.size()];
  const std::lock_guard lock(shard.mutex);
  for (auto at = shard.map.begin(); at != shard.map.end();) {
    at = is_spoilt(at->second, now) ? shard.erase(at) : std::next(at);
  }
}

// An expired copy says nothing, since another machine may have extended the record.
bool Copies::is_spoilt(const Copy& copy, Time now) const {
  return changed_[copy.slot] > copy.ticket.serial || all_changed_ > copy.ticket.serial ||
         now >= copy.ticket.time + (copy.record ? kMaxAge : trust_) ||
         (copy.record && now >= copy.record->expires);
}

size_t Copies::size_of(std::string_view key, const Copy& copy) {
  return kCopyOverhead + key.size() + (copy.record ? copy.record->value.size() : 0);
}

Copies::Shard& Copies::shard_of(std::string_view key) {
  return shards_[KeyHash()(key) % shards_.size()];
}

Copies::Map::iterator Copies::Shard::erase(Map::iterator at) {
  size -= size_of(at->first, at->second);
  return map.erase(at);
}

// In effect at random, which needs no bookkeeping on a hit.
void Copies::Shard::evict_one() {
  size_t bucket = 0;
  do {
    bucket = next_victim++ % map.bucket_count();
  } while (map.bucket_size(bucket) == 0);
  erase(map.find(map.begin(bucket)->first));
}

}  // namespace pep::store::redis
