// Holds the indexed engine to the plain evaluator, on random policies from fixed seeds.

#include <map>
#include <random>

#include "xacml/policies.h"
#include "xacml/rules/rules.h"

namespace pep::xacml::testing {
namespace {

using test::must;

/// Few values, so that tests meet often. A number may be malformed, and any attribute missing.
class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  size_t below(size_t limit) { return random_() % limit; }
  bool one_in(size_t count) { return below(count) == 0; }
  std::string of(std::string_view words) {
    const std::vector<std::string_view> all = split_words(words);
    return std::string(all[below(all.size())]);
  }

  /// The standard does not fix the order in which a call's arguments are made, so each compiler
  /// may draw other policies from a seed.
  template <typename Make>
  std::string repeat(size_t least, size_t most, Make make, std::string_view between = "") {
    std::vector<std::string> parts(least + below(most - least + 1));
    for (std::string& part : parts) part = make();
    return join(parts, between);
  }

  std::string text() { return of("a b ab abc ba cb"); }
  std::string number() { return std::to_string(below(6)); }

  std::string request() {
    std::string words;
    for (const char* name : {"subject.s", "subject.t", "param.p"}) {
      words += repeat(0, 2, [&] { return fmt::format("{}={};", name, text()); });
    }
    words += repeat(0, 2, [&] { return fmt::format("subject.n={};", one_in(9) ? "x" : number()); });
    return words + repeat(0, 1, [&] { return fmt::format("env.ip=10.0.{}.1", number()); });
  }

 private:
  std::mt19937 random_;
};

class RandomXacml : public Dice {
 public:
  RandomXacml(unsigned seed, Version version) : Dice(seed), is_v2_(version == Version::v2) {}

  std::string policy_set(int depth) {
    const std::string children =
        repeat(1, 6, [&] { return depth > 0 && one_in(4) ? policy_set(depth - 1) : policy(); });
    return fmt::format(
        "<PolicySet xmlns='{}' PolicySetId='{}' PolicyCombiningAlgId='{}'>{}{}{}"
        "</PolicySet>",
        is_v2_ ? ns::kPolicy2 : ns::kCore3, ++ids_, algorithm("policy"), target(), children,
        obligations());
  }

 private:
  std::string algorithm(std::string_view of_what) {
    std::string name =
        of("3.0:deny-overrides 3.0:permit-overrides 3.0:deny-unless-permit 3.0:permit-unless-deny "
           "1.0:first-applicable 1.0:first-applicable 1.0:deny-overrides 1.0:permit-overrides");
    if (of_what == "policy" && one_in(8)) name = "1.0:only-one-applicable";
    return fmt::format("urn:oasis:names:tc:xacml:{}:{}-combining-algorithm:{}", name.substr(0, 3),
                       of_what, name.substr(4));
  }

  std::string policy() {
    const std::string variable = condition(1, false);
    return fmt::format(
        "<Policy PolicyId='{}' RuleCombiningAlgId='{}'>{}<VariableDefinition VariableId='v'>{}"
        "</VariableDefinition>{}{}</Policy>",
        ++ids_, algorithm("rule"), target(), variable, repeat(0, 9, [&] { return rule(); }),
        obligations());
  }

  std::string rule() {
    const std::string test = one_in(3) ? "" : "<Condition>" + condition(2, true) + "</Condition>";
    return fmt::format("<Rule RuleId='{}' Effect='{}'>{}{}{}</Rule>", ++ids_, of("Permit Deny"),
                       target(), test, is_v2_ ? "" : obligations());
  }

  std::string bag(bool of_numbers) {
    const std::string id = of_numbers ? "n" : of("s t");
    const char* const type = of_numbers ? "integer" : "string";
    if (!is_v2_) return designator(type, id, one_in(10));
    return fmt::format(
        "<SubjectAttributeDesignator AttributeId='{}' DataType='{}' MustBePresent='{}'/>", id,
        type_uri(type), one_in(10));
  }

