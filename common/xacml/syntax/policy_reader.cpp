#include "xacml/syntax/policy_reader.h"

#include <algorithm>

#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/namespaces.h"
#include "xacml/syntax/diagnostics.h"
#include "xacml/syntax/versions.h"
#include "xacml/vocabulary.h"
#include "xml/libxml.h"

namespace pep::xacml::syntax {
namespace {

using xml::Element;
using Names = std::vector<std::string_view>;

const Names& expression_names(Version version) {
  static const Names v2 = split_words(
      "Apply AttributeValue AttributeSelector VariableReference Function "
      "SubjectAttributeDesignator "
      "ResourceAttributeDesignator ActionAttributeDesignator EnvironmentAttributeDesignator");
  static const Names v3 = split_words(
      "Apply AttributeValue AttributeSelector VariableReference Function AttributeDesignator");
  return version == Version::v2 ? v2 : v3;
}

const Names& child_names(Node::Kind kind, Version version) {
  static const Names names[3][2] = {
      {split_words("Target Condition"),
       split_words("Target Condition ObligationExpressions AdviceExpressions")},
      {split_words("Target Rule VariableDefinition Obligations PolicyDefaults CombinerParameters "
                   "RuleCombinerParameters"),
       split_words("Target Rule VariableDefinition ObligationExpressions AdviceExpressions "
                   "PolicyIssuer PolicyDefaults CombinerParameters RuleCombinerParameters")},
      {split_words("Target Policy PolicySet PolicyIdReference PolicySetIdReference Obligations "
                   "PolicySetDefaults CombinerParameters PolicyCombinerParameters "
                   "PolicySetCombinerParameters"),
       split_words("Target Policy PolicySet PolicyIdReference PolicySetIdReference PolicyIssuer "
                   "ObligationExpressions AdviceExpressions PolicySetDefaults CombinerParameters "
                   "PolicyCombinerParameters PolicySetCombinerParameters")}};
  return names[static_cast<size_t>(kind)][static_cast<size_t>(version)];
}

class PolicyReader {
 public:
  explicit PolicyReader(Source& source)
      : source_(source), ns_(is_v2() ? ns::kPolicy2 : ns::kCore3) {}

  Result<void> read_policy(Element element, Node& policy) {
    const bool is_set = element.local_name() == "PolicySet";
    policy.kind = is_set ? Node::Kind::policy_set : Node::Kind::policy;
    policy.line = element.line();
    PEP_ASSIGN(policy.id, required(element, is_set ? "PolicySetId" : "PolicyId"));
    policy.version = trim(element.attribute("Version").value_or("1.0"));
    if (!is_version(policy.version)) return error(element, "a Version is numbers and dots, as 1.0");
    PEP_ASSIGN(policy.algorithm,
               required(element, is_set ? "PolicyCombiningAlgId" : "RuleCombiningAlgId"));
    return read_parts(element, policy);
  }

 private:
  bool is_v2() const { return source_.version == Version::v2; }

  Failure error(Element element, std::string_view message) const {
    return policy_error(source_.file, element.line(), message);
  }

  Result<std::string_view> required(Element element, std::string_view name) const {
    const std::string_view value = element.trimmed_attribute(name);
    if (!value.empty()) return value;
    return error(element, fmt::format("{} lacks its {}", element.local_name(), name));
  }

  void warn_of_stray_attributes(Element element, const Names& known) {
    for (const xmlAttr* it = element.node()->properties; it != nullptr; it = it->next) {
      const std::string_view name = xml::view(it->name);
      if (it->ns != nullptr || std::ranges::count(known, name) > 0) continue;
      source_.warnings.push_back(
          located(source_.file, element.line(), unknown_name("XML attribute", name, known)));
    }
  }

