#include "xacml/rules/rules.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "xacml/rules/conditions.h"

namespace pep::xacml::rules {
namespace {

class RulesReader {
 public:
  RulesReader(Tokens& tokens, syntax::Source& source, std::vector<std::string>& files_read)
      : tokens_(tokens), source_(source), conditions_(tokens, source, files_read) {}

  Result<void> read_statements() {
    while (tokens_.peek().kind != Token::Kind::end) {
      PEP_CHECK(read_statement());
      if (!tokens_.peek().begins_line) {
        return tokens_.expected("the end of the line", "if and or then because");
      }
    }
    return {};
  }

 private:
  Result<void> read_statement() {
    if (tokens_.take("timezone")) return conditions_.read_time_zone();
    if (tokens_.take("let")) return conditions_.read_definition();
    if (tokens_.peek().is("permit") || tokens_.peek().is("deny")) return read_rule();
    return tokens_.expected("a rule", "permit deny timezone let");
  }

  Result<void> read_rule() {
    const size_t start = tokens_.position();
    const Token& keyword = tokens_.next();
    syntax::Node rule{.line = keyword.line,
                      .id = source_.text->copy(fmt::format("line-{}", keyword.line)),
                      .effect = keyword.is("permit") ? Effect::permit : Effect::deny};
    if (tokens_.take("if")) {
      PEP_ASSIGN(rule.condition, conditions_.read_condition(rule.effect));
    }
    if (tokens_.take("then")) {
      if (rule.effect == Effect::deny) return tokens_.error(keyword, "only permit takes \"then\"");
      do {
        PEP_CHECK(read_action(rule));
      } while (tokens_.take("and") || tokens_.take(","));
    }
    if (tokens_.take("because")) {
      PEP_CHECK(oblige_with_text(rule, obligation::kReason, "reason", "a sentence"));
    }
    rule.description = source_.text->copy(tokens_.written_since(start));
    source_.root.children.push_back(std::move(rule));
    return {};
  }

  Result<void> read_action(syntax::Node& rule) {
    if (tokens_.take("header")) return read_header(rule);
    if (tokens_.take("oblige")) {
      return oblige_with_text(rule, obligation::kSol1, obligation::kSol1Requirement,
                              "an obligation");
    }
    if (!tokens_.peek().is("route")) return tokens_.expected("an action", "route header oblige");
    if (std::ranges::count(rule.directives, obligation::kRoute, &syntax::Directive::id) > 0) {
      return tokens_.error(tokens_.peek(), "a rule has one route");
    }
    tokens_.next();
    return oblige_with_text(rule, obligation::kRoute, "route", "the name of a backend");
  }

  Result<void> read_header(syntax::Node& rule) {
    const Token& name = tokens_.peek();
    PEP_CHECK(tokens_.expect_text("the name of a header"));
    const auto allowed = [](char c) { return is_alnum(c) || c == '-' || c == '_'; };
    if (name.value.empty() || !std::ranges::all_of(name.value, allowed)) {
      return tokens_.error(name, "the name of a header is made of letters, digits, - and _");
    }
    tokens_.take("=");
    if (tokens_.peek().kind == Token::Kind::text) {
      return oblige_with_text(rule, obligation::kHeader, name.value, "a value");
    }
    PEP_ASSIGN(const Term attribute, conditions_.read_attribute());
    if (const Domain domain = domain_of(attribute);
        domain != Domain::open && domain != Domain::address) {
      return tokens_.error(name, "a header cannot show the clock");
    }
    oblige(rule, obligation::kHeader, name.value,
           builder(rule).designator(attribute, Type::string));
    return {};
  }

  Result<void> oblige_with_text(syntax::Node& rule, std::string_view id,
                                std::string_view assignment, std::string_view what) {
    PEP_ASSIGN(const std::string_view text, tokens_.expect_text(what));
    oblige(rule, id, assignment, builder(rule).literal(Type::string, text));
    return {};
  }

  static void oblige(syntax::Node& rule, std::string_view id, std::string_view assignment,
                     syntax::Expr value) {
    auto directive = std::ranges::find(rule.directives, id, &syntax::Directive::id);
    if (directive == rule.directives.end()) {
      directive = rule.directives.insert(directive, {rule.line, id, rule.effect});
    }
    directive->assignments.push_back({.id = assignment, .value = std::move(value)});
  }

  Builder builder(const syntax::Node& rule) const { return {*source_.text, rule.line}; }

  Tokens& tokens_;
  syntax::Source& source_;
  ConditionReader conditions_;
};

}  // namespace

bool is_rules_file(std::string_view path) { return to_lower(path).ends_with(".rules"); }

Result<void> read_rules(syntax::Source& source, std::vector<std::string>& files_read) {
  const std::string name = source.file.substr(source.file.rfind('/') + 1);
  source.root = {
      .kind = syntax::Node::Kind::policy,
      .id = source.text->copy(std::string(syntax::kRulesIdPrefix) + percent_encode(name)),
      .version = "1.0",
      .algorithm = "urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable"};
  PEP_ASSIGN(Tokens tokens, Tokens::read(source.file, *source.text));
  PEP_CHECK(RulesReader(tokens, source, files_read).read_statements());
  if (source.root.children.empty()) {
    source.warnings.push_back(source.file + ":1: the file has no rule, so it permits nothing");
  }
  source.root.children.push_back(
      {.id = "no-match", .description = "no line matches", .effect = Effect::deny});
  return {};
}

void remove_final_denial(syntax::Source& source) {
  std::vector<syntax::Node>& rules = source.root.children;
  if (!source.document && !rules.empty() && rules.back().line == 0) rules.pop_back();
}

}  // namespace pep::xacml::rules
