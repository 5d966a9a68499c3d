// XACML 3.0 A.3.5 and A.3.12. The evaluator does most of this work itself: `run` serves only where
// one of these is the argument of a higher-order function.

#include <algorithm>

#include "xacml/functions/tables.h"

namespace pep::xacml {
namespace {

int64_t count_truths(std::span<const Value> values) {
  return std::ranges::count_if(values, [](const Value& value) { return value.boolean(); });
}

Value all_hold(const Call& call) {
  return Value::boolean(count_truths(call.arguments) == std::ssize(call.arguments));
}

Value some_holds(const Call& call) { return Value::boolean(count_truths(call.arguments) > 0); }

Value enough_hold(const Call& call) {
  if (call[0].integer() >= std::ssize(call.arguments)) return call.fail("too few arguments");
  return Value::boolean(count_truths(call.arguments.subspan(1)) >= call[0].integer());
}

Value does_not_hold(const Call& call) { return Value::boolean(!call[0].boolean()); }

}  // namespace

void add_logic_functions(FunctionTable& table) {
  using Role = Function::Role;
  const Shape truth = one(Type::boolean);
  table.push_back({standard_function(1, "and"), truth, {}, all_hold, truth, Role::conjunction});
  table.push_back({standard_function(1, "or"), truth, {}, some_holds, truth, Role::disjunction});
  table.push_back(
      {standard_function(1, "n-of"), truth, {one(Type::integer)}, enough_hold, truth, Role::n_of});
  table.push_back({standard_function(1, "not"), truth, {truth}, does_not_hold});

  constexpr std::pair<std::string_view, Role> kHigherOrder[] = {{"any-of", Role::any_of},
                                                                {"all-of", Role::all_of},
                                                                {"any-of-any", Role::any_of_any},
                                                                {"all-of-any", Role::all_of_any},
                                                                {"any-of-all", Role::any_of_all},
                                                                {"all-of-all", Role::all_of_all},
                                                                {"map", Role::map}};
  for (const auto& [name, role] : kHigherOrder) {
    for (const int version : {1, 3}) {
      table.push_back({.id = standard_function(version, name), .result = truth, .role = role});
    }
  }
}

}  // namespace pep::xacml
