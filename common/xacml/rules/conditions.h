#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "xacml/rules/comparison.h"
#include "xacml/rules/tokens.h"

namespace pep::xacml::rules {

/// Reads what follows `if`, and the `timezone` and `let` lines that give it its meaning.
class ConditionReader {
 public:
  ConditionReader(Tokens& tokens, syntax::Source& source, std::vector<std::string>& files_read)
      : tokens_(tokens), source_(source), files_read_(files_read) {}

  /// Each begins after its keyword.
  Result<syntax::Expr> read_condition(Effect effect);
  Result<void> read_time_zone();
  Result<void> read_definition();

  Result<Term> read_attribute();

 private:
  /// The right side of a test, before the attribute has given its words a type.
  struct Operand {
    std::vector<Written> values;
    std::string_view area_variable;
  };

  /// Negation is pushed down to the single tests, where it swaps `and` with `or` on the way.
  Result<syntax::Expr> read_junction(std::string_view keyword, bool negated, int depth);
  Result<syntax::Expr> read_factor(bool negated, int depth);
  Result<syntax::Expr> read_test(bool negated);
  /// Whether the operator is a negative one, such as `!=`.
  Result<bool> read_operator(Comparison& test);
  Result<void> read_right_side(Comparison& test);
  Result<Operand> read_operand();
  Result<Written> read_written();
  Result<std::string_view> read_area();

  Tokens& tokens_;
  syntax::Source& source_;
  std::vector<std::string>& files_read_;
  Effect effect_ = Effect::permit;
  std::string_view zone_name_;
  std::optional<TimeZone> zone_;
  std::map<std::string_view, Operand> definitions_;
  /// For each file, the variable that holds its geometry.
  std::map<std::string_view, std::string_view> areas_;
};

}  // namespace pep::xacml::rules
