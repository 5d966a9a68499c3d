#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <set>
#include <tuple>
#include <unordered_map>

#include "xacml/engine/guards.h"
#include "xacml/engine/index.h"

namespace pep::xacml {
namespace {

/// A child is filed once under each test of a guard. This bounds the product over all levels; the
/// first level is always built.
constexpr size_t kMostCopies = 256;

/// One of the ways of a child, on its way down the tree. Those of one child stay next to each
/// other.
struct Filing {
  Child child;
  const Guards* guards = nullptr;
  /// One bit for each guard that a level above has tested.
  uint32_t used = 0;
  size_t copies = 1;
};

using Filings = std::vector<Filing>;

uint64_t branch_hash(const Test& test) {
  if (test.kind == Test::Kind::equal) return test.hash;
  if (test.kind == Test::Kind::range) {
    return std::hash<double>()(test.low) * 31 + std::hash<double>()(test.high);
  }
  return AffixHash(test.kind == Test::Kind::suffix).of(test.text, test.text.size());
}

/// How many of some children have each test, and each probe.
class TestCensus {
 public:
  explicit TestCensus(const Filings& filings) {
    for (const Filing& filing : filings) {
      children_.add(filing.child);
      for (size_t at = 0; at < filing.guards->size(); ++at) {
        if ((filing.used >> at & 1) != 0) continue;
        for (const Test& test : (*filing.guards)[at]) {
          tests_[identity(test)].add(filing.child);
          probes_[test.probe].add(filing.child);
        }
      }
    }
  }

  /// The guard that the fewest other children share, if any is worth a look-up.
  std::optional<size_t> best_guard(const Filing& filing) const {
    std::optional<size_t> best;
    size_t best_crowd = SIZE_MAX;
    for (size_t at = 0; at < filing.guards->size(); ++at) {
      const Guard& guard = (*filing.guards)[at];
      const bool affordable = filing.used == 0 || filing.copies * guard.size() <= kMostCopies;
      if ((filing.used >> at & 1) != 0 || !affordable) continue;
      const size_t crowd = crowd_of(guard);
      if (crowd < best_crowd) std::tie(best, best_crowd) = std::pair(at, crowd);
    }
    return best;
  }

 private:
  struct Tally {
    size_t count = 0;
    uint32_t last = UINT32_MAX;

    void add(const Child& child) {
      if (std::exchange(last, child.position) != child.position) ++count;
    }
  };

  static uint64_t identity(const Test& test) {
    return branch_hash(test) * 31 + reinterpret_cast<uintptr_t>(test.probe);
  }

  size_t crowd_of(const Guard& guard) const {
    size_t crowd = 0;
    for (const Test& test : guard) {
      if (test.kind == Test::Kind::fault) continue;
      // Evaluating a probe for the sake of one child saves nothing.
      if (probes_.at(test.probe).count == 1) return SIZE_MAX;
      const bool is_open = std::isinf(test.low) || std::isinf(test.high);
      crowd += tests_.at(identity(test)).count + (is_open ? children_.count / 2 : 0);
    }
    return crowd;
  }

  Tally children_;
  std::unordered_map<uint64_t, Tally> tests_;
  std::unordered_map<const Expression*, Tally> probes_;
};

void add_once(std::vector<Child>& children, const Child& child) {
  if (children.empty() || children.back().position != child.position) children.push_back(child);
}

struct TableDraft {
  const Expression* probe = nullptr;
  std::map<uint64_t, Filings> hashed;
  bool has_values = false;
  std::set<uint32_t> prefix_sizes;
  std::set<uint32_t> suffix_sizes;
  std::map<std::pair<double, double>, Filings> ranges;
  std::vector<Child> on_fault;

  void add(const Test& test, const Filing& filing) {
    add_once(on_fault, filing.child);
    if (test.kind == Test::Kind::fault) return;
    const auto size = static_cast<uint32_t>(test.text.size());
    if (test.kind == Test::Kind::equal) has_values = true;
    if (test.kind == Test::Kind::prefix) prefix_sizes.insert(size);
    if (test.kind == Test::Kind::suffix) suffix_sizes.insert(size);
    Filings& branch =
        test.kind == Test::Kind::range ? ranges[{test.low, test.high}] : hashed[branch_hash(test)];
    if (branch.empty() || branch.back().guards != filing.guards) branch.push_back(filing);
  }
};

double note_highest(std::span<RangeBranch> ranges) {
  if (ranges.empty()) return -HUGE_VAL;
  const size_t middle = ranges.size() / 2;
  ranges[middle].highest = std::max({ranges[middle].high, note_highest(ranges.first(middle)),
                                     note_highest(ranges.subspan(middle + 1))});
  return ranges[middle].highest;
}

class IndexBuilder {
 public:
  explicit IndexBuilder(Arena& arena) : arena_(arena) {}

