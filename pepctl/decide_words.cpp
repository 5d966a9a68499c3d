#include <algorithm>

#include "base/text.h"
#include "config/attribute.h"
#include "decide.h"
#include "xacml/values/calendar.h"

namespace pep::ctl {
namespace {

using xacml::Term;

/// As a server splits them under PepProtocol ogc.
bool is_list_of_layers(const Term& term) {
  constexpr std::string_view kParameters[] = {"layers", "query_layers", "typename", "typenames",
                                              "coverageid"};
  return (term.kind == Term::Kind::param && std::ranges::count(kParameters, term.name) > 0) ||
         term == Term{Term::Kind::resource, "layers"};
}

/// "west,south,east,north" becomes a polygon, and anything else stays.
std::string box_as_polygon(std::string_view text) {
  const std::vector<std::string_view> sides = split(text, ',');
  if (sides.size() != 4 || text.find_first_not_of("0123456789+-., ") != std::string_view::npos) {
    return std::string(text);
  }
  return fmt::format("POLYGON(({0} {1}, {2} {1}, {2} {3}, {0} {3}, {0} {1}))", sides[0], sides[1],
                     sides[2], sides[3]);
}

bool is_given_as(const xacml::AttributeKey& key, const Term& given) {
  if (given.kind == Term::Kind::foreign) return given.name == key.id;
  if (given.kind != Term::Kind::subject || key.term.kind != Term::Kind::subject) {
    return given == key.term;
  }
  return std::ranges::count(config::saml_names(key.term.name), given.name) > 0 ||
         std::ranges::count(config::saml_names(given.name), key.term.name) > 0;
}

}  // namespace

Result<WordRequest> WordRequest::read(std::span<const std::string> words, Time now) {
  WordRequest request;
  request.now_ = now;
  for (const std::string& word : words) PEP_CHECK(request.add(word));
  return request;
}

Result<void> WordRequest::add(std::string_view word) {
  if (!contains(word, "=")) {
    return fail(code::bad_request, "\"{}\" is not NAME=VALUE, such as subject.role=guest", word);
  }
  const std::string_view name = take_until(word, '=');
  Result<Term> term = xacml::parse_term(name);
  if (!term && contains(name, ":")) term = Term{Term::Kind::foreign, std::string(name)};
  if (!term) return Failure(term.error());
  if (*term == Term{Term::Kind::env, "weekday"}) {
    return fail(code::bad_request, "env.weekday follows from the date: give env.date or env.now");
  }
  if (term->kind == Term::Kind::now) {
    const auto instant = xacml::parse_loose_moment(xacml::Type::date_time, word);
    if (!instant) return fail(code::bad_request, "env.now is an instant, as 2026-01-31T09:00Z");
    now_ = Time(std::chrono::seconds(instant->utc_seconds()));
  } else if (is_list_of_layers(*term) && contains(word, ",")) {
    for (const std::string_view layer : split(word, ',')) {
      words_.push_back({*term, std::string(layer)});
    }
  } else {
    words_.push_back({*term, std::string(word)});
  }
  return {};
}

bool WordRequest::comes_from(std::string_view issuer) const {
  return std::ranges::any_of(words_, [&](const Word& word) {
    return word.term == Term{Term::Kind::login, "issuer"} && word.value == issuer;
  });
}

void WordRequest::fetch(const xacml::AttributeKey& key, xacml::Bag& values) {
  if (key.issuer && !comes_from(*key.issuer)) return;
  for (const Word& word : words_) {
    if (!is_given_as(key, word.term)) continue;
    values.add_copy(key.type == xacml::Type::geometry ? box_as_polygon(word.value) : word.value);
  }
  if (key.term.kind == Term::Kind::now) values.add_time(now_);
}

std::vector<std::string> WordRequest::unused_by(const xacml::Policy& policy) const {
  std::vector<std::string> names;
  for (const Word& word : words_) {
    const auto reads_it = [&](const xacml::AttributeKey* key) {
      return is_given_as(*key, word.term) || (key->issuer && key->issuer == word.value);
    };
    std::string name = to_text(word.term);
    if (std::ranges::none_of(policy.attributes(), reads_it) &&
        std::ranges::count(names, name) == 0) {
      names.push_back(std::move(name));
    }
  }
  return names;
}

}  // namespace pep::ctl
