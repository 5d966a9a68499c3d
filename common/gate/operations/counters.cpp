#include "gate/operations/counters.h"

#include <sched.h>
#include <sys/mman.h>

#include <new>

#include "base/file.h"

namespace pep::gate::operations {

static_assert(std::atomic<uint64_t>::is_always_lock_free, "a lock would not span processes");

Result<Counters*> Counters::shared() {
  static Counters* counters = nullptr;
  if (counters != nullptr) return counters;
  void* memory =
      mmap(nullptr, sizeof(Counters), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) {
    return fail(code::bad_configuration, "PepMetrics: no shared memory: {}", system_error_text());
  }
  counters = new (memory) Counters;
  return counters;
}

void Counters::add(Work work, std::chrono::nanoseconds taken) {
  size_t bucket = 0;
  while (bucket < kBounds.size() && taken > std::chrono::microseconds(kBounds[bucket])) ++bucket;
  add_at(histogram_index(work) + bucket, 1);
  add_at(histogram_index(work) + kHistogramSize - 1, static_cast<uint64_t>(taken.count()));
}

void Counters::add_refusal(Code code) {
  const CodeInfo* wanted = code.operator->();
  for (size_t place = 0; place < kMaxCodes; ++place) {
    const CodeInfo* found = codes_[place];
    if (found == nullptr && codes_[place].compare_exchange_strong(found, wanted)) found = wanted;
    if (found == wanted) return add_at(kFirstCode + place, 1);
  }
}

Counters::Histogram Counters::histogram(Work work) const {
  Histogram histogram{.nanoseconds = sum_at(histogram_index(work) + kHistogramSize - 1)};
  for (size_t bucket = 0; bucket < histogram.buckets.size(); ++bucket) {
    histogram.buckets[bucket] = sum_at(histogram_index(work) + bucket);
  }
  return histogram;
}

std::vector<std::pair<std::string_view, uint64_t>> Counters::refusals() const {
  std::vector<std::pair<std::string_view, uint64_t>> totals;
  for (size_t place = 0; place < kMaxCodes; ++place) {
    const CodeInfo* code = codes_[place];
    if (code != nullptr) totals.emplace_back(code->name, sum_at(kFirstCode + place));
  }
  return totals;
}

// The thread may move to another processor at any moment, so the addition is atomic all the same.
void Counters::add_at(size_t index, uint64_t amount) {
  Stripe& stripe = stripes_[static_cast<size_t>(sched_getcpu()) % stripes_.size()];
  stripe.values[index].fetch_add(amount, std::memory_order_relaxed);
}

uint64_t Counters::sum_at(size_t index) const {
  uint64_t sum = 0;
  for (const Stripe& stripe : stripes_) sum += stripe.values[index].load(std::memory_order_relaxed);
  return sum;
}

}  // namespace pep::gate::operations
