#include <algorithm>

#include "base/text.h"
#include "config/compatibility.h"
#include "config/directive.h"

namespace pep::config {
namespace {

constexpr size_t kMaxFirstNumber = 1000;

Result<void> take_variable_form(Statement& statement, VariableRule& rule) {
  rule.counts = statement.take_flag("count");
  rule.separator = statement.take_option("separator");
  const std::optional<std::string> first = statement.take_option("numbered");
  if (!first) return {};
  const int64_t number = parse_integer(*first).value_or(-1);
  if (number < 0 || static_cast<size_t>(number) > kMaxFirstNumber || rule.separator) {
    return fail(code::bad_configuration,
                "numbered= takes the first number, such as 0, and excludes separator=");
  }
  rule.form = VariableRule::Form::numbered;
  rule.first_number = static_cast<size_t>(number);
  return {};
}

Result<void> take_variable_attributes(Statement& statement, VariableRule& rule) {
  const std::vector<std::string> words = statement.take_all();
  if (rule.name.ends_with('*')) {
    rule.name.pop_back();
    // With no prefix a provider could name any variable of a CGI program, such as PATH.
    if (rule.name.ends_with('_') && words == std::vector<std::string>{"subject.*"}) return {};
    return fail(code::bad_configuration, "for all attributes write PREFIX_* subject.*");
  }
  if (words.empty()) return fail(code::bad_configuration, "the attribute is missing");
  for (const std::string& word : words) {
    PEP_ASSIGN(Attribute attribute, parse_attribute(word));
    if (attribute.kind == Attribute::Kind::request || word == "subject.*") {
      return fail(code::bad_configuration, "{} is not one attribute of the user", word);
    }
    rule.attributes.push_back(std::move(attribute));
  }
  return {};
}

Result<void> add_variable(Statement& statement) {
  VariableRule rule{.name = statement.take()};
  PEP_CHECK(take_variable_form(statement, rule));
  PEP_CHECK(take_variable_attributes(statement, rule));
  const auto is_plain = [](char c) { return is_alnum(c) || contains("_-.:", {&c, 1}); };
  if (!std::ranges::all_of(rule.name, is_plain)) {
    return fail(code::bad_configuration, "\"{}\" is no name for a variable", rule.name);
  }
  statement.block().edit(kVariables).push_back(std::move(rule));
  return {};
}

Result<void> set_endpoint_layout(Statement& statement) {
  constexpr std::string_view kNames[] = {"own", "mellon", "shibboleth", "zxid"};
  const std::string word = statement.take();
  const auto* found = std::ranges::find(kNames, word);
  if (found == std::end(kNames)) {
    return fail(code::bad_configuration, "\"{}\" is none of {}", word, join(kNames, ", "));
  }
  statement.block().edit(kEndpointLayout) = static_cast<EndpointLayout>(found - kNames);
  return {};
}

constexpr Directive kCompatibilityDirectives[] = {
    {"PepEndpointLayout", "own|mellon|shibboleth|zxid", Scope::site, 1, Use::once,
     set_endpoint_layout},
    {"PepVariable", "NAME ATTRIBUTE... [numbered=FIRST] [separator=TEXT] [count]", Scope::location,
     2, Use::repeatable, add_variable},
    {"PepPersistentId", "NAME", Scope::site, 1, Use::once, set_text<kPersistentId>},
};

}  // namespace

std::span<const Directive> compatibility_directives() { return kCompatibilityDirectives; }

}  // namespace pep::config
