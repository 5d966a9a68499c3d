#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <utility>
#include <vector>

#include "base/result.h"
#include "gate/operations/operations.h"

namespace pep::gate::operations {

enum class Count {
  login_success,
  login_failure,
  logout,
  token_issued,
  permit,
  deny,
  challenge,
  error,
  shadow_deny,
  audit_line_lost,
  kinds
};

/// Our own endpoints do slow things such as logins, and would hide the cost of a request.
enum class Work { request, endpoint };

/// Totals in memory that all workers share. Each processor adds to cache lines of its own, and a
/// reader sums them, so there is neither a lock nor contention.
class Counters {
 public:
  /// The upper bounds of the latency histogram, in microseconds.
  static constexpr std::array<int64_t, 12> kBounds{
      5, 10, 25, 100, 250, 1000, 2500, 10'000, 25'000, 100'000, 1'000'000, 5'000'000};

  struct Histogram {
    /// Not cumulative. The last has what exceeds all bounds.
    std::array<uint64_t, kBounds.size() + 1> buckets{};
    uint64_t nanoseconds = 0;
  };

  /// Call it before fork(). The memory is made once, so a reload does not reset the totals.
  static Result<Counters*> shared();

  void add(Count count) { add_at(static_cast<size_t>(count), 1); }
  void add(Cache cache, bool hit) { add_at(cache_index(cache, hit), 1); }
  void add(Work work, std::chrono::nanoseconds taken);
  void add_refusal(Code code);

  uint64_t total(Count count) const { return sum_at(static_cast<size_t>(count)); }
  uint64_t total(Cache cache, bool hit) const { return sum_at(cache_index(cache, hit)); }
  Histogram histogram(Work work) const;
  std::vector<std::pair<std::string_view, uint64_t>> refusals() const;

 private:
  static constexpr size_t kCaches = static_cast<size_t>(Cache::onward_token) + 1;
  static constexpr size_t kHistogramSize = kBounds.size() + 2;
  static constexpr size_t kMaxCodes = 256;
  static constexpr size_t kFirstCache = static_cast<size_t>(Count::kinds);
  static constexpr size_t kFirstHistogram = kFirstCache + 2 * kCaches;
  static constexpr size_t kFirstCode = kFirstHistogram + 2 * kHistogramSize;

  struct alignas(128) Stripe {
    std::array<std::atomic<uint64_t>, kFirstCode + kMaxCodes> values{};
  };

  static size_t cache_index(Cache cache, bool hit) {
    return kFirstCache + 2 * static_cast<size_t>(cache) + (hit ? 1 : 0);
  }
  static size_t histogram_index(Work work) {
    return kFirstHistogram + kHistogramSize * static_cast<size_t>(work);
  }
  void add_at(size_t index, uint64_t amount);
  uint64_t sum_at(size_t index) const;

  std::array<Stripe, 64> stripes_{};
  // A code has the same address in every worker. It takes the next free place when it first occurs.
  std::array<std::atomic<const CodeInfo*>, kMaxCodes> codes_{};
};

}  // namespace pep::gate::operations
