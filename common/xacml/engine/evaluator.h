#pragma once

#include <array>
#include <string>
#include <vector>

#include "base/time.h"
#include "xacml/engine/program.h"
#include "xacml/functions/workspace.h"

namespace pep::xacml {

/// Evaluates the expressions of one decision.
class Evaluator : public Workspace {
 public:
  Evaluator(AttributeSource& source, Arena& arena, Time now)
      : Workspace(source, arena), now_(now) {}

  Value evaluate(const Expression& expression) {
    return expression.is_constant() ? expression.value : compute(expression);
  }

  /// From now on, adds a description of each attribute that is read to `reads`.
  void record_reads(std::vector<std::string>* reads) { reads_ = reads; }

 private:
  struct Remembered {
    const void* what;
    const Remembered* next;
    Value value;
  };

  Value compute(const Expression& expression);
  template <typename Compute>
  Value remember(const void* what, Compute compute);

  Value attribute(const AttributeKey& key);
  Value designate(const Expression& designator);
  Value select(const Expression& selector);
  Result<_xmlNode*> context_node(const Expression& selector, const Value& paths);
  void record(std::string_view name, const Value& values);

  Value settle(const Expression& expression, bool decisive);
  Value all_unless_fault(const Expression& target);
  Value n_of(const Expression& expression);
  Value call(const Expression& expression);

  Time now_;
  std::vector<std::string>* reads_ = nullptr;
  /// Attributes and variables. Clearing a slot for each would cost more as policies grow.
  std::array<const Remembered*, 32> remembered_{};
};

}  // namespace pep::xacml
