#include "xacml/codes.h"
#include "xacml/namespaces.h"
#include "xacml/rules/rules.h"
#include "xacml/values/type.h"
#include "xml/writer.h"

namespace pep::xacml::rules {
namespace {

void write_literal_expr(xml::Writer& out, const syntax::Expr& literal) {
  out.open("AttributeValue").attribute("DataType", literal.type);
  if (literal.type == uri_of(Type::geometry)) {
    out.declare("geoxacml", "http://www.opengis.net/geoxacml/3.0");
    out.attribute("geoxacml:allowTransformation", "true");
  }
  out.text(literal.text);
}

/// Rules have no selectors and no targets.
void write_expr(xml::Writer& out, const syntax::Expr& expr) {
  using Kind = syntax::Expr::Kind;
  if (expr.kind == Kind::literal) {
    write_literal_expr(out, expr);
  } else if (expr.kind == Kind::designator) {
    out.open("AttributeDesignator").attribute("Category", expr.category);
    out.attribute("AttributeId", expr.id).attribute("DataType", expr.type);
    out.attribute("MustBePresent", "false");
  } else if (expr.kind == Kind::variable) {
    out.open("VariableReference").attribute("VariableId", expr.id);
  } else {
    out.open(expr.kind == Kind::apply ? "Apply" : "Function").attribute("FunctionId", expr.id);
  }
  for (const syntax::Expr& argument : expr.arguments) write_expr(out, argument);
  out.close();
}

void write_directive(xml::Writer& out, const syntax::Directive& directive) {
  out.open("ObligationExpression").attribute("ObligationId", directive.id);
  out.attribute("FulfillOn", to_text(directive.effect));
  for (const syntax::AssignmentExpr& assignment : directive.assignments) {
    write_expr(out.open("AttributeAssignmentExpression").attribute("AttributeId", assignment.id),
               assignment.value);
    out.close();
  }
  out.close();
}

void write_rule(xml::Writer& out, const syntax::Node& rule) {
  out.open("Rule").attribute("RuleId", rule.id).attribute("Effect", to_text(rule.effect));
  out.element("Description", rule.description);
  if (rule.condition) {
    write_expr(out.open("Condition"), *rule.condition);
    out.close();
  }
  if (!rule.directives.empty()) {
    out.open("ObligationExpressions");
    for (const syntax::Directive& directive : rule.directives) write_directive(out, directive);
    out.close();
  }
  out.close();
}

}  // namespace

Result<std::string> export_rules(const std::string& path) {
  if (!is_rules_file(path))
    return fail(code::bad_policy, "{}: only a .rules file is exported", path);
  syntax::Source source{.file = path};
  std::vector<std::string> areas;
  PEP_CHECK(read_rules(source, areas));
  const syntax::Node& policy = source.root;

  xml::Writer out(xml::Writer::Layout::indented);
  out.declaration().open("Policy").declare("", ns::kCore3).attribute("PolicyId", policy.id);
  out.attribute("Version", policy.version).attribute("RuleCombiningAlgId", policy.algorithm);
  out.open("Target").close();
  for (const syntax::Variable& variable : policy.variables) {
    write_expr(out.open("VariableDefinition").attribute("VariableId", variable.id), variable.value);
    out.close();
  }
  for (const syntax::Node& rule : policy.children) write_rule(out, rule);
  return out.finish();
}

}  // namespace pep::xacml::rules
