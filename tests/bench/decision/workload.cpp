#include "workload.h"

#include "xacml/functions/tables.h"
#include "xacml/namespaces.h"
#include "xacml/vocabulary.h"
#include "xml/writer.h"

namespace pep::bench {
namespace {

using xacml::Type;

/// In `value` and `passing`, {} stands for the number of the rule.
struct Check {
  const char* attribute;
  const char* word;
  int version;
  const char* function;
  const char* value;
  const char* passing;
  Type type = Type::string;
};

/// The first check is the target, and the others are the condition.
const std::vector<Check>& checks_of(int rule) {
  static const Check level{"subject.level", ">=", 1, "double-less-than-or-equal", "3", "4",
                           Type::real};
  static const Check get{"action", "==", 1, "string-equal", "GET", "GET"};
  static const Check staff{"subject.role", "==", 1, "string-equal", "staff", "staff"};
  static const Check daytime{"env.time", ">=",       1,         "time-less-than-or-equal",
                             "06:00:00", "12:00:00", Type::time};
  static const std::vector<Check> kinds[] = {
      {{"subject.role", "==", 1, "string-equal", "role-{}", "role-{}"}, get},
      {{"resource.id", "starts-with", 3, "string-starts-with", "/unit/{}/", "/unit/{}/a"}, level},
      {{"user", "==", 1, "string-equal", "user-{}", "user-{}"}, daytime},
      {get, {"param.layers", "==", 1, "string-equal", "layer-{}", "layer-{}"}, level},
      {{"resource.id", "matches", 1, "string-regexp-match", "^/api/{}/[0-9]+$", "/api/{}/7"},
       staff},
      {{"subject.mail", "ends-with", 3, "string-ends-with", "@{}.example", "a@{}.example"}, level},
      {staff,
       {"subject.project", ">=", 1, "double-less-than-or-equal", "{}0", "{}5", Type::real},
       {"subject.project", "<=", 1, "double-greater-than-or-equal", "{}9", "{}5", Type::real}},
      {{"subject.org", "==", 1, "string-equal", "org-{}", "org-{}"},
       {"resource.id", "starts-with", 3, "string-starts-with", "/shared/", "/shared/a"},
       daytime},
  };
  return kinds[rule % std::ssize(kinds)];
}

bool denies(int rule) { return rule % 5 == 0; }
std::string numbered(const char* text, int rule) { return fmt::format(fmt::runtime(text), rule); }

std::string line_of(int rule) {
  std::string line = denies(rule) ? "deny" : "permit";
  const char* joint = "if";
  for (const Check& check : checks_of(rule)) {
    line += fmt::format(" {0} {1} {2} {3}{4}{3}", std::exchange(joint, "and"), check.attribute,
                        check.word, check.type == Type::string ? "\"" : "",
                        numbered(check.value, rule));
  }
  return line + "\n";
}

/// Finishes the Match or Apply that is open.
void write_operands(xml::Writer& out, const Check& check, int rule) {
  const xacml::AttributeName name = xacml_name(xacml::parse_term(check.attribute).value());
  out.open("AttributeValue").attribute("DataType", uri_of(check.type));
  out.text(numbered(check.value, rule)).close();
  out.open("AttributeDesignator").attribute("Category", name.category);
  out.attribute("AttributeId", name.id).attribute("DataType", uri_of(check.type));
  out.attribute("MustBePresent", "false").close().close();
}

void write_rule(xml::Writer& out, int rule) {
  const std::span<const Check> checks = checks_of(rule);
  const auto id = [](const Check& check) {
    return xacml::standard_function(check.version, check.function);
  };
  out.open("Rule").attribute("RuleId", std::to_string(rule));
  out.attribute("Effect", denies(rule) ? "Deny" : "Permit");
  out.open("Target").open("AnyOf").open("AllOf").open("Match").attribute("MatchId", id(checks[0]));
  write_operands(out, checks[0], rule);
  out.close().close().close();
  out.open("Condition").open("Apply").attribute("FunctionId", xacml::standard_function(1, "and"));
  for (const Check& check : checks.subspan(1)) {
    out.open("Apply").attribute("FunctionId", xacml::standard_function(3, "any-of"));
    out.open("Function").attribute("FunctionId", id(check)).close();
    write_operands(out, check, rule);
  }
  out.close().close().close();
}

void write_policy(xml::Writer& out, int first, int count) {
  out.open("Policy").declare("", xacml::ns::kCore3).attribute("PolicyId", std::to_string(first));
  out.attribute("RuleCombiningAlgId",
                "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides");
  for (int rule = first; rule < first + count; ++rule) write_rule(out, rule);
  out.close();
}

}  // namespace

std::string policy_text(Form form, int rules) {
  if (form == Form::rules) {
    std::string text;
    for (int rule = 0; rule < rules; ++rule) text += line_of(rule);
    return text;
  }
  xml::Writer out;
  if (form == Form::policy) {
    write_policy(out, 0, rules);
  } else {
    out.open("PolicySet").declare("", xacml::ns::kCore3).attribute("PolicySetId", "all");
    out.attribute("PolicyCombiningAlgId",
                  "urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides");
    for (int first = 0; first < rules; first += 10) write_policy(out, first, 10);
  }
  return out.finish();
}

Attributes request_for(int rule) {
  Attributes request = {{"user", "somebody"},      {"subject.role", "staff"},
                        {"subject.org", "other"},  {"subject.mail", "somebody@other.test"},
                        {"subject.level", "1"},    {"subject.project", "1"},
                        {"action", "GET"},         {"resource.id", "/somewhere/else"},
                        {"param.layers", "others"}};
  for (const Check& check : checks_of(rule))
    request[check.attribute] = numbered(check.passing, rule);
  return request;
}

}  // namespace pep::bench
