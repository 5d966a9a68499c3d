#pragma once

// A policy as it was written, whether in XACML 2.0, in XACML 3.0 or as rules. Nothing in it has
// been resolved or type-checked yet. Its text belongs to the Source.

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "xacml/decision.h"
#include "xacml/values/arena.h"
#include "xml/document.h"

namespace pep::xacml::syntax {

/// The policies whose id begins so take the values of a request whatever their declared data type.
inline constexpr std::string_view kRulesIdPrefix = "urn:saml-pep:rules:";

struct Expr {
  enum class Kind : uint8_t {
    literal,
    designator,
    selector,
    variable,
    function,
    apply,
    // The parts of a target.
    match,
    all_of,
    any_of,
    target,
  };

  Kind kind = Kind::literal;
  long line = 0;
  /// Of the attribute, the variable or the function; a selector's ContextSelectorId.
  std::string_view id;
  std::string_view type;
  /// Of a literal; the path of a selector.
  std::string_view text;
  std::string_view category;
  std::optional<std::string_view> issuer;
  bool must_be_present = false;
  /// Null in rules.
  xml::Element element;
  std::vector<Expr> arguments;
};

struct AssignmentExpr {
  std::string_view id;
  std::string_view category;
  std::string_view issuer;
  Expr value;
};

/// An obligation or a piece of advice.
struct Directive {
  long line = 0;
  std::string_view id;
  Effect effect = Effect::permit;
  bool is_advice = false;
  std::vector<AssignmentExpr> assignments;
};

struct Variable {
  std::string_view id;
  Expr value;
};

struct Node {
  enum class Kind : uint8_t { rule, policy, policy_set, policy_reference, policy_set_reference };

  Kind kind = Kind::rule;
  long line = 0;
  std::string_view id;
  /// In a reference all three are patterns, and may be empty.
  std::string_view version;
  std::string_view earliest_version;
  std::string_view latest_version;
  std::string_view algorithm;
  /// The line of a rules file.
  std::string_view description;
  Effect effect = Effect::permit;
  std::optional<Expr> target;
  std::optional<Expr> condition;
  std::vector<Variable> variables;
  std::vector<Node> children;
  std::vector<Directive> directives;

  bool is_reference() const { return kind >= Kind::policy_reference; }
};

/// One file.
struct Source {
  std::string file;
  Version version = Version::v3;
  Node root;
  std::vector<std::string> warnings;
  std::unique_ptr<Arena> text = std::make_unique<Arena>();
  std::optional<xml::Document> document;
};

}  // namespace pep::xacml::syntax
