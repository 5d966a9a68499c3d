#pragma once

#include <span>

#include "xacml/engine/program.h"

namespace pep::xacml {

/// XACML 3.0 A.3.12. `arguments` are those after the function, and are overwritten.
Value apply_to_members(const Expression& expression, std::span<Value> arguments,
                       Workspace& workspace);

/// Joins truth values and faults as `or` does (`decisive` true) or as `and` does.
class Junction {
 public:
  explicit Junction(bool decisive) : decisive_(decisive), result_(Value::boolean(!decisive)) {}

  /// Whether `next` settles the result.
  bool settled_by(const Value& next) {
    const bool settles = !next.is_fault() && next.boolean() == decisive_;
    if (settles || (next.is_fault() && !result_.is_fault())) result_ = next;
    return settles;
  }
  const Value& result() const { return result_; }

 private:
  bool decisive_;
  Value result_;
};

}  // namespace pep::xacml
