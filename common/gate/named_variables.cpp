#include "gate/named_variables.h"

#include <algorithm>

#include "base/text.h"
#include "config/compatibility.h"
#include "gate/attributes.h"
#include "gate/handover.h"
#include "saml/names.h"

namespace pep::gate {
namespace {

using config::VariableRule;

/// A value as it is, unless it has a control character.
std::string plain_text(std::string_view value) {
  return has_control(value) ? header_text({&value, 1}) : std::string(value);
}

std::string variable_text(const VariableRule& rule, std::span<const std::string_view> values) {
  if (values.empty()) return {};
  if (rule.form == VariableRule::Form::numbered) return plain_text(values.front());
  if (rule.form == VariableRule::Form::format_letter) {
    return values.front() == saml::kPersistentFormat ? "P" : "T";
  }
  if (!rule.separator) return header_text(values);
  std::vector<std::string> texts;
  for (const std::string_view value : values) texts.push_back(plain_text(value));
  return join(texts, *rule.separator);
}

void add_variables(const VariableRule& rule, const std::string& name,
                   std::span<const std::string_view> values, std::vector<Field>& variables) {
  variables.push_back({name, variable_text(rule, values)});
  if (rule.counts && !values.empty()) {
    variables.push_back({name + "_N", std::to_string(values.size())});
  }
  if (rule.form != VariableRule::Form::numbered) return;
  for (size_t i = 0; i < values.size(); ++i) {
    variables.push_back({fmt::format("{}_{}", name, rule.first_number + i), plain_text(values[i])});
  }
}

Values values_for(const VariableRule& rule, const Pass& pass) {
  for (const config::Attribute& attribute : rule.attributes) {
    if (Values values = identity_values(pass, attribute); !values.empty()) return values;
  }
  return {};
}

// Those for all attributes come first, so that no provider's attribute replaces a named variable.
std::vector<const VariableRule*> variable_rules_in_effect(const config::Settings& location) {
  std::vector<const VariableRule*> rules;
  location.each(config::kVariables, [&](const std::vector<VariableRule>& inner) {
    for (const VariableRule& rule : inner) {
      std::erase_if(rules, [&](const VariableRule* outer) { return outer->name == rule.name; });
      rules.insert(rule.attributes.empty() ? rules.begin() : rules.end(), &rule);
    }
  });
  return rules;
}

}  // namespace

std::vector<Field> named_variables(const config::Settings& location, const Pass& pass) {
  std::vector<Field> variables;
  if (!pass.identity || !location.has(config::kVariables)) return variables;
  for (const VariableRule* rule : variable_rules_in_effect(location)) {
    if (!rule->attributes.empty()) {
      add_variables(*rule, rule->name, values_for(*rule, pass), variables);
      continue;
    }
    for (const Identity::Attribute& attribute : pass.identity->attributes()) {
      if (has_control(attribute.name) || contains(attribute.name, "=")) continue;
      add_variables(*rule, rule->name + std::string(attribute.name), attribute.values, variables);
    }
  }
  for (Field& variable : variables) {
    if (variable.value.size() > kMaxVariable) variable.value.clear();
  }
  return variables;
}

}  // namespace pep::gate