  std::string constant(bool is_number) {
    return is_number ? value("integer", number()) : value("string", text());
  }

  std::string test_name(bool of_numbers) {
    return of_numbers ? "integer-" + of("equal less-than greater-than-or-equal")
                      : "string-" + of("equal equal starts-with ends-with contains less-than");
  }

  std::string match() {
    const bool of_numbers = one_in(4);
    const bool is_pattern = !of_numbers && one_in(6);
    return fmt::format(
        "<{0}Match MatchId='{1}'>{2}{3}</{0}Match>", is_v2_ ? "Subject" : "",
        function_uri(is_pattern ? "string-regexp-match" : test_name(of_numbers)),
        is_pattern ? value("string", of("^ab ^ab? ^a|b b$ ^a.c")) : constant(of_numbers),
        bag(of_numbers));
  }

  std::string target() {
    const auto all_of = [&] {
      return fmt::format("<{0}>{1}</{0}>", is_v2_ ? "Subject" : "AllOf",
                         repeat(1, 2, [&] { return match(); }));
    };
    const auto any_of = [&] {
      return fmt::format("<{0}>{1}</{0}>", is_v2_ ? "Subjects" : "AnyOf", repeat(1, 3, all_of));
    };
    return "<Target>" + (one_in(3) ? "" : repeat(1, 2, any_of)) + "</Target>";
  }

  std::string comparison() {
    const bool of_numbers = one_in(3);
    const std::string type = of_numbers ? "integer" : "string";
    const std::string constants =
        call(type + "-bag", repeat(0, 3, [&] { return constant(of_numbers); }));
    const auto either_way = [&](const std::string& a, const std::string& b) {
      return one_in(2) ? a + b : b + a;
    };
    const std::string name = test_name(of_numbers);
    switch (below(7)) {
      case 0:
        return call(
            name, either_way(constant(of_numbers), call(type + "-one-and-only", bag(of_numbers))));
      case 1:
        return call(type + "-is-in",
                    constant(of_numbers) + (one_in(4) ? constants : bag(of_numbers)));
      case 2:
        return call(type + of("-at-least-one-member-of -subset"),
                    either_way(constants, bag(of_numbers)));
      case 3:
        return call(of("any-of-any all-of-any"),
                    function(name) + either_way(constants, bag(of_numbers)));
      case 4:
        return call("integer-equal",
                    constant(true) + call("integer-mod", constant(true) + constant(true)));
      default:
        return call(of("any-of any-of all-of"),
                    function(name) + either_way(constant(of_numbers), bag(of_numbers)));
    }
  }

  std::string condition(int depth, bool with_variable) {
    if (with_variable && one_in(8)) return "<VariableReference VariableId='v'/>";
    if (depth == 0 || one_in(2)) return comparison();
    const auto part = [&] { return condition(depth - 1, with_variable); };
    if (one_in(6)) return call("not", part());
    if (one_in(6)) return call("n-of", value("integer", of("0 1 2")) + repeat(1, 3, part));
    return call(of("and and or"), repeat(0, 3, part));
  }

  std::string obligations() {
    if (!one_in(3)) return "";
    if (is_v2_) {
      return fmt::format(
          "<Obligations><Obligation ObligationId='{}' FulfillOn='{}'/></Obligations>", ++ids_,
          of("Permit Deny"));
    }
    const bool is_advice = one_in(3);
    return fmt::format(
        "<{0}Expressions><{0}Expression {0}Id='{1}' {2}='{3}'><AttributeAssignmentExpression "
        "AttributeId='v'>{4}</AttributeAssignmentExpression></{0}Expression></{0}Expressions>",
        is_advice ? "Advice" : "Obligation", ++ids_, is_advice ? "AppliesTo" : "FulfillOn",
        of("Permit Deny"), bag(one_in(3)));
  }

