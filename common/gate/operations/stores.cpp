#include "gate/operations/stores.h"

#include <algorithm>
#include <map>

#include "config/operations.h"
#include "config/site.h"
#include "gate/gate.h"
#include "gate/sso/session.h"
#include "store/embedded_store.h"

namespace pep::gate::operations {
namespace {

constexpr size_t kFewSessions = 1000;
constexpr Duration kRecountPause = std::chrono::minutes(1);

struct SharedStore {
  std::shared_ptr<store::Redis> redis;
  std::unique_ptr<store::Store> store;
};

void warn_of_generated_keys(const std::deque<Site>& sites, Log& log) {
  for (const Site& site : sites) {
    if (site.addresses.empty() || site.settings.has(config::kKeyPairs)) continue;
    log.write(Level::warning,
              fmt::format("PepStore: {} uses this machine's generated key, so other machines "
                          "cannot read its sessions; give all of them the same PepKeyPair",
                          site.addresses[0].base_url));
  }
}

}  // namespace

Result<void> Stores::prepare(Gate& gate, std::deque<Site>& sites) {
  const auto first = std::find_if(sites.begin(), sites.end(),
                                  [](const Site& site) { return !site.addresses.empty(); });
  if (first == sites.end()) return {};
  first_site_ = &*first;
  if (const auto& shared = gate.global().get(config::kSharedStore)) {
    warn_of_generated_keys(sites, gate.host().log);
    gate.on_worker_start(
        [this, options = *shared, &gate, &sites] { open_shared(options, gate, sites); });
    return {};
  }
  PEP_ASSIGN(const StateDir* dir, gate.state_dir());
  gate.on_worker_start([&gate, &sites, dir] {
    const std::shared_ptr<store::Store> embedded =
        store::open_embedded_store(dir->path(), gate.host().clock, gate.host().log);
    for (Site& site : sites) site.store = embedded;
  });
  return {};
}

// Sites with the same keys have one store, and so one copy of each record.
void Stores::open_shared(const store::redis::Options& options, const Gate& gate,
                         std::deque<Site>& sites) {
  const auto redis = std::make_shared<store::Redis>(options, gate.host().clock, gate.host().log);
  redis_ = redis;
  std::map<std::string, std::shared_ptr<store::Store>> by_keys;
  for (Site& site : sites) {
    if (site.addresses.empty()) continue;
    std::vector<crypto::PrivateKey> keys;
    std::string certificates;
    for (const crypto::KeyPair& pair : site.key_pairs) {
      keys.push_back(pair.key);
      certificates += pair.certificate.der();
    }
    std::shared_ptr<store::Store>& store = by_keys[certificates];
    if (!store) {
      const auto owner = std::make_shared<SharedStore>(SharedStore{redis, redis->open(keys)});
      store = {owner, owner->store.get()};
      all_keys_.insert(all_keys_.end(), keys.begin(), keys.end());
    }
    site.store = store;
  }
}

Result<void> Stores::check_health(Exchange& exchange) const {
  constexpr std::string_view kAbsentKey = "health:";
  if (const auto redis = redis_.lock()) PEP_CHECK(redis->check_health());
  store::Store& store = *first_site_->store;
  std::optional<store::Store::Found> found = store.find_at_once(kAbsentKey);
  if (!found) {
    PEP_CHECK(exchange.allow_waiting());
    found = store.find(kAbsentKey);
  }
  PEP_CHECK(std::move(*found));
  return {};
}

Result<size_t> Stores::count_sessions(Time now) {
  const std::lock_guard lock(counting_);
  if (count_ <= kFewSessions || std::chrono::abs(now - counted_) >= kRecountPause) {
    PEP_ASSIGN(count_, count_now());
    counted_ = now;
  }
  return count_;
}

Result<size_t> Stores::count_now() const {
  if (const auto redis = redis_.lock()) return redis->count(sso::kSessionKeyPrefix, all_keys_);
  size_t count = 0;
  PEP_CHECK(first_site_->store->scan(sso::kSessionKeyPrefix,
                                     [&](std::string_view, const store::Record&) { ++count; }));
  return count;
}

}  // namespace pep::gate::operations