  /// The children but for any Description.
  Result<std::vector<Element>> children(Element parent, const Names& allowed,
                                        size_t at_least = 0) const {
    std::vector<Element> found;
    for (Element child = parent.first_child(); child; child = child.next_sibling()) {
      const std::string_view name = child.local_name();
      if (child.ns() != ns_) {
        return error(child, fmt::format("{} is in the namespace \"{}\", and should be in \"{}\"",
                                        name, child.ns(), ns_));
      }
      if (name == "Description") continue;
      if (std::ranges::count(allowed, name) == 0) {
        return error(child, fmt::format("in {}: {}", parent.local_name(),
                                        unknown_name("element", name, allowed)));
      }
      found.push_back(child);
    }
    if (found.size() < at_least) {
      return error(parent, fmt::format("{} lacks its {}", parent.local_name(), allowed[0]));
    }
    return found;
  }

  Result<Effect> read_effect(Element element, std::string_view name) const {
    PEP_ASSIGN(const std::string_view effect, required(element, name));
    if (effect == "Permit") return Effect::permit;
    if (effect == "Deny") return Effect::deny;
    return error(element, unknown_name("effect", effect, Names{"Permit", "Deny"}));
  }

  Result<void> read_parts(Element element, Node& node) {
    PEP_ASSIGN(const auto parts, children(element, child_names(node.kind, source_.version)));
    for (const Element part : parts) PEP_CHECK(read_part(part, node));
    return {};
  }

  Result<void> read_part(Element part, Node& node) {
    const std::string_view name = part.local_name();
    if (name == "Target" || name == "Condition") {
      std::optional<Expr>& slot = name == "Target" ? node.target : node.condition;
      if (slot) return error(part, fmt::format("there is more than one {}", name));
      PEP_ASSIGN(slot, name == "Target" ? read_target(part) : read_only_expression(part));
      return {};
    }
    if (name == "Rule") return read_rule(part, node.children.emplace_back());
    if (name == "Policy" || name == "PolicySet") {
      return read_policy(part, node.children.emplace_back());
    }
    if (name.ends_with("IdReference")) return read_reference(part, node.children.emplace_back());
    if (name == "VariableDefinition") return read_variable(part, node.variables.emplace_back());
    if (name == "Obligations" || name.ends_with("Expressions")) return read_directives(part, node);
    if (name.ends_with("Defaults")) return check_defaults(part);
    // XACML 3.0 section 5.1: without the administration profile, an issuer must not be ignored.
    if (name == "PolicyIssuer") return error(part, "delegation (PolicyIssuer) is not supported");
    // No standard combining algorithm has parameters.
    return {};
  }

  Result<void> check_defaults(Element defaults) {
    const std::string version = defaults.child({ns_, "XPathVersion"}).trimmed_text();
    if (!version.empty() && !contains(version, "xpath-19991116")) {
      source_.warnings.push_back(located(source_.file, defaults.line(),
                                         "paths are evaluated as XPath 1.0, not as " + version));
    }
    return {};
  }

  Result<void> read_rule(Element element, Node& rule) {
    rule.line = element.line();
    PEP_ASSIGN(rule.id, required(element, "RuleId"));
    PEP_ASSIGN(rule.effect, read_effect(element, "Effect"));
    return read_parts(element, rule);
  }

  Result<void> read_reference(Element element, Node& reference) {
    reference.kind = element.local_name() == "PolicyIdReference" ? Node::Kind::policy_reference
                                                                 : Node::Kind::policy_set_reference;
    reference.line = element.line();
    reference.id = source_.text->copy(element.trimmed_text());
    reference.version = element.trimmed_attribute("Version");
    reference.earliest_version = element.trimmed_attribute("EarliestVersion");
    reference.latest_version = element.trimmed_attribute("LatestVersion");
    warn_of_stray_attributes(element, {"Version", "EarliestVersion", "LatestVersion"});
    for (const auto pattern :
         {reference.version, reference.earliest_version, reference.latest_version}) {
      if (pattern.empty() || is_version_pattern(pattern)) continue;
      return error(element, fmt::format("\"{}\" is no version pattern, as 1.*.3 or 1.+", pattern));
    }
    return {};
  }

  Result<void> read_variable(Element element, Variable& variable) {
    PEP_ASSIGN(variable.id, required(element, "VariableId"));
    PEP_ASSIGN(variable.value, read_only_expression(element));
    return {};
  }

