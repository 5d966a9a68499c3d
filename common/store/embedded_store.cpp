#include "store/embedded_store.h"

#include <atomic>
#include <map>
#include <mutex>

#include "base/periodic.h"
#include "store/record_file.h"

namespace pep::store {
namespace {

constexpr Duration kUpkeepPause{1000};
// Another worker may be about to extend a record that was alive when its request came.
constexpr Duration kSweepDelay{2000};
// Keeps each hold of the write lock short.
constexpr size_t kSweepBatch = 1000;
constexpr int kSweepBatchesPerRun = 20;
constexpr size_t kMaxQueuedExtensions = 100'000;

class EmbeddedStore final : public Store {
 public:
  EmbeddedStore(std::string path, const Clock& clock, Log& log, size_t max_size)
      : path_(std::move(path)), clock_(clock), log_(log), max_size_(max_size) {
    report(open_file());
    upkeep_.emplace(kUpkeepPause, [this] { report(keep_up()); });
  }

  ~EmbeddedStore() override {
    upkeep_.reset();
    if (file_) report(write_extensions(*file_));
    if (file_ && unflushed_) report(file_->flush());
  }

  Found find(std::string_view key) override {
    PEP_ASSIGN(const RecordFile* records, file());
    return records->find(key, clock_.now());
  }

  std::optional<Found> find_at_once(std::string_view key) override { return find(key); }

  Result<bool> commit(std::span<const Change> changes) override {
    PEP_ASSIGN(const RecordFile* records, file());
    Result<bool> held = records->commit(changes, clock_.now());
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
    return records->members(group, clock_.now());
  }

  Result<void> scan(std::string_view prefix, const Visitor& visit) override {
    PEP_ASSIGN(const RecordFile* records, file());
    return records->scan(prefix, clock_.now(), visit);
  }

 private:
  Result<const RecordFile*> file() {
    if (const RecordFile* opened = opened_.load(std::memory_order_acquire)) return opened;
    const std::lock_guard lock(mutex_);
    return fail(code::store_unavailable, "{}", trouble_);
  }

  Result<void> open_file() {
    PEP_ASSIGN(file_, RecordFile::open(path_, max_size_));
    opened_.store(&*file_, std::memory_order_release);
    return {};
  }

  Result<void> keep_up() {
    if (!file_) return open_file();
    const Result<void> extended = write_extensions(*file_);
    // A full store fails to extend, and only sweeping can cure that.
    const Time now = clock_.now();
    if (std::chrono::abs(now - tidied_) >= kUpkeepPause / 2) {
      tidied_ = now;
      PEP_CHECK(tidy(*file_, now));
    }
    return extended;
  }

  Result<void> tidy(const RecordFile& records, Time now) {
    for (int batch = 0; batch < kSweepBatchesPerRun; ++batch) {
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
    const std::string trouble = result ? "" : fmt::format("{}: {}", path_, result.error().reason);
    {
      const std::lock_guard lock(mutex_);
      if (std::exchange(trouble_, trouble) == trouble || result) return;
    }
    log_.write(Level::error, Error{result.error().code, trouble}.explain());
  }

  const std::string path_;
  const Clock& clock_;
  Log& log_;
  const size_t max_size_;

  std::optional<RecordFile> file_;
  std::atomic<const RecordFile*> opened_ = nullptr;
  std::atomic<bool> unflushed_ = false;
  Time tidied_;

  std::mutex mutex_;
  std::map<std::string, Time> extensions_;
  std::string trouble_;

  std::optional<Periodic> upkeep_;
};

}  // namespace

std::unique_ptr<Store> open_embedded_store(const std::string& folder, const Clock& clock, Log& log,
                                           size_t max_size) {
  return std::make_unique<EmbeddedStore>(folder + "/store.lmdb", clock, log, max_size);
}

}  // namespace pep::store
