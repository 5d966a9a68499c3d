#include "store/redis/link.h"

#include <algorithm>

#include "store/redis/script.h"

namespace pep::store::redis {
namespace {

constexpr Duration kShortestPause{50};
constexpr Duration kLongestPause{333};
constexpr Duration kSentinelPause{1000};
constexpr Duration kWatchRetryPause = std::chrono::hours(1);
constexpr Duration kDamageLogPause = std::chrono::minutes(1);
constexpr size_t kMaxWaitingExtensions = 100'000;
constexpr size_t kExtensionBatch = 200;
// So that one run of the thread ends in time for the next confirmation.
constexpr size_t kExtensionsPerRun = 4000;

}  // namespace

Link::Link(Options options, const Clock& clock, Log& log)
    : options_(std::move(options)), clock_(clock), log_(log) {
  const Duration pause = options_.trust == Duration::zero()
                             ? kLongestPause
                             : std::clamp(options_.trust / 3, kShortestPause, kLongestPause);
  upkeep_.emplace(pause, [this] { report(keep_up()); });
}

Link::~Link() {
  upkeep_.reset();
  if (client_.check_up() && !extensions_.empty()) report(write_extensions());
}

const Records& Link::add_records(std::vector<Seal> seals) {
  const std::lock_guard lock(mutex_);
  return records_.emplace_back(client_, std::move(seals));
}

void Link::queue_extension(const Records& records, std::string_view key, Time expires) {
  const std::lock_guard lock(mutex_);
  Records::Extensions& waiting = extensions_[&records];
  if (waiting.size() < kMaxWaitingExtensions) waiting[std::string(key)] = expires;
}

void Link::note_damage(std::string_view name) {
  {
    const std::lock_guard lock(mutex_);
    if (!is_due(damage_logged_, kDamageLogPause)) return;
  }
  log_.write(
      Level::error,
      fmt::format("damaged_record: {} in Redis is not as we sealed it, and counts as absent; "
                  "find out who else writes there",
                  name));
}

Result<void> Link::check_health() const {
  PEP_CHECK(client_.check_up());
  const std::lock_guard lock(mutex_);
  if (trouble_) return Failure(*trouble_);
  return {};
}

Result<void> Link::keep_up() {
  copies_.sweep();
  PEP_CHECK(follow_master());
  const bool has_answered = watch_.is_on() && watch_.catch_up();
  if (!has_answered || !client_.check_up()) PEP_CHECK(client_.probe());
  PEP_CHECK(start_watch());
  if (must_try_writing_.exchange(false)) PEP_CHECK(try_writing());
  return write_extensions();
}

// Asking only after a fault would not do: a deposed master goes on taking writes for a while.
Result<void> Link::follow_master() {
  if (options_.master_name.empty()) return {};
  if (!is_due(master_asked_, kSentinelPause) && has_master_ && client_.check_up()) return {};
  Result<Node> master = sentinels_.find_master();
  if (!master) {
    if (has_master_) return {};
    client_.mark_down(master.error());
    return Failure(std::move(master.error()));
  }
  if (!client_.set_master(*master)) return {};
  watch_.stop();
  copies_.note_change_of_all();
  if (std::exchange(has_master_, true)) {
    log_.write(Level::warning, fmt::format("the master of Redis is now {}", master->text()));
  }
  return {};
}

Result<void> Link::start_watch() {
  if (watch_.is_on() || options_.trust == Duration::zero()) return {};
  if (std::chrono::abs(clock_.now() - watch_refused_) < kWatchRetryPause) return {};
  PEP_ASSIGN(const std::string refusal, watch_.start(client_, options_.prefix));
  // A write of our own shows whether reports arrive.
  must_try_writing_ = true;
  if (refusal.empty()) return {};
  watch_refused_ = clock_.now();
  log_.write(Level::warning,
             fmt::format("Redis does not report changes, so each session in use is fetched again "
                         "every {}; allow CLIENT ID, CLIENT TRACKING and SUBSCRIBE: {}",
                         format_duration(options_.trust), refusal));
  return {};
}

Result<void> Link::try_writing() {
  const Time now = clock_.now();
  Script script(now);
  script.set(options_.prefix + "probe", "1", now);
  PEP_CHECK(client_.run_one(script.command()));
  return {};
}

// A batch that fails is lost, and the next request of each session asks again.
Result<void> Link::write_extensions() {
  for (size_t done = 0; done < kExtensionsPerRun; done += kExtensionBatch) {
    const Records* records = nullptr;
    Records::Extensions batch;
    {
      const std::lock_guard lock(mutex_);
      if (extensions_.empty()) break;
      auto& [owner, waiting] = *extensions_.begin();
      records = owner;
      while (!waiting.empty() && batch.size() < kExtensionBatch) {
        batch.insert(waiting.extract(waiting.begin()));
      }
      if (waiting.empty()) extensions_.erase(extensions_.begin());
    }
    PEP_CHECK(records->extend(batch, clock_.now()));
  }
  return {};
}

// Logs a trouble when it begins and when it ends.
void Link::report(const Result<void>& result) {
  if (!result) must_try_writing_ = true;
  {
    const std::lock_guard lock(mutex_);
    const bool was_well = !trouble_;
    trouble_ = result ? std::nullopt : std::optional(result.error());
    if (was_well == result.has_value()) return;
  }
  if (result) return log_.write(Level::warning, "Redis is in order again");
  log_.write(Level::error, "store_unavailable: " + result.error().explain());
}

bool Link::is_due(Time& last, Duration pause) const {
  const Time now = clock_.now();
  if (std::chrono::abs(now - last) < pause) return false;
  last = now;
  return true;
}

}  // namespace pep::store::redis
