// XACML 3.0 A.3.10 and A.3.11.

#include <algorithm>

#include "xacml/functions/tables.h"
#include "xacml/functions/workspace.h"

namespace pep::xacml {
namespace {

/// Answers whether a value is among the members, without taking quadratic time over large bags.
class MemberSet {
 public:
  /// `questions` is how often it will be asked.
  MemberSet(const Call& call, std::span<const Value> members, size_t questions)
      : workspace_(call.workspace), members_(members) {
    constexpr size_t kFewEnoughToScan = 8;
    if (std::min(members.size(), questions) <= kFewEnoughToScan) return;
    for (const Value& member : members) hashed_.emplace_back(hash_of(member), &member);
    std::sort(hashed_.begin(), hashed_.end());
  }

  /// The first member that equals `value`, or null.
  const Value* find(const Value& value) const {
    const size_t cost = value.type() == Type::geometry ? kStepsPerGeometry : 1;
    if (hashed_.empty()) {
      for (const Value& member : members_) {
        if (!workspace_.spend(cost)) break;
        if (equal(member, value)) return &member;
      }
      return nullptr;
    }
    const Hashed first(hash_of(value), members_.data());
    for (auto it = std::lower_bound(hashed_.begin(), hashed_.end(), first);
         it != hashed_.end() && it->first == first.first && workspace_.spend(cost); ++it) {
      if (equal(*it->second, value)) return it->second;
    }
    return nullptr;
  }

 private:
  using Hashed = std::pair<uint64_t, const Value*>;

  Workspace& workspace_;
  std::span<const Value> members_;
  std::vector<Hashed> hashed_;
};

/// Whether some of `values` is in `others` (`wanted` true) or is not (`wanted` false).
bool some_membership_is(bool wanted, const Call& call, const Value& values, const Value& others) {
  const MemberSet set(call, others.members(), values.members().size());
  return std::ranges::any_of(
      values.members(), [&](const Value& value) { return (set.find(value) != nullptr) == wanted; });
}

Value distinct_members(const Call& call, std::span<const Value> values) {
  const MemberSet set(call, values, values.size());
  ArenaList<Value> distinct(call.arena);
  for (const Value& value : values) {
    const Value* const first = set.find(value);
    if (first == nullptr || first == &value) distinct.push_back(value);
  }
  return Value::bag(call.function.result.type, distinct.items());
}

Value only_member(const Call& call) {
  const size_t count = call[0].members().size();
  if (count == 1) return call[0].members()[0];
  return call.fail(fmt::format("there are {} values, where one is needed", count));
}

Value count_members(const Call& call) {
  return Value::integer(static_cast<int64_t>(call[0].members().size()));
}

Value bag_from_arguments(const Call& call) {
  const std::span<Value> members = call.arena.array<Value>(call.arguments.size());
  std::uninitialized_copy(call.arguments.begin(), call.arguments.end(), members.begin());
  return Value::bag(call.function.result.type, members);
}

Value is_member(const Call& call) {
  return Value::boolean(MemberSet(call, call[1].members(), 1).find(call[0]) != nullptr);
}

Value common_members(const Call& call) {
  const MemberSet second(call, call[1].members(), call[0].members().size());
  ArenaList<Value> common(call.arena);
  for (const Value& value : call[0].members()) {
    if (second.find(value) != nullptr) common.push_back(value);
  }
  return distinct_members(call, common.items());
}

Value members_of_all(const Call& call) {
  ArenaList<Value> all(call.arena);
  for (const Value& bag : call.arguments) {
    if (!call.workspace.spend(bag.members().size())) return call.workspace.exhaustion();
    for (const Value& value : bag.members()) all.push_back(value);
  }
  return distinct_members(call, all.items());
}

Value share_a_member(const Call& call) {
  return Value::boolean(some_membership_is(true, call, call[0], call[1]));
}

Value is_subset(const Call& call) {
  return Value::boolean(!some_membership_is(false, call, call[0], call[1]));
}

Value are_equal_sets(const Call& call) {
  return Value::boolean(!some_membership_is(false, call, call[0], call[1]) &&
                        !some_membership_is(false, call, call[1], call[0]));
}

}  // namespace

Function bag_function(BagFunction which, Type type, std::string id) {
  constexpr auto kShares = Function::Role::shares_member;
  const Shape truth = one(Type::boolean);
  const Shape bag = bag_of(type);
  switch (which) {
    case BagFunction::one_and_only:
      return {std::move(id), one(type), {bag}, only_member};
    case BagFunction::size:
      return {std::move(id), one(Type::integer), {bag}, count_members};
    case BagFunction::bag:
      return {std::move(id), bag, {}, bag_from_arguments, one(type)};
    case BagFunction::is_in:
      return {std::move(id), truth, {one(type), bag}, is_member, {}, kShares};
    case BagFunction::intersection:
      return {std::move(id), bag, {bag, bag}, common_members};
    case BagFunction::at_least_one_member_of:
      return {std::move(id), truth, {bag, bag}, share_a_member, {}, kShares};
    case BagFunction::set_union:
      return {std::move(id), bag, {bag, bag}, members_of_all, bag};
    case BagFunction::subset:
      return {std::move(id), truth, {bag, bag}, is_subset};
    case BagFunction::set_equals:
      break;
  }
  return {std::move(id), truth, {bag, bag}, are_equal_sets};
}

void add_bag_functions(FunctionTable& table, Type type, const std::string& stem) {
  constexpr std::pair<BagFunction, const char*> kEndings[] = {
      {BagFunction::one_and_only, "-one-and-only"},
      {BagFunction::size, "-bag-size"},
      {BagFunction::bag, "-bag"},
      {BagFunction::is_in, "-is-in"},
      {BagFunction::intersection, "-intersection"},
      {BagFunction::at_least_one_member_of, "-at-least-one-member-of"},
      {BagFunction::set_union, "-union"},
      {BagFunction::subset, "-subset"},
      {BagFunction::set_equals, "-set-equals"}};
  for (const auto& [which, ending] : kEndings) {
    table.push_back(bag_function(which, type, stem + ending));
  }
}

void add_standard_bag_functions(FunctionTable& table) {
  for (auto type = Type::string; type <= Type::dns_name; type = Type(static_cast<int>(type) + 1)) {
    add_bag_functions(table, type, function_stem(type));
  }
  for (const Type type : {Type::day_time_duration, Type::year_month_duration}) {
    add_bag_functions(table, type, standard_function(1, name_of(type)));
  }
}

}  // namespace pep::xacml
