#include "xacml/engine/guards.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "xacml/functions/schema_pattern.h"
#include "xacml/values/names.h"

namespace pep::xacml {
namespace {

constexpr double kNoBound = std::numeric_limits<double>::infinity();

/// A test of the members of one expression against constants.
struct Comparison {
  Function::Role role;
  const Expression* probe;
  size_t probe_position;
};

/// Recognises an expression that is true only if some member of the probe passes, and a fault only
/// if the probe is.
std::optional<Comparison> as_comparison(const Expression& expression) {
  using Role = Function::Role;
  const bool for_some = expression.kind == Expression::Kind::higher_order &&
                        (expression.role == Role::any_of || expression.role == Role::any_of_any);
  if (!for_some && expression.kind != Expression::Kind::call) return std::nullopt;
  const Role role = expression.function->role;
  const auto arguments = expression.arguments;
  const auto varies = [](const Expression* argument) { return !argument->is_constant(); };
  if (role < Role::equal || role > Role::between || std::ranges::count_if(arguments, varies) != 1 ||
      (role == Role::matches_pattern && expression.prepared == nullptr)) {
    return std::nullopt;
  }
  const size_t position = std::ranges::find_if(arguments, varies) - arguments.begin();
  return Comparison{role, arguments[position], position};
}

std::optional<Test> range_test(const Expression* probe, double low, double high) {
  if (std::isnan(low) || std::isnan(high)) return std::nullopt;
  return Test{.probe = probe, .kind = Test::Kind::range, .low = low, .high = high};
}

std::optional<Test> test_for(const Expression& expression, const Comparison& comparison,
                             const Value& constant) {
  using Role = Function::Role;
  const auto [role, probe, position] = comparison;
  const auto text_test = [probe = probe, position = position](Test::Kind kind,
                                                              std::string_view text) {
    if (position != 1 || text.empty()) return std::optional<Test>();
    return std::optional(Test{.probe = probe, .kind = kind, .text = text});
  };
  switch (role) {
    case Role::starts_with:
      return text_test(Test::Kind::prefix, constant.text());
    case Role::ends_with:
      return text_test(Test::Kind::suffix, constant.text());
    case Role::matches_pattern:
      return text_test(Test::Kind::prefix,
                       static_cast<const SchemaPattern*>(expression.prepared)->prefix());
    case Role::below:
    case Role::above:
      return (role == Role::below) == (position == 0)
                 ? range_test(probe, -kNoBound, rank_of(constant))
                 : range_test(probe, rank_of(constant), kNoBound);
    case Role::between:
      if (position != 0 || expression.arguments[2]->shape.is_bag) return std::nullopt;
      return range_test(probe, rank_of(constant), rank_of(expression.arguments[2]->value));
    default:
      if (constant.type() == Type::geometry) return std::nullopt;
      return Test{.probe = probe, .kind = Test::Kind::equal, .hash = hash_of(constant)};
  }
}

Guards guards_of_comparison(const Expression& expression) {
  const std::optional<Comparison> comparison = as_comparison(expression);
  if (!comparison) return {};
  Guard guard;
  const Expression& constants = *expression.arguments[comparison->probe_position == 0 ? 1 : 0];
  for (const Value& constant : constants.value.each()) {
    const std::optional<Test> test = test_for(expression, *comparison, constant);
    if (!test) return {};
    guard.push_back(*test);
  }
  if (guard.empty()) guard.push_back({.probe = comparison->probe});
  return {guard};
}

bool is_one_range(const Guard& guard) {
  return guard.size() == 1 && guard[0].kind == Test::Kind::range;
}

/// Both must hold. A lower and an upper limit on one probe become one range.
void conjoin(Guards& all, Guards more) {
  constexpr size_t kMostGuards = 8;
  for (Guard& guard : more) {
    const auto same_range = std::ranges::find_if(all, [&](const Guard& known) {
      return is_one_range(guard) && is_one_range(known) && known[0].probe == guard[0].probe;
    });
    if (same_range != all.end()) {
      Test& range = same_range->front();
      range.low = std::max(range.low, guard[0].low);
      range.high = std::min(range.high, guard[0].high);
    } else if (all.size() < kMostGuards) {
      all.push_back(std::move(guard));
    }
  }
}

Ways unguarded() { return Ways(1); }
bool is_unguarded(const Ways& ways) { return std::ranges::any_of(ways, &Guards::empty); }

int64_t count_tests(const Ways& ways) {
  int64_t count = 0;
  for (const Guards& guards : ways) {
    for (const Guard& guard : guards) count += std::ssize(guard);
  }
  return count;
}

/// Variables and references can make a small policy stand for an enormous tree, so the search
/// gives up after a while. Fewer guards are always right.
class GuardFinder {
 public:
  Ways of(const Expression* expression) {
    if (expression == nullptr || --effort_left_ < 0) return unguarded();
    switch (expression->kind) {
      case Expression::Kind::constant:
        if (expression->value.is_fault() || expression->value.boolean()) return unguarded();
        return Ways(1, Guards(1));
      case Expression::Kind::variable:
        return of(expression->arguments[0]);
      case Expression::Kind::all:
        return of_all(*expression);
      case Expression::Kind::all_unless_fault:
        return unless_fault(of_all(*expression), expression);
      case Expression::Kind::any:
        return of_any(expression->arguments, [&](const Expression* part) { return of(part); });
      default: {
        Ways ways(1, guards_of_comparison(*expression));
        effort_left_ -= count_tests(ways);
        return ways;
      }
    }
  }

