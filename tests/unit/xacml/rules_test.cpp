#include "xacml/rules/rules.h"

#include "geo/geometry.h"
#include "xacml/policies.h"

namespace pep::xacml::testing {
namespace {

using test::must;
using test::refused;

enum Holds { no, yes, error };

struct RuleCase {
  /// Up to and including the effect and its condition.
  const char* rule;
  const char* request;
  Holds holds;
  const char* at = kNoon.data();
};

/// Each case is also decided by the plain evaluator and by the exported policy.
void check_rule_cases(std::initializer_list<RuleCase> cases) {
  const test::ScratchDir folder;
  folder.write("box.wkt", "POLYGON((0 40, 20 40, 20 60, 0 60, 0 40))");
  for (const RuleCase& row : cases) {
    SCOPED_TRACE(fmt::format("{} <- {}", row.rule, row.request));
    const std::string file = folder.write("t.rules", fmt::format("{} because \"it\"", row.rule));
    const std::string exported = folder.write("t.xml", must(rules::export_rules(file)));
    for (const PolicyFiles& files :
         {PolicyFiles{{file}}, PolicyFiles{{file}, {}, true}, PolicyFiles{{exported}}}) {
      const Decision decision = decide(*must(Policy::load(files)), row.request, row.at);
      EXPECT_EQ(decision.effect == Effect::indeterminate, row.holds == error);
      EXPECT_EQ(obligations_of(decision), row.holds == yes ? "reason reason=it" : "");
    }
  }
}

TEST(Rules, AMissingAttributeNeverEarnsAPermitNorEscapesANegativeDenial) {
  check_rule_cases({
      {R"(permit if subject.role == "staff")", "", no},
      {R"(permit if subject.role != "guest")", "", no},
      {R"(permit if subject.role != "guest")", "subject.role=staff", yes},
      {R"(permit if not (subject.role == "guest" or action == "PUT"))", "action=GET", no},
      {R"(permit if not not subject.role == "a")", "subject.role=a", yes},
      {R"(permit if param.layers all in ["roads"])", "", no},
      {R"(permit if param.owner != user)", "param.owner=bob", no},
      {R"(permit if subject.role is missing)", "", yes},
      {R"(permit if subject.role is present)", "subject.role=", yes},
      {R"(permit if subject.role is not present)", "subject.role=a", no},
      {R"(deny if subject.role == "guest")", "", no},
      {R"(deny if subject.role != "staff")", "", yes},
      {R"(deny if not subject.age >= 18)", "", yes},
      {R"(deny if env.ip not in 10.0.0.0/8)", "", yes},
  });
}

TEST(Rules, AHarmlessParameterCarriesNoOtherInWithIt) {
  const char* const both = "param.l=roads; param.l=secret";
  check_rule_cases({
      {R"(permit if param.l == "roads")", both, no},
      {R"(permit if param.l any in ["roads"])", both, yes},
      {R"(permit if param.l in ["roads", "secret"])", both, yes},
      {R"(permit if param.l != "secret")", both, no},
      {R"(permit if param.l starts-with ["ro", "se"])", both, yes},
      {R"(permit if param.l starts-with ["ro", "x"])", both, no},
      {R"(permit if param.l == user)", "param.l=bob; param.l=eve; user=bob", no},
      {R"(permit if param.l == user)", "param.l=bob; user=bob", yes},
      {R"(deny if param.l == "secret")", both, yes},
      {R"(deny if param.l not in ["roads"])", both, yes},
      {R"(deny if param.l all in ["secret"])", both, no},
      {R"(deny if param.l all != "roads")", both, no},
      {R"(deny if param.n in 4..6)", "param.n=1; param.n=9", no},
  });
}

TEST(Rules, OneValueOfTheSubjectIsEnough) {
  const char* const both = "subject.role=staff; subject.role=guest";
  check_rule_cases({
      {R"(permit if subject.role == "staff")", both, yes},
      {R"(permit if subject.role all in ["staff"])", both, no},
      {R"(permit if subject.role != "guest")", both, no},
      {R"(permit if subject.role any != "guest")", both, yes},
      {R"(deny if subject.role != "staff")", both, no},
  });
}

TEST(Rules, ComparesTextNumbersAndAddresses) {
  check_rule_cases({
      {R"(permit if action == "a" or action == "b" and user == "x")", "action=a", yes},
      {R"(permit if (action == "a" or action == "b") and user == "x")", "action=a", no},
      {R"(PERMIT IF action == "GET")", "action=get", no},
      {R"(permit if subject."First Name" == "a \"b\" # c")", "subject.First Name=a \"b\" # c", yes},
      {R"(permit if subject.urn:oid:2.5.4.3=="x")", "subject.urn:oid:2.5.4.3=x", yes},
      {R"(permit if user ends-with "@example.org")", "user=a@example.org", yes},
      {R"(permit if user matches "[a-z]+\d")", "user=ab1", yes},
      {R"(permit if user matches "a|b")", "user=ab", no},
      {R"(permit if user matches "^a\.b$")", "user=a-b", no},
      {R"(deny if param.p matches ["x", "adm.*"])", "param.p=adm\nin", yes},
      {"let few = [\"a\",\n \"b\",]\npermit if user in [few, \"c\"]", "user=b", yes},
      {"let none = []\ndeny if env.ip in none", "env.ip=::1", no},
      {"permit if param.n <= 10", "param.n=10.0", yes},
      {"permit if param.n < 10", "param.n=10", no},
      {"permit if param.n > -1.5", "param.n=-1", yes},
      {"permit if param.n in 1..10", "param.n=10", yes},
      {"deny if param.n > 10", "param.n=NaN", error},
      {"deny if param.n > 10", "param.n=11px", error},
      {"permit if subject.paid == true", "subject.paid=1", yes},
      {"permit if env.ip in [10.0.0.0/8, 2001:db8::/32]", "env.ip=2001:db8::7", yes},
      {"permit if env.ip in 10.0.0.0/8", "env.ip=::ffff:10.255.255.255", yes},
      {"permit if env.ip in \"10.0.0.0/8\"", "env.ip=11.0.0.0", no},
      {"permit if env.ip == 192.0.2.1", "env.ip=192.0.2.1", yes},
  });
}

TEST(Rules, ReadsTheClockInTheFilesZone) {
  const char* const berlin = "timezone \"Europe/Berlin\"\npermit if env.time in 09:00..12:00";
  const char* const sunday = "timezone \"Asia/Tokyo\"\npermit if env.weekday in sat..mon";
  const char* const july = "timezone \"Asia/Tokyo\"\npermit if env.now in 2026-07-01..2026-07-31";
  check_rule_cases({
      {"permit if env.time in 09:00..12:00", "", no},
      {"permit if env.time in 12:00..24:00", "", yes},
      {"permit if env.time in 9:00..12:00", "env.time=11:59:59.5", yes},
      {"permit if env.time in 22:00..06:00", "env.time=01:00", yes},
      {"permit if env.time not in 22:00..06:00", "", yes},
      {"permit if env.time >= 12:00 and env.date == 2026-07-01 and env.weekday == wed", "", yes},
      {"permit if env.date in 2026-06-01..2026-07-01", "", yes},
      {"permit if env.now <= 2026-07-01", "", yes},
      {"permit if env.now > 2026-07-01", "", no},
      {"permit if resource.start in 2020-01-01..2020-12-31", "resource.start=2020-12-31T23:00Z",
       yes},
      {berlin, "", yes, "2026-07-01T07:00:00Z"},
      {berlin, "", no, "2026-01-01T07:00:00Z"},
      {berlin, "env.time=11:00", yes},
      {berlin, "env.time=11:00Z", no},
      {sunday, "", yes, "2026-07-03T15:00:00Z"},
      {sunday, "", no, "2026-07-03T14:59:59Z"},
      {sunday, "env.date=2026-07-03", no, "2026-07-03T23:00:00Z"},
      {july, "", yes, "2026-06-30T15:00:00Z"},
      {july, "", no, "2026-07-31T15:00:00Z"},
  });
}

TEST(Rules, ComparesAreas) {
  if (!geo::kAvailable) GTEST_SKIP() << "this build has no geometry";
  const char* const inside = "resource.area=POLYGON((1 41, 2 41, 2 42, 1 41))";
  const char* const across = "resource.area=POLYGON((-1 41, 2 41, 2 42, -1 41))";
  check_rule_cases({
      {R"(permit if resource.area within area("box.wkt"))", inside, yes},
      {R"(permit if resource.area within area("box.wkt"))", across, no},
      {R"(permit if resource.area within area("box.wkt"))", "", no},
      {R"(permit if resource.area within area("box.wkt"))", "resource.area=POLYGON((", error},
      {R"(permit if resource.area not intersects area("box.wkt"))", "", no},
      {"let box = area(\"box.wkt\")\ndeny if resource.area intersects box", across, yes},
  });
}

TEST(Rules, TheFirstMatchingLineWinsAndNoMatchDenies) {
  const Loaded policy = must(load_text("a.rules", R"(# A comment
deny if user == "eve"
permit if user is present  # another
       and action == "GET"
    then route "fast", header "X-Role" = subject.role and header "X-Plan" "gold"
)"));
  EXPECT_EQ(decide(*policy, "user=eve; action=GET").effect, Effect::deny);
  const Decision permit = decide(*policy, "user=a; action=GET; subject.role=x; subject.role=y");
  EXPECT_EQ(permit.effect, Effect::permit);
  EXPECT_EQ(permit.origin->line, 3);
  EXPECT_EQ(obligations_of(permit), "route route=fast header X-Role=x X-Role=y X-Plan=gold");
  EXPECT_EQ(decide(*policy, "action=GET").effect, Effect::deny);
  EXPECT_EQ(policy->summary().routes, std::vector<std::string>{"fast"});
}

TEST(Rules, AMistakeIsRefusedWithItsLineAndItsCure) {
  const std::pair<std::string, const char*> mistakes[] = {
      {"premit", "did you mean \"permit\""},
      {"permit iff action == \"a\"", "did you mean \"if\""},
      {"permit action == \"a\"", "expected the end of the line"},
      {"permit if", "expected an attribute"},
      {"permit if user ==", "expected a value"},
      {"permit if subjct.role == \"a\"", "did you mean subject.role"},
      {"permit if login.isuer == \"a\"", "did you mean \"login.issuer\""},
      {"permit if user startswith \"a\"", "did you mean \"starts-with\""},
      {"permit if user = \"a\"", "write =="},
      {"permit if user contains \"a\"", "write =="},
      {"permit if user == bob", "needs double quotes"},
      {"permit if user == \u201cbob\u201d", "plain double quotes"},
      {"permit if user == \"bob", "closing quote"},
      {"permit if user == \"Zo\xeb\"", "# encoding:"},
      {"permit if user == 12345678901234567890", "15 digits"},
      {"permit if user < \"b\"", "one number, time or date"},
      {"permit if user in [1, \"b\"]", "mixes"},
      {"permit if user in [\"a\" \"b\"]", "expected \",\""},
      {"permit if user matches \"a)|(b\"", "no valid regular expression"},
      {"deny if resource.id matches \"^/admin\"", "whole value"},
      {"permit if env.time in 09:00..25:00", "time of day"},
      {"permit if env.time == 09:00", "write a range"},
      {"permit if env.date in 2026-02-01..2026-01-01", "is empty"},
      {"permit if env.date == 01/02/2026", "2026-01-31"},
      {"permit if env.ip in 192.0.2.0/2", "first address"},
      {"permit if param.n in [1..2, 5..6]", "one range at a time"},
      {"permit if resource.area within \"x\"", "area(\"FILE\")"},
      {"permit if resource.area within area(\"absent.json\")", "absent.json"},
      {"permit if " + std::string(60, '('), "nest more than 50"},
      {"permit then header \"A: b\" \"c\"", "name of a header"},
      {"permit then route \"a\" and route \"b\"", "one route"},
      {"deny then route \"a\"", "only permit"},
      {"timezone \"Europe/Berln\"", "no time zone"},
  };
  for (const auto& [line, cure] : mistakes) {
    const Result<Loaded> loaded = load_text("a.rules", "# first\n" + line + "\ndeny\n");
    EXPECT_TRUE(refused(loaded, code::bad_policy, "a.rules:2: ")) << line;
    EXPECT_TRUE(refused(loaded, code::bad_policy, cure)) << line;
  }
}

TEST(Rules, WarnsOfLinesThatCannotMatter) {
  const std::pair<const char*, const char*> slips[] = {
      {"permit\ndeny if user == \"eve\"", ":2: this rule is never reached"},
      {"deny if action == \"GET\" and action == \"PUT\"", ":1: this rule can never match"},
      {"deny if env.tiem in 09:00..10:00", "did you mean env.time"},
      {"deny if resource.ID == \"/\"", "did you mean resource.id"},
      {"# nothing", "has no rule"},
      {"deny if subject.role == \"invite\u0301\"", "an accent apart from its letter (U+0301)"},
      {"deny if subject.ou in [\"a\", \"b\u00a0c\"]", "a no-break space"},
      {"deny if resource.id starts-with \"\u200b/a\"", "an invisible character"},
  };
  for (const auto& [text, warning] : slips) {
    const Loaded policy = must(load_text("a.rules", text));
    EXPECT_PRED2(contains, join(policy->summary().warnings, "\n"), warning);
  }
}

TEST(Rules, NamesTheAreaFileToWatchEvenIfItIsAbsent) {
  const test::ScratchDir folder;
  const std::string file =
      folder.write("a.rules", "permit if resource.area within area(\"e.json\")");
  std::vector<std::string> read;
  EXPECT_TRUE(refused(Policy::load({{file}}, &read), code::bad_policy));
  EXPECT_EQ(read, (std::vector{file, folder.path() + "/e.json"}));
}

}  // namespace
}  // namespace pep::xacml::testing
