// pepctl policy test: a table of requests and the decisions that they should get.

#include <algorithm>

#include "base/charset.h"
#include "base/text.h"
#include "command.h"
#include "decide.h"
#include "inspect.h"
#include "json_output.h"
#include "xacml/rules/tokens.h"
#include "xacml/syntax/diagnostics.h"

namespace pep::ctl {
namespace {

using xacml::Effect;

struct PolicyTestArguments {
  xacml::PolicyFiles files;
  std::vector<std::string> paths;
  std::string at;
  bool json = false;
};

struct TableRow {
  long line = 0;
  std::string text;
  Effect effect = Effect::deny;
  /// Each an obligation's id and its value.
  std::vector<std::pair<std::string_view, std::string>> obligations;
  WordRequest request;
};

/// Double quotes keep blanks in a word. Within them, a backslash escapes a quote or a backslash.
Result<std::vector<std::string>> words_of_row(std::string_view row) {
  std::vector<std::string> words;
  for (row = trim(row); !row.empty() && row[0] != '#'; row = trim(row)) {
    std::string& word = words.emplace_back();
    bool quoted = false;
    for (; !row.empty() && (quoted || !is_space(row[0])); row.remove_prefix(1)) {
      if (row[0] == '"') {
        quoted = !quoted;
        continue;
      }
      if (quoted && (row.starts_with("\\\"") || row.starts_with("\\\\"))) row.remove_prefix(1);
      word += row[0];
    }
    if (quoted) return fail(code::bad_request, "a closing quote is missing");
    if (!is_utf8(word)) return fail(code::bad_request, "this is not UTF-8; save the file as UTF-8");
  }
  return words;
}

Result<Effect> expected_effect(std::string_view word) {
  constexpr std::string_view kWords[] = {"permit", "deny", "not-applicable", "indeterminate"};
  for (size_t at = 0; at < std::size(kWords); ++at) {
    const auto effect = static_cast<Effect>(at);
    if (equals_ignoring_case(word, kWords[at]) || word == to_text(effect)) return effect;
  }
  return fail(code::bad_request, "a row begins with its decision: {}",
              xacml::unknown_name("decision", word, kWords));
}

Result<std::optional<TableRow>> read_row(std::string_view text, long line, Time now) {
  PEP_ASSIGN(const std::vector<std::string> words, words_of_row(text));
  if (words.empty()) return std::nullopt;
  TableRow row{.line = line, .text = std::string(trim(text))};
  PEP_ASSIGN(row.effect, expected_effect(words[0]));
  std::vector<std::string> attributes;
  for (const std::string& word : std::span(words).subspan(1)) {
    std::string_view value = word;
    const std::string_view name = take_until(value, '=');
    if (name == "route" || name == "reason") {
      row.obligations.emplace_back(
          name == "route" ? xacml::obligation::kRoute : xacml::obligation::kReason, value);
    } else {
      attributes.push_back(word);
    }
  }
  PEP_ASSIGN(row.request, WordRequest::read(attributes, now));
  return row;
}

Result<std::vector<TableRow>> read_table(const std::string& file, Time now) {
  PEP_ASSIGN(const std::string text, xacml::rules::read_lines(file));
  std::vector<TableRow> rows;
  long line = 0;
  for (std::string_view rest = text; !rest.empty();) {
    Result<std::optional<TableRow>> read = read_row(take_until(rest, '\n'), ++line, now);
    if (!read) return within(fmt::format("{}:{}", file, line), read.error());
    if (std::optional<TableRow>& row = *read) rows.push_back(std::move(*row));
  }
  if (rows.empty()) return fail(code::bad_request, "{}: the table has no row", file);
  return rows;
}

/// The values of the obligations, and the advice, with that id.
std::string obliged_value(const xacml::Decision& decision, std::string_view id) {
  std::vector<std::string> values;
  for (const auto* list : {&decision.obligations, &decision.advice}) {
    for (const xacml::Obligation& obligation : *list) {
      if (obligation.id != id) continue;
      for (const xacml::Assignment& part : obligation.assignments)
        values.push_back(part.value.text);
    }
  }
  return join(values, " ");
}

bool meets_row(const xacml::Decision& decision, const TableRow& row) {
  // A server refuses both alike. An Indeterminate it refuses too, but that hides a mistake.
  const bool refused_as_expected =
      row.effect == Effect::deny && decision.effect == Effect::not_applicable;
  return (decision.effect == row.effect || refused_as_expected) &&
         std::ranges::all_of(row.obligations, [&](const auto& expected) {
           return obliged_value(decision, expected.first) == expected.second;
         });
}

Result<Exit> test_policy(PolicyTestArguments arguments) {
  const std::string& table = arguments.paths.back();
  std::vector<std::string>& roots = arguments.files.roots;
  roots.insert(roots.end(), arguments.paths.begin(), arguments.paths.end() - 1);
  if (roots.empty()) return fail(code::bad_request, "give a policy, then the table");
  PEP_ASSIGN(const Time now, time_option(arguments.at));
  PEP_ASSIGN(const auto policy, load_policy(arguments.files));
  PEP_ASSIGN(std::vector<TableRow> rows, read_table(table, now));

  nlohmann::json failed = nlohmann::json::array();
  for (TableRow& row : rows) {
    // A misspelt name would let a row that expects a denial pass for the wrong reason.
    for (const std::string& name : row.request.unused_by(*policy)) {
      fmt::print(stderr, "pepctl: warning: {}:{}: the policy never reads {}\n", table, row.line,
                 printable(name));
    }
    const xacml::Decision decision = policy->decide(row.request, {.now = row.request.now()});
    if (meets_row(decision, row)) continue;
    failed.push_back(
        {{"line", row.line}, {"expected", row.text}, {"got", describe_decision(decision)}});
    if (arguments.json) continue;
    fmt::print("{}:{}: expected {}\n    got {}\n", table, row.line, printable(row.text),
               describe_decision(decision));
  }
  const size_t passed = rows.size() - failed.size();
  if (arguments.json) {
    print_json({{"passed", passed}, {"failed", failed}});
  } else {
    fmt::print("{} passed, {} failed\n", passed, failed.size());
  }
  return failed.empty() ? Exit::yes : Exit::refused;
}

Command policy_test_command() {
  const auto arguments = std::make_shared<PolicyTestArguments>();
  return {"policy test",
          "Hold a policy to a table, with rows such as: deny subject.role=guest env.time=10:00",
          "pepctl policy test site.rules site.tests",
          {{"FILES", &arguments->paths, "The policy, then the table", true},
           {"--policy", &arguments->files.roots, "The policy, if it is not among FILES"},
           {"--refs", &arguments->files.references, "A folder of policies that are referred to"},
           {"--at", &arguments->at, "The time for rows that give none; default now"},
           {"--json", &arguments->json, "Print JSON"}},
          [arguments] { return test_policy(*arguments); }};
}

const Registration kPolicyTest(policy_test_command);

}  // namespace
}  // namespace pep::ctl