  Ways of(const Node& node) {
    if (--effort_left_ < 0) return unguarded();
    Ways outer = of(node.target);
    const bool is_rule = node.kind == Node::Kind::rule;
    Ways inner = is_rule ? of(node.condition) : of_children(node);
    // With a faulty target, only a policy of XACML 3.0 still looks at what is inside it.
    if (is_rule || node.language == Version::v2) {
      inner = unless_fault(std::move(inner), node.target);
    }
    return of_both(std::move(outer), std::move(inner));
  }

 private:
  /// Each way of the one with each of the other, as far as that is affordable.
  Ways of_both(Ways first, Ways second) {
    constexpr size_t kMostPairs = 16;
    Ways& fewer = first.size() < second.size() ? first : second;
    Ways& more = first.size() < second.size() ? second : first;
    if (fewer.size() > 1 && fewer.size() * more.size() > kMostPairs) fewer = {common_guards(fewer)};
    const int64_t copies =
        count_tests(fewer) * (std::ssize(more) - 1) + count_tests(more) * (std::ssize(fewer) - 1);
    if (copies > effort_left_) {
      fewer = {common_guards(fewer)};
      more = {common_guards(more)};
    } else {
      effort_left_ -= copies;
    }
    Ways pairs;
    for (const Guards& one : first) {
      for (const Guards& other : second) conjoin(pairs.emplace_back(one), other);
    }
    return pairs;
  }

  Ways of_all(const Expression& conjunction) {
    Ways ways = unguarded();
    for (const Expression* part : conjunction.arguments) ways = of_both(std::move(ways), of(part));
    return ways;
  }

  template <typename Parts, typename WaysOfPart>
  static Ways of_any(const Parts& parts, WaysOfPart ways_of_part) {
    Ways ways;
    for (const auto& part : parts) {
      Ways more = ways_of_part(part);
      if (is_unguarded(more)) return unguarded();
      std::ranges::move(more, std::back_inserter(ways));
    }
    // To unite single guards loses nothing.
    const auto is_single = [](const Guards& guards) { return guards.size() == 1; };
    if (std::ranges::all_of(ways, is_single)) return Ways(1, common_guards(ways));
    return ways;
  }

  Ways of_children(const Node& policy) {
    if (policy.algorithm == Algorithm::deny_unless_permit ||
        policy.algorithm == Algorithm::permit_unless_deny) {
      return unguarded();
    }
    const bool by_target = policy.algorithm >= Algorithm::only_one_applicable;
    return of_any(policy.children, [&](const Child& child) {
      return by_target ? of(child.node->target) : of(*child.node);
    });
  }

  /// Adds tests, one of which passes whenever `expression` is a fault. False if there are none
  /// cheaper than the expression itself.
  bool add_fault_tests(const Expression* expression, Guard& tests) {
    if (expression == nullptr) return true;
    if (--effort_left_ < 0) return false;
    if (expression->is_constant()) return !expression->value.is_fault();
    if (expression->kind == Expression::Kind::all || expression->kind == Expression::Kind::any ||
        expression->kind == Expression::Kind::all_unless_fault) {
      return std::ranges::all_of(expression->arguments, [&](const Expression* argument) {
        return add_fault_tests(argument, tests);
      });
    }
    const std::optional<Comparison> comparison = as_comparison(*expression);
    if (comparison && std::ranges::count(tests, comparison->probe, &Test::probe) == 0) {
      tests.push_back({.probe = comparison->probe});
    }
    return comparison.has_value();
  }

  Ways unless_fault(Ways ways, const Expression* expression) {
    Guard escapes;
    if (is_unguarded(ways) || !add_fault_tests(expression, escapes)) return unguarded();
    for (Guards& guards : ways) {
      for (Guard& guard : guards) guard.insert(guard.end(), escapes.begin(), escapes.end());
    }
    return ways;
  }

  int64_t effort_left_ = 200'000;
};

}  // namespace

Ways ways_of(const Node& node) { return GuardFinder().of(node); }
Ways ways_of_target(const Node& node) { return GuardFinder().of(node.target); }

// A union of one guard from each way is a guard of the whole. Those on one probe are put together.
Guards common_guards(const Ways& ways) {
  if (ways.empty() || is_unguarded(ways)) return {};
  Guards unions = ways[0];
  for (Guard& joined : unions) {
    const Expression* const probe = joined.empty() ? nullptr : joined[0].probe;
    for (const Guards& other : std::span(ways).subspan(1)) {
      const auto alike = std::ranges::find_if(
          other, [&](const Guard& guard) { return !guard.empty() && guard[0].probe == probe; });
      const Guard& chosen = alike == other.end() ? other[0] : *alike;
      joined.insert(joined.end(), chosen.begin(), chosen.end());
    }
  }
  return unions;
}

double rank_of(const Value& value) {
  switch (value.type()) {
    case Type::integer:
      return static_cast<double>(value.integer());
    case Type::real:
      return value.real();
    case Type::time:
    case Type::date:
    case Type::date_time:
      return static_cast<double>(value.moment().utc_seconds());
    case Type::ip_address: {
      __uint128_t address = 0;
      for (const char byte : value.text().substr(0, kAddressSize)) {
        address = address << 8 | static_cast<unsigned char>(byte);
      }
      return static_cast<double>(address);
    }
    default:
      return std::numeric_limits<double>::quiet_NaN();
  }
}

}  // namespace pep::xacml
