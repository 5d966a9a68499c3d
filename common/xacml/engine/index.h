#pragma once

// Finds the few children of a policy that can apply to a request. It is a tree: each child is filed
// under the tests of its most selective guard, and a crowded branch is divided again by the next.
// What it finds is still evaluated in full, so it can change the cost of a decision only.

#include <span>

#include "xacml/engine/evaluator.h"
#include "xacml/engine/program.h"

namespace pep::xacml {

struct ProbeTable;

struct Index {
  /// Those that no further test sets apart.
  std::span<const Child> children;
  std::span<const ProbeTable> tables;
};

struct HashedBranch {
  uint64_t hash = 0;
  /// Null in a free slot.
  const Index* branch = nullptr;
};

struct RangeBranch {
  double low = 0;
  double high = 0;
  /// The greatest `high` in the part of the array that a binary search enters through this one.
  double highest = 0;
  const Index* branch = nullptr;
};

/// All the tests on one probe.
struct ProbeTable {
  const Expression* probe = nullptr;
  /// Open addressing; the size is a power of two. Values, prefixes and suffixes share it.
  std::span<const HashedBranch> hashed;
  bool has_values = false;
  /// Ascending.
  std::span<const uint32_t> prefix_sizes;
  std::span<const uint32_t> suffix_sizes;
  /// By ascending `low`.
  std::span<const RangeBranch> ranges;
  std::span<const Child> on_fault;
};

/// The hash of a prefix, or of a suffix from its end, one byte at a time (FNV-1a). It does not
/// tell capitals from small letters, so that it serves caseless values too.
class AffixHash {
 public:
  explicit AffixHash(bool is_suffix) : is_suffix_(is_suffix), state_(is_suffix ? 1 : 2) {}

  /// `size` never falls from one call to the next.
  uint64_t of(std::string_view text, size_t size) {
    for (; done_ < size; ++done_) {
      constexpr uint8_t kCaseBit = 0x20;
      const auto byte = static_cast<uint8_t>(text[is_suffix_ ? text.size() - 1 - done_ : done_]);
      state_ = (state_ ^ (byte | kCaseBit)) * 0x100000001b3;
    }
    return state_ ^ state_ >> 32;
  }

 private:
  bool is_suffix_;
  uint64_t state_;
  size_t done_ = 0;
};

/// Null if an index would not help.
const Index* build_index(const Node& parent, Arena& arena);

/// The children of `parent` that may apply, in their order.
class Candidates {
 public:
  Candidates(const Node& parent, bool use_index, Evaluator& evaluator);

  /// Null after the last.
  const Node* next();

 private:
  void add(std::span<const Child> children);
  void search(const Index& index);
  void search(const ProbeTable& table);
  void search_hash(const ProbeTable& table, uint64_t hash);
  void search_affixes(const ProbeTable& table, std::string_view text, bool suffixes);
  void search_ranges(const ProbeTable& table, std::span<const Value> values);
  void search_ranges(std::span<const RangeBranch> ranges, double least, double greatest);

  Evaluator& evaluator_;
  /// A heap of sorted lists, merged only as far as the combining algorithm reads.
  ArenaList<std::span<const Child>> lists_;
  uint32_t next_position_ = 0;
};

}  // namespace pep::xacml
