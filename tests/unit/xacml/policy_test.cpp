#include "xacml/messages.h"
#include "xacml/policies.h"
#include "xml/document.h"

namespace pep::xacml::testing {
namespace {

using test::must;
using test::refused;

std::string has_string(std::string_view text, std::string_view id) {
  return call("string-is-in", value("string", text) + designator("string", id));
}

std::string selector(std::string_view path) {
  return fmt::format(
      "<AttributeSelector Category='{}' Path='{}' DataType='{}' MustBePresent='false'/>",
      category::kResource, path, type_uri("string"));
}

std::string set_of(std::string_view id, std::string_view inside) {
  return fmt::format(
      "<PolicySet xmlns='{}' PolicySetId='{}' PolicyCombiningAlgId='urn:oasis:names:tc:xacml:3.0:"
      "policy-combining-algorithm:deny-overrides'><Target/>{}</PolicySet>",
      ns::kCore3, id, inside);
}

TEST(Loading, AMistakeIsRefusedWithItsLineAndTheNearestName) {
  const std::string truth = value("boolean", "true");
  const std::pair<std::string, const char*> mistakes[] = {
      {rule_if(value("http:www.w3.org/2001/XMLSchema#boolean", "true")),
       "did you mean \"http://www.w3.org/2001/XMLSchema#boolean\""},
      {rule_if(call("urn:oasis:names:tc:xacml:2.0:function:double-greater-than", "")),
       "did you mean \"urn:oasis:names:tc:xacml:1.0:function:double-greater-than\""},
      {rule_if(call("string-equal", value("string", "a") + value("integer", "1"))),
       "argument 2 of string-equal must be one string, and is one integer"},
      {rule_if(call("string-equal", value("string", "a") + designator("string", "a"))),
       "use string-one-and-only"},
      {rule_if(call("not", truth + truth)), "not takes 1"},
      {rule_if(value("integer", "1")), "a condition must be one boolean"},
      {rule_if(value("boolean", "yes")), "\"yes\" is no valid boolean"},
      {rule_if(call("string-regexp-match", value("string", "(a)\\1") + value("string", "a"))),
       "back-references"},
      {rule_if(call("string-is-in", value("string", "a") + selector("//x:y"))), "XPath"},
      {rule_if(truth, "permit"), "did you mean \"Permit\""},
      {"<Rule RuleId='r' Effect='Permit'><Conditon/></Rule>", "did you mean \"Condition\""},
      {rule_if("<VariableReference VariableId='v'/>"), "unknown variable \"v\""},
      {"<VariableDefinition VariableId='v'><VariableReference "
       "VariableId='v'/></VariableDefinition>",
       "defined by itself"},
  };
  for (const auto& [inside, cure] : mistakes) {
    const Result<Loaded> loaded = load_text("p.xml", policy_of(inside));
    EXPECT_TRUE(refused(loaded, code::bad_policy, "p.xml:2: ")) << inside;
    EXPECT_TRUE(refused(loaded, code::bad_policy, cure)) << inside;
  }
  EXPECT_TRUE(refused(load_text("p.xml", policy_of("", "p", "deny-overides")), code::bad_policy,
                      "algorithm:deny-overrides\"?"));
}

TEST(Loading, WarnsOfWhatMayNeverMatch) {
  const std::pair<std::string, const char*> slips[] = {
      {has_string("\n  guest\n", "role"), "white space around \"guest\""},
      {has_string("a", "urn:oasis:names:tc:xacml:2.0:subject:subject-id"),
       "did you mean \"urn:oasis:names:tc:xacml:1.0:subject:subject-id\""},
      {has_string("a", "urn:oasis:names:tc:xacml:1.0:action:action-id"), "belongs to the action"},
      {value("boolean", "false"), "can never match"},
      {call("boolean-one-and-only", call("boolean-bag", "")), "always Indeterminate"},
  };
  for (const auto& [condition, warning] : slips) {
    const Loaded policy = must(load_text("p.xml", policy_of(rule_if(condition, "Deny"))));
    ASSERT_EQ(policy->summary().warnings.size(), 1U) << condition;
    EXPECT_PRED2(contains, policy->summary().warnings[0], "p.xml:2: ");
    EXPECT_PRED2(contains, policy->summary().warnings[0], warning);
  }
  const Loaded clean = must(load_text("p.xml", policy_of(rule_if(has_string("a b", "role")))));
  EXPECT_TRUE(clean->summary().warnings.empty());
}

TEST(Loading, InAFolderADenialOfAnyFileWins) {
  const test::ScratchDir folder;
  folder.write("a.rules", "permit if user == \"ann\"");
  folder.write("b.rules", "permit if user == \"bob\"");
  folder.write("c.xml", policy_of(rule_if(has_string("guest", "role"), "Deny")));
  folder.write(".#a.rules", "an editor's lock");
  folder.write("a.rules~", "permit");
  const Loaded policy = must(Policy::load({{folder.path()}}));
  EXPECT_EQ(decide(*policy, "user=bob").effect, Effect::permit);
  EXPECT_EQ(decide(*policy, "user=bob; subject.role=guest").effect, Effect::deny);
  EXPECT_EQ(decide(*policy, "user=eve").effect, Effect::not_applicable);
}

TEST(Loading, AReferenceTakesTheLatestVersionThatFits) {
  const test::ScratchDir folder;
  for (const std::string version : {"1.2", "1.10", "2.0"}) {
    std::string text = policy_of(rule_if(value("boolean", "true")));
    folder.write(version + ".xml", text.replace(text.find("'1.0'") + 1, 3, version));
  }
  const auto load = [&](std::string_view limit) {
    const std::string reference = fmt::format("<PolicyIdReference {}>p</PolicyIdReference>", limit);
    return Policy::load({{folder.write(".root.xml", set_of("s", reference))}, {folder.path()}});
  };
  for (const auto& [limit, file] : {std::pair{"", "2.0.xml"},
                                    {"Version='1.*'", "1.10.xml"},
                                    {"LatestVersion='1.9'", "1.2.xml"}}) {
    const Loaded policy = must(load(limit));
    EXPECT_PRED2(contains, decide(*policy, "").origin->file, file);
  }
  EXPECT_TRUE(refused(load("EarliestVersion='3'"), code::bad_policy, "no file fits"));
}

TEST(Limits, ReferencesCanNeitherCircleNorMultiplyWithoutBound) {
  const test::ScratchDir folder;
  const auto refer = [](int to) {
    return fmt::format("<PolicySetIdReference>{}</PolicySetIdReference>", to);
  };
  for (int level = 0; level < 30; ++level) {
    folder.write(fmt::format("{}.xml", level),
                 set_of(std::to_string(level), refer(level + 1) + refer(level + 1)));
  }
  const PolicyFiles files{{folder.path() + "/0.xml"}, {folder.path()}};
  folder.write("30.xml", set_of("30", ""));
  EXPECT_TRUE(refused(Policy::load(files), code::bad_policy, "more than 5000000 rules"));
  folder.write("30.xml", set_of("30", refer(0)));
  EXPECT_TRUE(refused(Policy::load(files), code::bad_policy, "closes a circle"));
}

TEST(Limits, VariablesDoNotHideTheDepthOfAnExpression) {
  std::string chain;
  for (int level = 0; level < 300; ++level) {
    const std::string inner = level == 0
                                  ? has_string("a", "a")
                                  : fmt::format("<VariableReference VariableId='{}'/>", level - 1);
    chain += fmt::format("<VariableDefinition VariableId='{}'>{}</VariableDefinition>", level,
                         call("not", inner));
  }
  EXPECT_TRUE(refused(load_text("p.xml", policy_of(chain)), code::bad_policy, "more than 256"));
}

Decision decide_on_body(std::string_view rule, const std::string& body) {
  const Loaded policy = must(load_text("p.xml", policy_of(rule, "p", "permit-unless-deny")));
  const xml::Document document = must(xml::Document::parse(body));
  Words request("");
  request.body = document.root();
  return policy->decide(request, {});
}

std::string denial_of_secret_at(std::string_view path) {
  return rule_if(call("string-is-in", value("string", "secret") + selector(path)), "Deny");
}

TEST(Limits, TooMuchWorkIsIndeterminateEvenWhereErrorsAreIgnored) {
  std::string body = "<a>";
  for (int count = 0; count < 300; ++count) body += "<b/>";
  const Decision decision =
      decide_on_body(denial_of_secret_at("//b[count(//b[count(//b) > 0]) > 0]"), body + "</a>");
  EXPECT_EQ(decision.effect, Effect::indeterminate);
  EXPECT_PRED2(contains, decision.status.message, "more than 5000000 steps");
}

TEST(Selectors, ACommentDoesNotDivideAText) {
  const std::string rule = denial_of_secret_at("/a/text()");
  EXPECT_EQ(decide_on_body(rule, "<a>se<!-- -->c<![CDATA[ret]]></a>").effect, Effect::deny);
  EXPECT_EQ(decide_on_body(rule, "<a>open</a>").effect, Effect::permit);
}

TEST(Messages, ARequestAndItsResponseSurviveWritingInBothVersions) {
  const Loaded policy = must(load_text("p.rules", "permit if param.n > 1 then route \"a<b\""));
  for (const Version version : {Version::v2, Version::v3}) {
    Request request{.version = version};
    request.add(must(parse_term("param.n")), Type::integer, "2");
    xml::Writer question;
    write_request(question, request);
    const xml::Document asked = must(xml::Document::parse(question.finish()));
    xml::Writer reply;
    write_response(reply, must(answer(*policy, asked.root(), {})));
    const xml::Document answered = must(xml::Document::parse(reply.finish()));
    const Response response = must(read_response(answered.root()));
    EXPECT_EQ(response.version, version);
    EXPECT_EQ(response.results.at(0).effect, Effect::permit);
    EXPECT_EQ(obligations_of(response.results[0]), "route route=a<b");
  }
}

TEST(Messages, ARequestAsksForABoundedNumberOfDecisions) {
  const Loaded policy = must(load_text("p.rules", "permit"));
  Request request;
  for (int count = 0; count < 31; ++count)
    request.groups.insert(request.groups.end(), {{"a"}, {"b"}});
  EXPECT_EQ(answer(*policy, request, {}).results.size(), 961U);
  request.groups.insert(request.groups.end(), {{"a"}, {"b"}});
  const Response response = answer(*policy, request, {});
  ASSERT_EQ(response.results.size(), 1U);
  EXPECT_EQ(response.results[0].effect, Effect::indeterminate);
  EXPECT_EQ(response.results[0].status.code, status::kProcessingError);
}

}  // namespace
}  // namespace pep::xacml::testing
