#pragma once

#include <string_view>
#include <vector>

#include "xacml/functions/tables.h"
#include "xacml/syntax/tree.h"
#include "xacml/vocabulary.h"

namespace pep::xacml::rules {

/// Makes the XACML expressions that one line of a rules file stands for.
class Builder {
 public:
  using Expr = syntax::Expr;

  Builder(Arena& text, long line) : text_(text), line_(line) {}

  Expr literal(Type type, std::string_view text) const {
    return {.line = line_, .type = uri_of(type), .text = text_.copy(text)};
  }

  Expr designator(const Term& term, Type type) const {
    const AttributeName name = xacml_name(term);
    Expr expr = named(Expr::Kind::designator, name.id);
    expr.type = uri_of(type);
    expr.category = name.category;
    return expr;
  }

  Expr variable(std::string_view id) const { return named(Expr::Kind::variable, id); }
  Expr function(std::string_view id) const { return named(Expr::Kind::function, id); }

  template <typename... Arguments>
  Expr apply(std::string_view id, Arguments... arguments) const {
    Expr call = named(Expr::Kind::apply, id);
    (call.arguments.push_back(std::move(arguments)), ...);
    return call;
  }

  Expr negation(Expr test) const { return apply(standard_function(1, "not"), std::move(test)); }

  /// `name` is "and" or "or".
  Expr junction(std::string_view name, std::vector<Expr> parts) const {
    if (parts.size() == 1) return std::move(parts[0]);
    Expr call = apply(standard_function(1, name));
    call.arguments = std::move(parts);
    return call;
  }

  Expr both(Expr first, Expr second) const {
    return apply(standard_function(1, "and"), std::move(first), std::move(second));
  }

 private:
  Expr named(Expr::Kind kind, std::string_view id) const {
    return {.kind = kind, .line = line_, .id = text_.copy(id)};
  }

  Arena& text_;
  long line_;
};

}  // namespace pep::xacml::rules
