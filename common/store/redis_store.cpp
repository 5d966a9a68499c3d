#include "store/redis_store.h"

#include <set>

#include "store/redis/link.h"

namespace pep::store {
namespace {

using redis::Records;

// One key given twice would have a write erase itself.
std::vector<redis::Seal> seals_of(std::span<const crypto::PrivateKey> keys,
                                  std::string_view prefix) {
  std::vector<redis::Seal> seals;
  std::set<std::string> seen;
  for (const crypto::PrivateKey& key : keys) {
    redis::Seal seal(key, prefix);
    if (seen.insert(seal.name_prefix("")).second) seals.push_back(std::move(seal));
  }
  return seals;
}

class RedisStore final : public Store {
 public:
  RedisStore(std::shared_ptr<redis::Link> link, std::vector<redis::Seal> seals)
      : link_(std::move(link)), records_(link_->add_records(std::move(seals))) {}

  Found find(std::string_view key) override {
    const redis::Copies::Ticket ticket = link_->copies().ticket();
    PEP_ASSIGN(Records::Entry entry, records_.fetch(key));
    if (entry.is_damaged) link_->note_damage(entry.names[0]);
    if (entry.record && entry.record->expires <= now()) entry.record.reset();
    link_->copies().keep(&records_, key, entry.names[entry.seal], entry.record, ticket);
    if (entry.record && entry.seal > 0 && entry.record->expires >= kNever) {
      reseal(key, *entry.record);
    }
    return std::move(entry.record);
  }

  std::optional<Found> find_at_once(std::string_view key) override {
    if (std::optional<Found> copy = link_->copies().find(&records_, key)) return copy;
    Result<void> up = link_->client().check_up();
    if (!up) return Found(Failure(std::move(up.error())));
    return std::nullopt;
  }

  Result<bool> commit(std::span<const Change> changes) override {
    Result<bool> held = records_.commit(changes, now());
    if (!held) link_->note_failed_write();
    // Whatever the outcome: a lost reply may hide a write, and a failed condition a stale copy.
    for (const Change& change : changes) {
      if (change.kind == Change::Kind::join) continue;
      for (const std::string& name : records_.names_of(change.key)) {
        link_->copies().note_change(name);
      }
    }
    return held;
  }

  void extend(std::string_view key, Time expires) override {
    link_->queue_extension(records_, key, expires);
  }

  Result<std::vector<std::string>> members(std::string_view group) override {
    return records_.members(group, now());
  }

  Result<void> scan(std::string_view prefix, const Visitor& visit) override {
    return records_.scan(prefix, now(), visit);
  }

 private:
  Time now() const { return link_->clock().now(); }

  // A record that never expires has to move to the first key before the old one is withdrawn. If
  // this fails, the next reading tries again.
  void reseal(std::string_view key, const Record& record) {
    std::ignore = commit_one(
        {Change::Kind::replace, std::string(key), record.value, record.expires, record.value});
  }

  std::shared_ptr<redis::Link> link_;
  const Records& records_;
};

}  // namespace

Redis::Redis(redis::Options options, const Clock& clock, Log& log)
    : link_(std::make_shared<redis::Link>(std::move(options), clock, log)) {}

std::unique_ptr<Store> Redis::open(std::span<const crypto::PrivateKey> keys) {
  return std::make_unique<RedisStore>(link_, seals_of(keys, link_->options().prefix));
}

Result<void> Redis::check_health() const { return link_->check_health(); }

Result<size_t> Redis::count(std::string_view kind, std::span<const crypto::PrivateKey> keys) const {
  size_t total = 0;
  for (const redis::Seal& seal : seals_of(keys, link_->options().prefix)) {
    PEP_CHECK(Records::scan_names(link_->client(), seal.name_prefix(kind), [&](const auto& names) {
      total += names.size();
      return Result<void>();
    }));
  }
  return total;
}

}  // namespace pep::store
