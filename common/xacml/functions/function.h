#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "xacml/values/value.h"

namespace pep::xacml {

class Workspace;
struct Function;

/// The static type of an expression.
struct Shape {
  Type type = Type::boolean;
  bool is_bag = false;

  bool operator==(const Shape&) const = default;
};

constexpr Shape one(Type type) { return {type, false}; }
constexpr Shape bag_of(Type type) { return {type, true}; }

/// The arguments of one call. They have the declared shapes, and none is a fault.
struct Call {
  const Function& function;
  std::span<const Value> arguments;
  /// For whatever the result points to.
  Arena& arena;
  Workspace& workspace;
  /// What Function::prepare made, or null.
  const void* prepared = nullptr;

  const Value& operator[](size_t index) const { return arguments[index]; }
  /// The result Indeterminate. The function's name is put before `message`.
  Value fail(std::string_view message, std::string_view code = status::kProcessingError) const;
};

struct Function {
  /// What the engine knows about a function beyond `run`.
  enum class Role : uint8_t {
    plain,
    // It depends on more than its arguments.
    reads_request,
    // Tests that never fail, and that an index can stand in for.
    equal,
    shares_member,
    starts_with,
    ends_with,
    matches_pattern,
    below,
    above,
    between,
    // Their arguments are evaluated one by one, as far as needed.
    conjunction,
    disjunction,
    n_of,
    // Their first argument is a function, and they have no `run`.
    any_of,
    all_of,
    any_of_any,
    all_of_any,
    any_of_all,
    all_of_all,
    map,
  };

  std::string id;
  Shape result;
  std::vector<Shape> parameters;
  /// Depends on the arguments alone, so that a call on constants is made once, at load.
  Value (*run)(const Call&) = nullptr;
  /// Any number of further arguments of this shape.
  std::optional<Shape> more;
  Role role = Role::plain;
  /// Does at load the work that depends on a constant first argument only.
  Result<const void*> (*prepare)(const Value& first, Arena& arena) = nullptr;
};

using FunctionTable = std::vector<Function>;

/// Adds the bag and set functions of `type` under their usual names: `stem` + "-one-and-only",
/// "-bag-size", "-is-in", "-bag", "-intersection" and so on.
void add_bag_functions(FunctionTable& table, Type type, const std::string& stem);

/// The same functions, for a standard that names them differently.
enum class BagFunction {
  one_and_only,
  size,
  bag,
  is_in,
  intersection,
  at_least_one_member_of,
  set_union,
  subset,
  set_equals,
};
Function bag_function(BagFunction which, Type type, std::string id);

/// Null for an unknown identifier.
const Function* find_function(std::string_view id);
std::vector<std::string_view> function_ids();

}  // namespace pep::xacml
