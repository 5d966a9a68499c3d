// XACML 3.0 A.3.1, A.3.6 and A.3.8.

#include "xacml/functions/tables.h"
#include "xacml/values/names.h"

namespace pep::xacml {
namespace {

Value are_equal(const Call& call) { return Value::boolean(equal(call[0], call[1])); }

template <bool (*Accepts)(std::partial_ordering) noexcept>
Value are_ordered(const Call& call) {
  return Value::boolean(Accepts(compare(call[0], call[1])));
}

bool is_before(std::partial_ordering order) noexcept { return std::is_lt(order); }
bool is_not_after(std::partial_ordering order) noexcept { return std::is_lteq(order); }
bool is_after(std::partial_ordering order) noexcept { return std::is_gt(order); }
bool is_not_before(std::partial_ordering order) noexcept { return std::is_gteq(order); }

Value address_is_in_range(const Call& call) {
  const auto address = [&](size_t at) { return call[at].text().substr(0, kAddressSize); };
  return Value::boolean(address(1) <= address(0) && address(0) <= address(2));
}

Value value_is_in_range(const Call& call) {
  return Value::boolean(std::is_lteq(compare(call[1], call[0])) &&
                        std::is_lteq(compare(call[0], call[2])));
}

}  // namespace

void add_comparison_functions(FunctionTable& table) {
  using Role = Function::Role;
  const auto add = [&](std::string id, Type type, Value (*run)(const Call&), Role role) {
    table.push_back({std::move(id), one(Type::boolean), {one(type), one(type)}, run, {}, role});
  };
  for (auto type = Type::string; type <= Type::x500_name; type = Type(static_cast<int>(type) + 1)) {
    add(function_stem(type) + "-equal", type, are_equal, Role::equal);
  }
  for (const Type type : {Type::day_time_duration, Type::year_month_duration}) {
    add(standard_function(1, name_of(type)) + "-equal", type, are_equal, Role::equal);
  }
  for (const Type type :
       {Type::string, Type::integer, Type::real, Type::time, Type::date, Type::date_time}) {
    const std::string stem = function_stem(type);
    add(stem + "-less-than", type, are_ordered<is_before>, Role::below);
    add(stem + "-less-than-or-equal", type, are_ordered<is_not_after>, Role::below);
    add(stem + "-greater-than", type, are_ordered<is_after>, Role::above);
    add(stem + "-greater-than-or-equal", type, are_ordered<is_not_before>, Role::above);
  }
  const auto add_range = [&](std::string_view id, Type type, Value (*run)(const Call&)) {
    add(std::string(id), type, run, Role::between);
    table.back().parameters.push_back(one(type));
  };
  add_range(extension::kAddressInRange, Type::ip_address, address_is_in_range);
  add_range(extension::kNumberInRange, Type::real, value_is_in_range);
  add_range(extension::kInstantInRange, Type::date_time, value_is_in_range);
}

}  // namespace pep::xacml
