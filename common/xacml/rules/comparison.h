#pragma once

// What one test of a rule means, in XACML. The meanings for missing and many-valued attributes
// are all here.

#include <optional>
#include <string_view>
#include <vector>

#include "xacml/rules/builder.h"
#include "xacml/rules/constants.h"

namespace pep::xacml::rules {

enum class Operator : uint8_t {
  among,
  below,
  at_most,
  above,
  at_least,
  starts_with,
  ends_with,
  matches,
  within,
  intersects,
  present,
};

/// How many of the attribute's values must pass.
enum class Quantifier : uint8_t { unstated, any, all };

struct Comparison {
  Term attribute;
  Quantifier quantifier = Quantifier::unstated;
  Operator op = Operator::among;
  /// The right side is one of these three. Any of the constants will do.
  std::vector<Constant> constants;
  std::optional<Term> other;
  std::string_view area_variable;
  /// After all the `not` that stand around it.
  bool negated = false;
  Effect effect = Effect::permit;
};

Domain domain_of(const Term& attribute);

/// `zone` names the file's time zone, and is empty for UTC. An error has no file and line yet.
Result<syntax::Expr> translate(const Comparison& comparison, std::string_view zone,
                               const Builder& build);

}  // namespace pep::xacml::rules