  const Index* build(const Filings& filings) {
    std::vector<Child> loose;
    const std::vector<TableDraft> drafts = file_all(filings, loose);
    Index* const index = arena_.make(Index());
    index->children = arena_.copy_all(loose);
    const std::span<ProbeTable> tables = arena_.array<ProbeTable>(drafts.size());
    for (size_t at = 0; at < drafts.size(); ++at)
      std::construct_at(&tables[at], finish(drafts[at]));
    index->tables = tables;
    return index;
  }

 private:
  static std::vector<TableDraft> file_all(const Filings& filings, std::vector<Child>& loose) {
    // Trying one child costs no more than one more look-up.
    if (filings.front().child.position == filings.back().child.position) {
      loose.push_back(filings.front().child);
      return {};
    }
    const TestCensus census(filings);
    std::vector<TableDraft> drafts;
    std::unordered_map<const Expression*, size_t> draft_of;
    for (Filing filing : filings) {
      const std::optional<size_t> best = census.best_guard(filing);
      if (!best) {
        add_once(loose, filing.child);
        continue;
      }
      const Guard& guard = (*filing.guards)[*best];
      filing.used |= 1U << *best;
      filing.copies *= guard.size() - std::ranges::count(guard, Test::Kind::fault, &Test::kind);
      for (const Test& test : guard) {
        const auto [known, is_new] = draft_of.try_emplace(test.probe, drafts.size());
        if (is_new) drafts.push_back({.probe = test.probe});
        drafts[known->second].add(test, filing);
      }
    }
    return drafts;
  }

  ProbeTable finish(const TableDraft& draft) {
    const auto sizes = [&](const std::set<uint32_t>& all) {
      return arena_.copy_all(std::vector(all.begin(), all.end()));
    };
    return {.probe = draft.probe,
            .hashed = finish_hashed(draft),
            .has_values = draft.has_values,
            .prefix_sizes = sizes(draft.prefix_sizes),
            .suffix_sizes = sizes(draft.suffix_sizes),
            .ranges = finish_ranges(draft),
            .on_fault = arena_.copy_all(draft.on_fault)};
  }

  std::span<const HashedBranch> finish_hashed(const TableDraft& draft) {
    if (draft.hashed.empty()) return {};
    std::vector<HashedBranch> slots(std::bit_ceil(draft.hashed.size() * 2));
    for (const auto& [hash, filings] : draft.hashed) {
      size_t at = hash & (slots.size() - 1);
      while (slots[at].branch != nullptr) at = (at + 1) & (slots.size() - 1);
      slots[at] = {hash, build(filings)};
    }
    return arena_.copy_all(slots);
  }

  std::span<const RangeBranch> finish_ranges(const TableDraft& draft) {
    std::vector<RangeBranch> ranges;
    ranges.reserve(draft.ranges.size());
    for (const auto& [bounds, filings] : draft.ranges) {
      ranges.push_back({.low = bounds.first, .high = bounds.second, .branch = build(filings)});
    }
    note_highest(ranges);
    return arena_.copy_all(ranges);
  }

  Arena& arena_;
};

}  // namespace

const Index* build_index(const Node& parent, Arena& arena) {
  constexpr size_t kFewestWorthIndexing = 4;
  if (parent.children.size() < kFewestWorthIndexing) return nullptr;
  const bool by_target = parent.algorithm >= Algorithm::only_one_applicable;
  std::vector<Ways> ways(parent.children.size());
  Filings filings;
  for (const Child& child : parent.children) {
    ways[child.position] = by_target ? ways_of_target(*child.node) : ways_of(*child.node);
    for (const Guards& guards : ways[child.position]) filings.push_back({child, &guards});
  }
  return IndexBuilder(arena).build(filings);
}

}  // namespace pep::xacml
