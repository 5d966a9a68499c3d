#include "gate/policy/question.h"

namespace pep::gate::policy {

Question Question::about(const xacml::Term& term, xacml::Type type,
                         std::span<const std::string> literals) {
  using Kind = xacml::Term::Kind;
  config::Attribute attribute{.kind = config::Attribute::Kind::request};
  if (term.kind == Kind::user || term.kind == Kind::subject || term.kind == Kind::login) {
    attribute = config::parse_attribute(xacml::to_text(term)).value_or(attribute);
  }
  const bool ignores_case =
      term.kind == Kind::action || term.kind == Kind::param || term.kind == Kind::resource;
  return {term, type, std::move(attribute),
          ogc::Spelling(ignores_case ? literals : std::span<const std::string>())};
}

}  // namespace pep::gate::policy
