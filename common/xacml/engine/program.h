#pragma once

// The compiled form of policies. All of it lies in the Program's arena.

#include <deque>
#include <span>
#include <string_view>
#include <vector>

#include "xacml/attributes.h"
#include "xacml/decision.h"
#include "xacml/functions/function.h"
#include "xacml/policy.h"
#include "xacml/values/path.h"

namespace pep::xacml {

struct Index;

/// Equal expressions are one object, so their addresses can be compared.
struct Expression {
  enum class Kind : uint8_t {
    constant,
    designator,
    selector,
    /// Its one argument, evaluated at most once in a decision.
    variable,
    call,
    /// True, false or a fault. One false argument settles `all` and one true argument `any`,
    /// whatever faults stand before it.
    all,
    any,
    /// The target of XACML 2.0, in which a fault outweighs a false section.
    all_unless_fault,
    n_of,
    /// `function` applied to the members of bags, in the way of `role`.
    higher_order,
  };

  Kind kind = Kind::constant;
  Function::Role role = Function::Role::plain;
  Shape shape;
  bool must_be_present = false;
  uint16_t depth = 0;
  std::span<const Expression* const> arguments;
  const Function* function = nullptr;
  const void* prepared = nullptr;
  /// Of a designator; the ContextSelectorId of a selector.
  const AttributeKey* key = nullptr;
  /// Of a constant; the path of a selector.
  Value value;

  bool is_constant() const { return kind == Kind::constant; }
};

struct AssignmentPlan {
  std::string_view id;
  std::string_view category;
  std::string_view issuer;
  const Expression* value = nullptr;
  /// A literal is passed on as it was written.
  std::string_view type;
  std::optional<std::string_view> text;
};

/// An obligation or a piece of advice.
struct Directive {
  std::string_view id;
  Effect effect = Effect::permit;
  bool is_advice = false;
  std::span<const AssignmentPlan> assignments;
};

/// Children are always taken in their order, so the ordered algorithms need no names of their own.
enum class Algorithm : uint8_t {
  deny_overrides,
  permit_overrides,
  legacy_deny_overrides,
  legacy_permit_overrides,
  deny_unless_permit,
  permit_unless_deny,
  first_applicable,
  only_one_applicable,
  /// Among the roots: only-one-applicable, but a target that lacks an attribute does not count
  /// against a root that applies.
  only_one_root,
};

struct Node;

struct Child {
  uint32_t position = 0;
  const Node* node = nullptr;
};

/// A rule, a policy or a policy set. One that is referred to has several parents.
struct Node {
  /// `group` combines the files of a folder, or the roots.
  enum class Kind : uint8_t { rule, policy, policy_set, group };

  Kind kind = Kind::rule;
  Effect effect = Effect::permit;
  Algorithm algorithm = Algorithm::first_applicable;
  Version language = Version::v3;
  /// Null for true.
  const Expression* target = nullptr;
  const Expression* condition = nullptr;
  std::span<const Directive> directives;
  std::span<const Child> children;
  /// Null where every child is tried.
  const Index* index = nullptr;
  Origin origin;
  std::string_view version;
  /// The line of a rules file.
  std::string_view description;
  /// Levels, and nodes with each reference counted anew.
  size_t depth = 1;
  size_t weight = 1;
};

struct Program {
  Arena arena;
  const Node* root = nullptr;
  bool plain = false;
  std::deque<AttributeKey> keys;
  std::vector<const AttributeKey*> key_list;
  PolicySummary summary;
};

}  // namespace pep::xacml
