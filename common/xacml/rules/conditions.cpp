#include "xacml/rules/conditions.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "geo/geometry.h"
#include "xacml/syntax/diagnostics.h"

namespace pep::xacml::rules {
namespace {

constexpr int kMaxConditionDepth = 50;

struct OperatorName {
  std::string_view word;
  Operator op;
  bool is_negative = false;
};

constexpr OperatorName kOperatorNames[] = {
    {"==", Operator::among},
    {"!=", Operator::among, true},
    {"in", Operator::among},
    {"<", Operator::below},
    {"<=", Operator::at_most},
    {">", Operator::above},
    {">=", Operator::at_least},
    {"starts-with", Operator::starts_with},
    {"ends-with", Operator::ends_with},
    {"matches", Operator::matches},
    {"within", Operator::within},
    {"intersects", Operator::intersects},
    {"present", Operator::present},
    {"missing", Operator::present, true},
};

bool names_attribute(const Token& token) {
  return token.kind == Token::Kind::word &&
         (parse_term(token.value) || (token.value.ends_with('.') && is_alpha(token.value[0])));
}

/// The built-in attribute that `name` misses by its case, by swapped letters or by one letter.
std::string_view built_in_near(std::string_view name) {
  const std::string lower = to_lower(name);
  // One edit away, so that it wins against whatever is further.
  const std::string bound = lower + "_";
  for (const std::string_view known : {"env.time", "env.date", "env.now", "env.weekday", "env.ip",
                                       "resource.id", "resource.area"}) {
    const std::string_view pair[] = {known, bound};
    if (std::ranges::is_permutation(lower, known) || nearest(lower, pair) == known) {
      return name == known ? "" : known;
    }
  }
  return {};
}

}  // namespace

Result<syntax::Expr> ConditionReader::read_condition(Effect effect) {
  effect_ = effect;
  return read_junction("or", false, 0);
}

Result<void> ConditionReader::read_time_zone() {
  const Token& name = tokens_.peek();
  if (zone_ || !source_.root.children.empty()) {
    return tokens_.error(name, "a file has one timezone line, before its first rule");
  }
  PEP_CHECK(tokens_.expect_text("the name of a time zone"));
  Result<TimeZone> zone = TimeZone::named(name.value);
  if (!zone) return tokens_.error(name, zone.error().reason);
  zone_ = std::move(*zone);
  if (name.value != "UTC") zone_name_ = name.value;
  return {};
}

Result<void> ConditionReader::read_definition() {
  const Token& name = tokens_.peek();
  const auto allowed = [](char c) { return is_alnum(c) || c == '-' || c == '_'; };
  if (name.kind != Token::Kind::word || !is_alpha(name.value[0]) ||
      !std::ranges::all_of(name.value, allowed) || names_attribute(name) || name.is("area") ||
      name.is("true") || name.is("false")) {
    return tokens_.expected("a new name of letters, digits, - and _");
  }
  tokens_.next();
  PEP_CHECK(tokens_.expect("="));
  PEP_ASSIGN(Operand operand, read_operand());
  if (definitions_.emplace(name.value, std::move(operand)).second) return {};
  return tokens_.error(name, fmt::format("{} is defined twice", name.value));
}

Result<Term> ConditionReader::read_attribute() {
  const Token& word = tokens_.peek();
  if (word.kind != Token::Kind::word || word.is("permit") || word.is("deny")) {
    return tokens_.expected("an attribute, such as subject.role");
  }
  std::string name(tokens_.next().value);
  if (tokens_.peek().kind == Token::Kind::text && tokens_.peek().touches(word) &&
      name.ends_with('.')) {
    name += tokens_.next().value;
  }
  Result<Term> term = parse_term(name);
  if (!term) return tokens_.error(word, term.error().reason);
  constexpr std::string_view kOfLogin[] = {"login.issuer", "login.name_id", "login.name_id_format",
                                           "login.context"};
  if (term->kind == Term::Kind::login && std::ranges::count(kOfLogin, name) == 0) {
    return tokens_.error(word, unknown_name("attribute", name, kOfLogin));
  }
  const bool is_free = term->kind == Term::Kind::env || term->kind == Term::Kind::resource;
  if (const std::string_view meant = is_free ? built_in_near(name) : ""; !meant.empty()) {
    source_.warnings.push_back(located(
        source_.file, word.line,
        fmt::format("{} is not built in, so this may never match; did you mean {}?", name, meant)));
  }
  return term;
}

Result<syntax::Expr> ConditionReader::read_junction(std::string_view keyword, bool negated,
                                                    int depth) {
  const Builder build(*source_.text, tokens_.peek().line);
  const bool is_or = keyword == "or";
  std::vector<syntax::Expr> parts;
  do {
    PEP_ASSIGN(parts.emplace_back(),
               is_or ? read_junction("and", negated, depth) : read_factor(negated, depth));
  } while (tokens_.take(keyword));
  return build.junction(is_or != negated ? "or" : "and", std::move(parts));
}

Result<syntax::Expr> ConditionReader::read_factor(bool negated, int depth) {
  while (tokens_.take("not")) negated = !negated;
  if (!tokens_.peek().is("(")) return read_test(negated);
  if (depth == kMaxConditionDepth) {
    return tokens_.error(tokens_.peek(), fmt::format("brackets nest more than {} deep", depth));
  }
  tokens_.next();
  PEP_ASSIGN(syntax::Expr inner, read_junction("or", negated, depth + 1));
  PEP_CHECK(tokens_.expect(")"));
  return inner;
}

Result<syntax::Expr> ConditionReader::read_test(bool negated) {
  const Token& first = tokens_.peek();
  Comparison test{.effect = effect_};
  PEP_ASSIGN(test.attribute, read_attribute());
  const bool says_all = tokens_.take("all");
  const bool says_any = !says_all && tokens_.take("any");
  PEP_ASSIGN(const bool is_negative, read_operator(test));
  test.negated = negated != is_negative;
  // "All are not" is "not any is".
  if (says_all || says_any) {
    test.quantifier = says_all != is_negative ? Quantifier::all : Quantifier::any;
  }
  if (test.op != Operator::present) PEP_CHECK(read_right_side(test));
  Result<syntax::Expr> expr = translate(test, zone_name_, Builder(*source_.text, first.line));
  if (!expr) return tokens_.error(first, expr.error().reason);
  return expr;
}

Result<bool> ConditionReader::read_operator(Comparison& test) {
  const bool says_is = tokens_.take("is");
  const bool says_not = tokens_.take("not");
  for (const OperatorName& name : kOperatorNames) {
    if (!tokens_.take(name.word)) continue;
    test.op = name.op;
    return name.is_negative != says_not;
  }
  if (says_is) return tokens_.expected("\"present\" or \"missing\" (write == to compare)");
  if (tokens_.peek().is("=")) return tokens_.error(tokens_.peek(), "write == to compare");
  // Read as a search in the text, it would take "not-admin" for the group "admin".
  if (tokens_.peek().is("contains")) {
    return tokens_.error(tokens_.peek(),
                         "write == to look for one of an attribute's values, or matches "
                         "\".*part.*\" for a part of a value");
  }
  return tokens_.expected(
      "a test, such as ==",
      "in starts-with ends-with matches within intersects present missing all any");
}

Result<void> ConditionReader::read_right_side(Comparison& test) {
  const Token& first = tokens_.peek();
  if (test.op == Operator::among && names_attribute(first)) {
    PEP_ASSIGN(test.other, read_attribute());
    return {};
  }
  PEP_ASSIGN(const Operand operand, read_operand());
  test.area_variable = operand.area_variable;
  if ((test.op == Operator::within || test.op == Operator::intersects) ==
      operand.area_variable.empty()) {
    return tokens_.error(first, "within and intersects go with area(\"FILE\"), and only they do");
  }
  for (const Written& written : operand.values) {
    if (written.last && test.op != Operator::among) {
      return tokens_.error(first, "a range goes with \"in\"");
    }
    const Result<std::vector<Constant>> constants =
        constants_of(written, domain_of(test.attribute), zone_ ? &*zone_ : nullptr);
    if (!constants) return tokens_.error(first, constants.error().reason);
    test.constants.insert(test.constants.end(), constants->begin(), constants->end());
  }
  return {};
}

Result<ConditionReader::Operand> ConditionReader::read_operand() {
  Operand operand;
  if (tokens_.take("area")) {
    PEP_ASSIGN(operand.area_variable, read_area());
    return operand;
  }
  const bool is_list = tokens_.take("[");
  do {
    if (is_list && tokens_.peek().is("]")) break;
    const Token& next = tokens_.peek();
    const auto defined =
        next.kind == Token::Kind::word ? definitions_.find(next.value) : definitions_.end();
    if (defined == definitions_.end()) {
      PEP_ASSIGN(operand.values.emplace_back(), read_written());
      continue;
    }
    tokens_.next();
    const auto& [values, area_variable] = defined->second;
    if (!is_list) return defined->second;
    if (!area_variable.empty()) return tokens_.error(next, "a list cannot hold an area");
    constexpr size_t kLongestList = 100'000;
    if (operand.values.size() + values.size() > kLongestList) {
      return tokens_.error(next, fmt::format("a list has more than {} values", kLongestList));
    }
    operand.values.insert(operand.values.end(), values.begin(), values.end());
  } while (is_list && tokens_.take(","));
  if (is_list && !tokens_.take("]")) return tokens_.expected("\",\" or \"]\"");
  return operand;
}

Result<Written> ConditionReader::read_written() {
  const auto read_value = [&]() -> Result<std::string_view> {
    const Token& next = tokens_.peek();
    const bool is_word = next.kind == Token::Kind::word && !next.is("permit") && !next.is("deny");
    if (!is_word && next.kind != Token::Kind::text) return tokens_.expected("a value");
    return tokens_.next().value;
  };
  Written written{.is_quoted = tokens_.peek().kind == Token::Kind::text};
  PEP_ASSIGN(written.first, read_value());
  if (tokens_.take("..")) {
    PEP_ASSIGN(written.last, read_value());
  }
  return written;
}

Result<std::string_view> ConditionReader::read_area() {
  PEP_CHECK(tokens_.expect("("));
  const Token& name = tokens_.peek();
  PEP_CHECK(tokens_.expect_text("the name of a file"));
  PEP_CHECK(tokens_.expect(")"));
  std::string_view& variable = areas_[name.value];
  if (!variable.empty()) return variable;

  const size_t folder_size = name.value.starts_with('/') ? 0 : source_.file.rfind('/') + 1;
  files_read_.push_back(source_.file.substr(0, folder_size).append(name.value));
  const Result<geo::Geometry> area = geo::load_area(files_read_.back());
  if (!area) return tokens_.error(name, area.error().explain());
  variable = source_.text->copy("area:" + percent_encode(name.value, "/"));
  source_.root.variables.push_back(
      {variable, Builder(*source_.text, name.line).literal(Type::geometry, geo::write_wkt(*area))});
  return variable;
}

}  // namespace pep::xacml::rules
