#include "xacml/engine/lint.h"

#include <algorithm>
#include <map>

#include "base/charset.h"
#include "base/text.h"
#include "xacml/engine/guards.h"
#include "xacml/syntax/diagnostics.h"

namespace pep::xacml {
namespace {

constexpr std::string_view kStandardPrefix = "urn:oasis:names:tc:xacml:";

/// XACML 3.0 appendix B and the profiles, without the common prefix.
const std::vector<std::string_view>& standard_attributes() {
  static const std::vector<std::string_view> ids = split_words(
      "1.0:subject:subject-id 1.0:subject:subject-id-qualifier 1.0:subject:key-info "
      "1.0:subject:authentication-time 1.0:subject:authentication-method 1.0:subject:request-time "
      "1.0:subject:session-start-time 1.0:subject:name-format 2.0:subject:role "
      "1.0:subject:authn-locality:ip-address 1.0:subject:authn-locality:dns-name "
      "3.0:subject:authn-locality:ip-address 3.0:subject:authn-locality:dns-name "
      "1.0:resource:resource-id 1.0:resource:resource-location 1.0:resource:simple-file-name "
      "1.0:resource:xpath 1.0:resource:scope 2.0:resource:scope 1.0:resource:target-namespace "
      "2.0:resource:target-namespace 2.0:resource:document-id 2.0:resource:resource-parent "
      "2.0:resource:resource-ancestor 2.0:resource:resource-ancestor-or-self 2.0:resource:purpose "
      "1.0:action:action-id 1.0:action:implied-action 1.0:action:action-namespace "
      "2.0:action:purpose 1.0:environment:current-time 1.0:environment:current-date "
      "1.0:environment:current-dateTime");
  return ids;
}

const std::vector<std::string_view>& standard_categories() {
  static const std::vector<std::string_view> ids = split_words(
      "1.0:subject-category:access-subject 1.0:subject-category:recipient-subject "
      "1.0:subject-category:intermediary-subject 1.0:subject-category:codebase "
      "1.0:subject-category:requesting-machine 3.0:attribute-category:resource "
      "3.0:attribute-category:action 3.0:attribute-category:environment");
  return ids;
}

/// "resource" for "urn:oasis:names:tc:xacml:1.0:resource:resource-id"; empty outside the standard.
std::string_view standard_section(std::string_view id) {
  if (!id.starts_with(kStandardPrefix)) return {};
  id.remove_prefix(kStandardPrefix.size());
  take_until(id, ':');
  return take_until(id, ':');
}

std::string misspelling(std::string_view kind, std::string_view id,
                        const std::vector<std::string_view>& known) {
  const std::string_view rest = id.substr(kStandardPrefix.size());
  if (std::ranges::count(known, rest) > 0) return {};
  return fmt::format(
      "the standard has no {} \"{}\", so this may never match; did you mean \"{}{}\"?", kind, id,
      kStandardPrefix, nearest(rest, known));
}

std::string slip_in_designator(const syntax::Expr& designator) {
  const std::string_view category = designator.category;
  if (standard_section(category).ends_with("category")) {
    std::string slip = misspelling("category", category, standard_categories());
    if (!slip.empty()) return slip;
  }
  const std::string_view section = standard_section(designator.id);
  if (section != "subject" && section != "resource" && section != "action" &&
      section != "environment") {
    return {};
  }
  if (category.starts_with(kStandardPrefix) && !contains(category, section)) {
    return fmt::format("\"{}\" belongs to the {}, so this may never match in the category \"{}\"",
                       designator.id, section, category);
  }
  return misspelling("attribute", designator.id, standard_attributes());
}

std::string_view applied_function(const syntax::Expr& call) {
  const bool is_higher_order =
      !call.arguments.empty() && call.arguments[0].kind == syntax::Expr::Kind::function;
  return is_higher_order ? call.arguments[0].id : call.id;
}

/// Pasting brings characters that look like the usual ones, or like nothing.
std::string slip_in_characters(std::string_view text) {
  for (std::string_view rest = text; !rest.empty();) {
    const Character next = next_character(rest);
    rest.remove_prefix(next.size);
    std::string_view what;
    if (next.code == 0xa0 || next.code == 0x202f) what = "a no-break space";
    if (next.code == 0xad || next.code == 0x200b || next.code == 0xfeff)
      what = "an invisible character";
    if (next.code >= 0x300 && next.code < 0x370) what = "an accent apart from its letter";
    if (what.empty()) continue;
    return fmt::format("\"{}\" holds {} (U+{:04X}), so this may never match; type it again",
                       printable(text, 80), what, uint32_t{next.code});
  }
  return {};
}

bool compares_whole_strings(const syntax::Expr& call) {
  const std::string_view id = applied_function(call);
  return contains(id, ":string-equal") || id.ends_with(":string-is-in") ||
         id.ends_with(":string-bag");
}

/// Whether two guards ask for different values of an attribute that has only one.
bool exclude_each_other(const Guard& a, const Guard& b) {
  const auto is_single_value = [&](const Test& test) {
    const AttributeKey* key = test.probe->key;
    return test.kind == Test::Kind::fault ||
           (test.kind == Test::Kind::equal && test.probe == a[0].probe && key != nullptr &&
            (key->term.kind == Term::Kind::user || key->term.kind == Term::Kind::action ||
             key->term.kind == Term::Kind::resource_id));
  };
  const auto is_in_both = [&](const Test& test) {
    return test.kind == Test::Kind::equal && std::ranges::count(b, test.hash, &Test::hash) > 0;
  };
  return std::ranges::all_of(a, is_single_value) && std::ranges::all_of(b, is_single_value) &&
         std::ranges::none_of(a, is_in_both);
}

bool can_never_apply(const Node& rule) {
  const Guards guards = common_guards(ways_of(rule));
  if (std::ranges::any_of(guards, &Guard::empty)) return true;
  for (size_t at = 0; at < guards.size(); ++at) {
    const auto excludes = [&](const Guard& other) { return exclude_each_other(guards[at], other); };
    if (std::ranges::any_of(std::span(guards).first(at), excludes)) return true;
  }
  return false;
}

}  // namespace

std::vector<std::string> slips_in(const syntax::Expr& expr) {
  std::vector<std::string> slips;
  if (expr.kind == syntax::Expr::Kind::designator) {
    if (std::string slip = slip_in_designator(expr); !slip.empty())
      slips.push_back(std::move(slip));
  }
  for (const syntax::Expr& argument : expr.arguments) {
    if (argument.kind != syntax::Expr::Kind::literal ||
        !contains(applied_function(expr), ":string-"))
      continue;
    if (std::string slip = slip_in_characters(argument.text); !slip.empty()) {
      slips.push_back(std::move(slip));
    }
  }
  // In rules, quotes make white space deliberate.
  if (!expr.element || !compares_whole_strings(expr)) return slips;
  for (const syntax::Expr& argument : expr.arguments) {
    if (argument.kind != syntax::Expr::Kind::literal || trim(argument.text) == argument.text)
      continue;
    slips.push_back(fmt::format(
        "the white space around \"{}\" is part of the string, so this may never match; remove it",
        printable(trim(argument.text), 80)));
  }
  return slips;
}

void warn_of_dead_rules(const Node& policy, std::vector<std::string>& warnings) {
  using Tests = std::pair<const Expression*, const Expression*>;
  std::map<Tests, long> earlier_lines;
  for (const Child& child : policy.children) {
    const Node& rule = *child.node;
    if (rule.kind != Node::Kind::rule || rule.origin.line == 0) continue;
    const auto warn = [&](std::string_view message) {
      warnings.push_back(located(rule.origin.file, rule.origin.line, message));
    };
    if (can_never_apply(rule)) warn("this rule can never match: its tests exclude each other");
    if (policy.algorithm != Algorithm::first_applicable) continue;
    const Tests tests(rule.target, rule.condition);
    auto earlier = earlier_lines.find(Tests());
    if (earlier == earlier_lines.end()) earlier = earlier_lines.find(tests);
    if (earlier != earlier_lines.end()) {
      warn(fmt::format("this rule is never reached: the one on line {} decides first",
                       earlier->second));
    }
    earlier_lines.emplace(tests, rule.origin.line);
  }
}

}  // namespace pep::xacml
