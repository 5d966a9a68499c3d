#include <algorithm>

#include "gate/policy/enforcement.h"
#include "gate/policy/facts.h"

namespace pep::gate::policy {
namespace {

/// Map services ignore case, so a layer is given the spelling that PepRequire has for it.
std::vector<std::string> required_values(const config::Settings& location, std::string_view name) {
  std::vector<std::string> values;
  for (const config::Requirement& requirement : location.get(config::kRequirements)) {
    if (requirement.attribute.text != name) continue;
    values.insert(values.end(), requirement.values.begin(), requirement.values.end());
  }
  return values;
}

}  // namespace

Result<std::vector<std::string>> request_values(Exchange& exchange, std::string_view attribute) {
  using Kind = xacml::Term::Kind;
  using Texts = std::vector<std::string>;
  PEP_ASSIGN(const xacml::Term term, xacml::parse_term(attribute));
  if (term.kind == Kind::now) return Texts{format_time(exchange.now)};
  if (term.kind == Kind::date) return Texts{format_time(exchange.now).substr(0, 10)};
  if (term.kind == Kind::time) return Texts{format_time(exchange.now).substr(11, 8)};

  Facts facts(exchange);
  const Question question =
      Question::about(term, xacml::Type::string, required_values(exchange.location, attribute));
  PEP_ASSIGN(Texts values, facts.texts(question, {}));
  if (term.kind != Kind::action && term.kind != Kind::resource_id && attribute != "resource.path") {
    return values;
  }
  PEP_ASSIGN(const std::vector<Reading> readings, facts.other_readings());
  for (const Reading& reading : readings) {
    PEP_ASSIGN(Texts others, facts.texts(question, reading));
    for (std::string& other : others) {
      if (std::ranges::count(values, other) == 0) values.push_back(std::move(other));
    }
  }
  return values;
}

}  // namespace pep::gate::policy
