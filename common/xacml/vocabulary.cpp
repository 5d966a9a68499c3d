#include "xacml/vocabulary.h"

#include <vector>

#include "base/text.h"

namespace pep::xacml {
namespace {

struct Spelling {
  Term::Kind kind;
  /// With a final dot, both this and `id` are followed by NAME.
  std::string_view word;
  std::string_view category;
  std::string_view id;

  bool has_name() const { return word.ends_with('.'); }
};

// The first that fits wins, in either direction.
constexpr Spelling kSpellings[] = {
    {Term::Kind::user, "user", category::kSubject,
     "urn:oasis:names:tc:xacml:1.0:subject:subject-id"},
    {Term::Kind::action, "action", category::kAction,
     "urn:oasis:names:tc:xacml:1.0:action:action-id"},
    {Term::Kind::resource_id, "resource.id", category::kResource,
     "urn:oasis:names:tc:xacml:1.0:resource:resource-id"},
    {Term::Kind::time, "env.time", category::kEnvironment,
     "urn:oasis:names:tc:xacml:1.0:environment:current-time"},
    {Term::Kind::date, "env.date", category::kEnvironment,
     "urn:oasis:names:tc:xacml:1.0:environment:current-date"},
    {Term::Kind::now, "env.now", category::kEnvironment,
     "urn:oasis:names:tc:xacml:1.0:environment:current-dateTime"},
    {Term::Kind::ip, "env.ip", category::kSubject,
     "urn:oasis:names:tc:xacml:1.0:subject:authn-locality:ip-address"},
    {Term::Kind::ip, "env.ip", category::kSubject,
     "urn:oasis:names:tc:xacml:3.0:subject:authn-locality:ip-address"},
    {Term::Kind::login, "login.", category::kSubject, "urn:saml-pep:login:"},
    {Term::Kind::param, "param.", category::kResource, "urn:saml-pep:param:"},
    {Term::Kind::subject, "subject.", category::kSubject, ""},
    {Term::Kind::resource, "resource.", category::kResource, ""},
    {Term::Kind::env, "env.", category::kEnvironment, ""},
};

const Spelling* spelling_of(Term::Kind kind) {
  for (const Spelling& spelling : kSpellings) {
    if (spelling.kind == kind) return &spelling;
  }
  return nullptr;
}

}  // namespace

Result<Term> parse_term(std::string_view text) {
  for (const Spelling& spelling : kSpellings) {
    const bool fits = spelling.has_name()
                          ? text.starts_with(spelling.word) && text.size() > spelling.word.size()
                          : text == spelling.word;
    if (!fits) continue;
    return term_of(spelling.category,
                   std::string(spelling.id).append(text.substr(spelling.word.size())));
  }
  const size_t dot = text.find('.');
  const std::string_view name = dot == std::string_view::npos ? text : text.substr(dot + 1);
  std::vector<std::string> guesses;
  for (const Spelling& spelling : kSpellings) {
    guesses.emplace_back(spelling.word);
    if (spelling.has_name()) guesses.back().append(name.empty() ? "NAME" : name);
  }
  const std::vector<std::string_view> candidates(guesses.begin(), guesses.end());
  return fail(code::bad_configuration,
              "\"{}\" is no attribute; did you mean {}? Attributes are user, action, subject.NAME, "
              "login.NAME, resource.NAME, param.NAME and env.NAME",
              text, nearest(text, candidates));
}

std::string to_text(const Term& term) {
  const Spelling* spelling = spelling_of(term.kind);
  return spelling == nullptr ? term.name : std::string(spelling->word) + term.name;
}

AttributeName xacml_name(const Term& term) {
  const Spelling* spelling = spelling_of(term.kind);
  if (spelling == nullptr) return {"", term.name};
  return {spelling->category, std::string(spelling->id) + term.name};
}

Term term_of(std::string_view category, std::string_view id) {
  for (const Spelling& spelling : kSpellings) {
    if (spelling.category != category) continue;
    if (spelling.has_name() ? id.starts_with(spelling.id) : id == spelling.id) {
      return {spelling.kind, std::string(id.substr(spelling.id.size()))};
    }
  }
  return {Term::Kind::foreign, std::string(id)};
}

}  // namespace pep::xacml
