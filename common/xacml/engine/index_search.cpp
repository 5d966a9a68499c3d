#include <algorithm>
#include <cmath>

#include "xacml/engine/guards.h"
#include "xacml/engine/index.h"

namespace pep::xacml {
namespace {

constexpr auto kBeginsLater = [](std::span<const Child> a, std::span<const Child> b) {
  return a[0].position > b[0].position;
};

/// In a large policy a rule is seldom in the processor's cache. Its own expressions lie just before
/// it in the arena, and arrive side by side if they are asked for at once.
void prefetch_node(const Node* node) {
  constexpr uintptr_t kCacheLine = 64;
  const auto address = reinterpret_cast<uintptr_t>(node);
  for (uintptr_t at = address - 7 * kCacheLine; at < address + 2 * kCacheLine; at += kCacheLine) {
    __builtin_prefetch(reinterpret_cast<const void*>(at));
  }
}

}  // namespace

Candidates::Candidates(const Node& parent, bool use_index, Evaluator& evaluator)
    : evaluator_(evaluator), lists_(evaluator.arena()) {
  if (use_index && parent.index != nullptr) {
    search(*parent.index);
  } else {
    add(parent.children);
  }
}

const Node* Candidates::next() {
  while (!lists_.empty()) {
    const std::span<std::span<const Child>> heap = lists_.items();
    std::ranges::pop_heap(heap, kBeginsLater);
    const std::span<const Child> first = heap.back();
    lists_.truncate(heap.size() - 1);
    add(first.subspan(1));
    // A child may have been found on several ways.
    if (first[0].position < next_position_) continue;
    next_position_ = first[0].position + 1;
    return first[0].node;
  }
  return nullptr;
}

void Candidates::add(std::span<const Child> children) {
  if (children.empty()) return;
  lists_.push_back(children);
  std::ranges::push_heap(lists_.items(), kBeginsLater);
}

void Candidates::search(const Index& index) {
  if (!index.children.empty()) prefetch_node(index.children[0].node);
  add(index.children);
  for (const ProbeTable& table : index.tables) search(table);
}

void Candidates::search(const ProbeTable& table) {
  const Value probed = evaluator_.evaluate(*table.probe);
  if (probed.is_fault()) return add(table.on_fault);
  const std::span<const Value> values = probed.each();
  if (!evaluator_.spend(values.size())) return;
  for (const Value& value : values) {
    if (table.has_values) search_hash(table, hash_of(value));
    if (!table.prefix_sizes.empty()) search_affixes(table, value.text(), false);
    if (!table.suffix_sizes.empty()) search_affixes(table, value.text(), true);
  }
  if (!table.ranges.empty() && !values.empty()) search_ranges(table, values);
}

void Candidates::search_hash(const ProbeTable& table, uint64_t hash) {
  const size_t mask = table.hashed.size() - 1;
  for (size_t at = hash & mask; table.hashed[at].branch != nullptr; at = (at + 1) & mask) {
    if (table.hashed[at].hash == hash) return search(*table.hashed[at].branch);
  }
}

void Candidates::search_affixes(const ProbeTable& table, std::string_view text, bool suffixes) {
  AffixHash hash(suffixes);
  for (const uint32_t size : suffixes ? table.suffix_sizes : table.prefix_sizes) {
    if (size > text.size()) break;
    search_hash(table, hash.of(text, size));
  }
}

void Candidates::search_ranges(const ProbeTable& table, std::span<const Value> values) {
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  // Both pass over NaN, which is in no range.
  for (const Value& value : values) {
    least = std::fmin(least, rank_of(value));
    greatest = std::fmax(greatest, rank_of(value));
  }
  search_ranges(table.ranges, least, greatest);
}

void Candidates::search_ranges(std::span<const RangeBranch> ranges, double least, double greatest) {
  while (!ranges.empty()) {
    const size_t middle = ranges.size() / 2;
    const RangeBranch& range = ranges[middle];
    if (range.highest < least) return;
    if (range.low <= greatest) {
      if (range.high >= least) search(*range.branch);
      search_ranges(ranges.subspan(middle + 1), least, greatest);
    }
    ranges = ranges.first(middle);
  }
}

}  // namespace pep::xacml
