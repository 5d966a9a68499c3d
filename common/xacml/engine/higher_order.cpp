#include "xacml/engine/higher_order.h"

#include <algorithm>

#include "xacml/functions/workspace.h"

namespace pep::xacml {
namespace {

/// Puts the members of each bag in its place among the arguments, one after the other.
class MemberLoop {
 public:
  MemberLoop(const Expression& expression, std::span<Value> arguments, Workspace& workspace)
      : arguments_(arguments),
        call_{*expression.function, arguments, workspace.arena(), workspace, expression.prepared} {}

  /// Goes through the bag at `at`, and for each member through all other bags.
  Value quantify(size_t at, bool some, bool others_some) {
    const Value bag = arguments_[at];
    Junction junction(some);
    for (const Value& member : bag.members()) {
      if (!call_.workspace.spend(1)) return call_.workspace.exhaustion();
      arguments_[at] = member;
      if (junction.settled_by(quantify_all(others_some))) break;
    }
    arguments_[at] = bag;
    return junction.result();
  }

  Value quantify_all(bool some) {
    const size_t at = first_bag();
    return at == arguments_.size() ? call_.function.run(call_) : quantify(at, some, some);
  }

  Value map() {
    const size_t at = first_bag();
    const std::span<const Value> members = arguments_[at].members();
    ArenaList<Value> results(call_.arena);
    for (const Value& member : members) {
      if (!call_.workspace.spend(1)) return call_.workspace.exhaustion();
      arguments_[at] = member;
      const Value result = call_.function.run(call_);
      if (result.is_fault()) return result;
      results.push_back(result);
    }
    return Value::bag(call_.function.result.type, results.items());
  }

 private:
  size_t first_bag() const {
    return std::ranges::find_if(arguments_, &Value::is_bag) - arguments_.begin();
  }

  std::span<Value> arguments_;
  Call call_;
};

}  // namespace

Value apply_to_members(const Expression& expression, std::span<Value> arguments,
                       Workspace& workspace) {
  MemberLoop loop(expression, arguments, workspace);
  switch (expression.role) {
    case Function::Role::map:
      return loop.map();
    case Function::Role::all_of:
    case Function::Role::all_of_all:
      return loop.quantify_all(false);
    case Function::Role::all_of_any:
      return loop.quantify(0, false, true);
    case Function::Role::any_of_all:
      // Each member of the second bag needs some member of the first, not one for all.
      return loop.quantify(1, false, true);
    default:
      return loop.quantify_all(true);
  }
}

}  // namespace pep::xacml
