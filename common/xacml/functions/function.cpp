#include "xacml/functions/function.h"

#include <algorithm>

#include "xacml/functions/tables.h"
#include "xacml/geometry_support.h"

namespace pep::xacml {
namespace {

FunctionTable make_function_table() {
  FunctionTable table;
  for (const auto add : {add_comparison_functions, add_standard_bag_functions, add_logic_functions,
                         add_number_functions, add_string_functions, add_matching_functions,
                         add_date_functions, add_request_functions, add_geometry_functions}) {
    add(table);
  }
  std::sort(table.begin(), table.end(),
            [](const Function& a, const Function& b) { return a.id < b.id; });
  return table;
}

const FunctionTable& all_functions() {
  static const FunctionTable table = make_function_table();
  return table;
}

}  // namespace

Value Call::fail(std::string_view message, std::string_view code) const {
  const std::string_view id = function.id;
  return Value::fault({code, fmt::format("{}: {}", id.substr(id.rfind(':') + 1), message)}, arena);
}

std::string standard_function(int version, std::string_view name) {
  return fmt::format("urn:oasis:names:tc:xacml:{}.0:function:{}", version, name);
}

std::string function_stem(Type type) {
  const bool is_duration = type == Type::day_time_duration || type == Type::year_month_duration;
  const bool is_host = type == Type::ip_address || type == Type::dns_name;
  return standard_function(is_duration ? 3 : is_host ? 2 : 1, name_of(type));
}

const Function* find_function(std::string_view id) {
  const FunctionTable& table = all_functions();
  const auto found = std::partition_point(table.begin(), table.end(),
                                          [&](const Function& known) { return known.id < id; });
  return found != table.end() && found->id == id ? &*found : nullptr;
}

std::vector<std::string_view> function_ids() {
  std::vector<std::string_view> ids;
  for (const Function& function : all_functions()) ids.push_back(function.id);
  return ids;
}

}  // namespace pep::xacml
