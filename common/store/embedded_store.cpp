#include "store/embedded_store.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <map>
#include <mutex>

#include "base/periodic.h"
#include "store/store_folder.h"

namespace pep::store {
namespace {

constexpr Duration kUpkeepPause{1000};
// Another worker may be about to extend a record that was alive when its request came.
constexpr Duration kSweepDelay{2000};
// Keeps each hold of the write lock short.
constexpr size_t kSweepBatch = 1000;
constexpr int kSweepBatchesPerRun = 20;
constexpr size_t kMaxQueuedExtensions = 100'000;
// A clock that leaps ahead may be set right again, and must not cost the replay records meanwhile.
constexpr Duration kClockLeap = std::chrono::minutes(1);
constexpr int kRunsWithoutSweepAfterLeap = 3600;

class EmbeddedStore final : public Store {
 public:
  EmbeddedStore(std::string folder, const Clock& clock, Log& log, size_t max_size)
      : folder_(std::move(folder), max_size), clock_(clock), log_(log) {
    report(open_file());
    upkeep_.emplace(kUpkeepPause, [this] { report(keep_up()); });
  }

  ~EmbeddedStore() override {
    upkeep_.reset();
    const RecordFile* records = opened_;
    if (records != nullptr) report(write_extensions(*records));
    if (records != nullptr && unflushed_) report(records->flush());
  }

  Found find(std::string_view key) override {
    PEP_ASSIGN(const RecordFile* records, file());
    return watched(records->find(key, clock_.now()));
  }

  std::optional<Found> find_at_once(std::string_view key) override { return find(key); }

  uint64_t edition() override {
    const RecordFile* records = opened_;
    return records == nullptr || is_damaged_ ? 0 : records->edition();
  }

  Result<bool> commit(std::span<const Change> changes) override {
    PEP_ASSIGN(const RecordFile* records, file());
    const auto lasts = [](const Change& change) { return change.expires >= kNever; };
    if (std::ranges::any_of(changes, lasts)) PEP_CHECK(folder_.note_lasting_record());
    Result<bool> held = watched(records->commit(changes, clock_.now()));
    unflushed_ = true;
    return held;
  }

  void extend(std::string_view key, Time expires) override {
    {
      const std::lock_guard lock(mutex_);
      if (extensions_.size() < kMaxQueuedExtensions) extensions_[std::string(key)] = expires;
    }
    if (upkeep_) upkeep_->wake();
  }

  Result<std::vector<std::string>> members(std::string_view group) override {
    PEP_ASSIGN(const RecordFile* records, file());
    return watched(records->members(group, clock_.now()));
  }

  Result<void> scan(std::string_view prefix, const Visitor& visit) override {
    PEP_ASSIGN(const RecordFile* records, file());
    return watched(records->scan(prefix, clock_.now(), visit));
  }

 private:
  Result<const RecordFile*> file() {
    if (const RecordFile* opened = opened_.load(std::memory_order_acquire)) return opened;
    const std::lock_guard lock(mutex_);
    return fail(code::store_unavailable, "{}",
                trouble_.empty() ? "it is being opened anew" : trouble_);
  }

  Result<void> open_file() {
    PEP_ASSIGN(RecordFile records, folder_.open(clock_.now()));
    is_damaged_ = false;
    tidied_ = clock_.now();
    opened_.store(&files_.emplace_back(std::move(records)), std::memory_order_release);
    return {};
  }

  template <typename T>
  Result<T> watched(Result<T> result) {
    if (!result && result.error().code == code::damaged_record) is_damaged_ = true;
    return result;
  }

  Result<void> keep_up() {
    if (opened_ != nullptr && is_damaged_) PEP_CHECK(folder_.set_aside(clock_.now()));
    if (opened_ == nullptr || !folder_.is_current()) {
      opened_ = nullptr;
      PEP_CHECK(open_file());
      log_.write(Level::warning, fmt::format("the store {} is open anew", folder_.path()));
      return {};
    }
    const RecordFile& records = *opened_;
    Result<void> extended = watched(write_extensions(records));
    // A full store fails to extend, and only sweeping can cure that.
    const Time now = clock_.now();
    if (std::chrono::abs(now - tidied_) >= kUpkeepPause / 2) {
      if (now - tidied_ > kClockLeap) note_leap(now - tidied_);
      tidied_ = now;
      PEP_CHECK(watched(tidy(records, now)));
    }
    return extended;
  }

  void note_leap(Duration leap) {
    runs_without_sweep_ = kRunsWithoutSweepAfterLeap;
    log_.write(Level::warning,
               fmt::format("the clock has leapt {} ahead; expired records are kept for a while",
                           format_duration(leap)));
  }

  Result<void> tidy(const RecordFile& records, Time now) {
    if (runs_without_sweep_ > 0) --runs_without_sweep_;
    for (int batch = 0; runs_without_sweep_ == 0 && batch < kSweepBatchesPerRun; ++batch) {
      PEP_ASSIGN(const size_t swept, records.sweep(now - kSweepDelay, kSweepBatch));
      if (swept < kSweepBatch) break;
    }
    if (!unflushed_.exchange(false)) return {};
    PEP_CHECK(records.forget_dead_readers());
    return records.flush();
  }

  Result<void> write_extensions(const RecordFile& records) {
    std::vector<RecordFile::Extension> batch;
    {
      const std::lock_guard lock(mutex_);
      for (const auto& [key, expires] : extensions_) batch.push_back({key, expires});
      extensions_.clear();
    }
    if (batch.empty()) return {};
    unflushed_ = true;
    return records.extend(batch);
  }

  // Logs a trouble when it begins, not every second.
  void report(const Result<void>& result) {
    const std::string trouble =
        result ? "" : fmt::format("{}: {}", folder_.path(), result.error().reason);
    {
      const std::lock_guard lock(mutex_);
      if (std::exchange(trouble_, trouble) == trouble || result) return;
    }
    log_.write(Level::error, Error{result.error().code, trouble}.explain());
  }

  StoreFolder folder_;
  const Clock& clock_;
  Log& log_;

  /// All but the last were replaced. They stay open, since another thread may still be reading.
  std::deque<RecordFile> files_;
  std::atomic<const RecordFile*> opened_ = nullptr;
  std::atomic<bool> unflushed_ = false;
  std::atomic<bool> is_damaged_ = false;
  Time tidied_;
  int runs_without_sweep_ = 0;

  std::mutex mutex_;
  std::map<std::string, Time> extensions_;
  std::string trouble_;

  std::optional<Periodic> upkeep_;
};

}  // namespace

std::unique_ptr<Store> open_embedded_store(const std::string& folder, const Clock& clock, Log& log,
                                           size_t max_size) {
  return std::make_unique<EmbeddedStore>(folder, clock, log, max_size);
}

}  // namespace pep::store