  Result<void> read_directives(Element list, Node& node) {
    const std::string_view plural = list.local_name();
    PEP_ASSIGN(const auto elements, children(list, {plural.substr(0, plural.size() - 1)}));
    for (const Element element : elements) {
      Directive& directive = node.directives.emplace_back();
      directive.line = element.line();
      directive.is_advice = plural == "AdviceExpressions";
      PEP_ASSIGN(directive.id,
                 required(element, directive.is_advice ? "AdviceId" : "ObligationId"));
      PEP_ASSIGN(directive.effect,
                 read_effect(element, directive.is_advice ? "AppliesTo" : "FulfillOn"));
      PEP_CHECK(read_assignments(element, directive));
    }
    return {};
  }

  Result<void> read_assignments(Element parent, Directive& directive) {
    PEP_ASSIGN(const auto elements, children(parent, {is_v2() ? "AttributeAssignment"
                                                              : "AttributeAssignmentExpression"}));
    for (const Element element : elements) {
      AssignmentExpr& assignment = directive.assignments.emplace_back();
      PEP_ASSIGN(assignment.id, required(element, "AttributeId"));
      assignment.category = element.trimmed_attribute("Category");
      assignment.issuer = element.attribute("Issuer").value_or("");
      PEP_ASSIGN(assignment.value, is_v2() ? read_literal(element) : read_only_expression(element));
    }
    return {};
  }

  static Expr start(Expr::Kind kind, Element element) {
    return {.kind = kind, .line = element.line(), .element = element};
  }

  Result<Expr> read_target(Element element) {
    const Names sections =
        is_v2() ? Names{"Subjects", "Resources", "Actions", "Environments"} : Names{"AnyOf"};
    PEP_ASSIGN(const auto parts, children(element, sections));
    Expr target = start(Expr::Kind::target, element);
    for (const Element part : parts) {
      PEP_ASSIGN(target.arguments.emplace_back(), read_any_of(part));
    }
    return target;
  }

  Result<Expr> read_any_of(Element element) {
    const std::string_view plural = element.local_name();
    PEP_ASSIGN(const auto parts,
               children(element, {is_v2() ? plural.substr(0, plural.size() - 1) : "AllOf"}, 1));
    Expr any_of = start(Expr::Kind::any_of, element);
    for (const Element part : parts) {
      PEP_ASSIGN(any_of.arguments.emplace_back(), read_all_of(part));
    }
    return any_of;
  }

  Result<Expr> read_all_of(Element element) {
    const std::string_view section = is_v2() ? element.local_name() : "";
    const std::string match = fmt::format("{}Match", section);
    PEP_ASSIGN(const auto parts, children(element, {match}, 1));
    Expr all_of = start(Expr::Kind::all_of, element);
    for (const Element part : parts) {
      PEP_ASSIGN(all_of.arguments.emplace_back(), read_match(part, section));
    }
    return all_of;
  }

  Result<Expr> read_match(Element element, std::string_view section) {
    const std::string designator = fmt::format("{}AttributeDesignator", section);
    Expr match = start(Expr::Kind::match, element);
    PEP_ASSIGN(match.id, required(element, "MatchId"));
    PEP_ASSIGN(match.arguments,
               read_expressions(element, {"AttributeValue", designator, "AttributeSelector"}));
    if (match.arguments.size() != 2 || match.arguments[0].kind != Expr::Kind::literal ||
        match.arguments[1].kind == Expr::Kind::literal) {
      return error(element, "a match holds an AttributeValue, then a designator or a selector");
    }
    return match;
  }

  Result<std::vector<Expr>> read_expressions(Element parent, const Names& allowed) {
    PEP_ASSIGN(const auto elements, children(parent, allowed));
    std::vector<Expr> expressions;
    expressions.reserve(elements.size());
    for (const Element element : elements) {
      PEP_ASSIGN(expressions.emplace_back(), read_expression(element));
    }
    return expressions;
  }