  bool is_v2_;
  int ids_ = 0;
};

std::string random_rule_test(Dice& dice, int depth) {
  if (depth > 0 && dice.one_in(4)) {
    const std::string parts = dice.repeat(
        1, 2, [&] { return random_rule_test(dice, depth - 1); }, " or ");
    return fmt::format("{}({})", dice.one_in(3) ? "not " : "", parts);
  }
  if (dice.one_in(8)) return fmt::format("env.ip in 10.0.{}.0/23", dice.of("0 2 4"));
  if (dice.one_in(8)) return fmt::format("subject.n {}", dice.of("<2 >=4 ==3 !=1 missing"));
  if (dice.one_in(8)) return fmt::format("subject.n in {}", dice.of("0..1 2..4 [1,3..5]"));
  return fmt::format("{} {} {} [{}]", dice.of("subject.s subject.t param.p"),
                     dice.one_in(5) ? dice.of("all any") : "",
                     dice.of("in in in != starts-with ends-with matches"),
                     dice.repeat(
                         1, 2, [&] { return '"' + dice.text() + '"'; }, ","));
}

std::string random_rules(Dice& dice) {
  int count = 0;
  return dice.repeat(4, 30, [&] {
    return fmt::format("{} if {} because \"{}\"\n", dice.of("permit deny"),
                       dice.repeat(
                           1, 3, [&] { return random_rule_test(dice, 1); }, " and "),
                       ++count);
  });
}

std::string all_it_says(const Decision& decision) {
  std::string said =
      fmt::format("{} {} by {} with {} in", to_text(decision.effect), decision.status.code,
                  decision.origin ? decision.origin->id : "", obligations_of(decision));
  for (const auto& policy : decision.policies.value_or(std::vector<PolicyIdentifier>())) {
    said += " " + policy.id;
  }
  return said;
}

using Tally = std::map<std::string_view, int>;

void expect_same_decisions(const Policy& policy, const Policy& plain, Dice& dice, Tally& tally) {
  for (int count = 0; count < 60; ++count) {
    const std::string request = dice.request();
    const Decision expected = decide(plain, request);
    ASSERT_EQ(all_it_says(decide(policy, request)), all_it_says(expected)) << request;
    ++tally[to_text(expected.effect)];
    if (!expected.obligations.empty()) ++tally["obligations"];
  }
}

TEST(Index, DecidesRandomXacmlAsThePlainEvaluatorDoes) {
  Tally tally;
  for (unsigned seed = 0; seed < 120 && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    RandomXacml dice(seed, seed % 4 == 0 ? Version::v2 : Version::v3);
    const std::string text = dice.policy_set(1);
    expect_same_decisions(*must(load_text("p.xml", text)), *must(load_text("p.xml", text, true)),
                          dice, tally);
  }
  for (const char* kind : {"Permit", "Deny", "NotApplicable", "Indeterminate", "obligations"}) {
    EXPECT_GT(tally[kind], 200) << kind;
  }
}

TEST(Index, DecidesRandomRulesAsThePlainEvaluatorDoesTheirExport) {
  Tally tally;
  const test::ScratchDir folder;
  for (unsigned seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Dice dice(seed);
    const std::string file = folder.write("p.rules", random_rules(dice));
    expect_same_decisions(*must(Policy::load({{file}})),
                          *must(load_text("p.xml", must(rules::export_rules(file)), true)), dice,
                          tally);
  }
  for (const char* kind : {"Permit", "Deny", "Indeterminate", "obligations"}) {
    EXPECT_GT(tally[kind], 30) << kind;
  }
}

TEST(Index, FetchesOnlyWhatTheRulesThatCanApplyNeed) {
  std::string text;
  for (int rule = 0; rule < 200; ++rule) {
    text += fmt::format("permit if subject.a{0} == \"y\" and resource.id starts-with \"/{0}/\"\n",
                        rule);
  }
  Words request("resource.id=/150/x; subject.a150=y");
  EXPECT_EQ(must(load_text("p.rules", text))->decide(request, {}).effect, Effect::permit);
  EXPECT_EQ(request.fetched, (std::vector<std::string>{"resource.id", "subject.a150"}));
}

}  // namespace
}  // namespace pep::xacml::testing