  Result<Expr> read_only_expression(Element parent) {
    PEP_ASSIGN(auto expressions, read_expressions(parent, expression_names(source_.version)));
    if (expressions.size() == 1) return std::move(expressions[0]);
    return error(parent, fmt::format("{} must hold one expression, and holds {}",
                                     parent.local_name(), expressions.size()));
  }

  Result<Expr> read_expression(Element element) {
    const std::string_view name = element.local_name();
    if (name == "AttributeValue") return read_literal(element);
    if (name == "AttributeSelector") return read_selector(element);
    if (name.ends_with("Designator")) return read_designator(element);
    const bool is_variable = name == "VariableReference";
    Expr expr = start(is_variable ? Expr::Kind::variable : Expr::Kind::function, element);
    PEP_ASSIGN(expr.id, required(element, is_variable ? "VariableId" : "FunctionId"));
    if (name == "Apply") {
      expr.kind = Expr::Kind::apply;
      PEP_ASSIGN(expr.arguments, read_expressions(element, expression_names(source_.version)));
    }
    return expr;
  }

  Result<Expr> read_literal(Element element) {
    Expr literal = start(Expr::Kind::literal, element);
    PEP_ASSIGN(literal.type, required(element, "DataType"));
    literal.text = source_.text->copy(element.text());
    return literal;
  }

  /// What designators and selectors have in common.
  Result<Expr> read_lookup(Expr::Kind kind, Element element) {
    Expr lookup = start(kind, element);
    PEP_ASSIGN(lookup.type, required(element, "DataType"));
    const std::string_view must = trim(element.attribute("MustBePresent").value_or("false"));
    lookup.must_be_present = must == "true" || must == "1";
    if (!lookup.must_be_present && must != "false" && must != "0") {
      return error(element, "MustBePresent is true or false");
    }
    if (!is_v2()) {
      PEP_ASSIGN(lookup.category, required(element, "Category"));
    }
    return lookup;
  }

  Result<Expr> read_selector(Element element) {
    PEP_ASSIGN(Expr selector, read_lookup(Expr::Kind::selector, element));
    const std::string_view path = is_v2() ? "RequestContextPath" : "Path";
    PEP_ASSIGN(selector.text, required(element, path));
    if (!is_v2()) selector.id = element.trimmed_attribute("ContextSelectorId");
    warn_of_stray_attributes(element,
                             {path, "DataType", "MustBePresent", "Category", "ContextSelectorId"});
    return selector;
  }

  Result<Expr> read_designator(Element element) {
    PEP_ASSIGN(Expr designator, read_lookup(Expr::Kind::designator, element));
    PEP_ASSIGN(designator.id, required(element, "AttributeId"));
    designator.issuer = element.attribute("Issuer");
    for (const Section& section : kSections) {
      if (element.local_name().starts_with(section.name)) designator.category = section.category;
    }
    if (element.local_name().starts_with("Subject")) {
      designator.category = trim(element.attribute("SubjectCategory").value_or(category::kSubject));
    }
    warn_of_stray_attributes(element, {"AttributeId", "DataType", "MustBePresent", "Issuer",
                                       is_v2() ? "SubjectCategory" : "Category"});
    return designator;
  }

  Source& source_;
  std::string_view ns_;
};

}  // namespace

Result<void> read_xacml(Source& source) {
  PEP_ASSIGN(xml::Document document, xml::Document::load(source.file));
  const Element root = source.document.emplace(std::move(document)).root();
  if (root.local_name() != "Policy" && root.local_name() != "PolicySet") {
    return policy_error(
        source.file, root.line(),
        fmt::format("expected a Policy or a PolicySet, found {}", root.local_name()));
  }
  if (root.ns() != ns::kPolicy2 && root.ns() != ns::kCore3) {
    return policy_error(source.file, root.line(),
                        unknown_name("namespace", root.ns(), Names{ns::kCore3, ns::kPolicy2}));
  }
  source.version = root.ns() == ns::kPolicy2 ? Version::v2 : Version::v3;
  return PolicyReader(source).read_policy(root, source.root);
}

}  // namespace pep::xacml::syntax
