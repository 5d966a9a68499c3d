#include "wss/tas3/sol1.h"

#include <string>
#include <utility>

#include "support/results.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "wss/tas3/obligations.h"
#include "wss/tas3/sticky_policies.h"

namespace pep::wss {
namespace {

using test::must;
using test::refused;

const Time kPledgeTime{std::chrono::seconds(1000)};

/// "~" stands for the prefix of SOL1.
std::string sol(std::string_view text) {
  std::string whole;
  for (const char c : text) whole += c == '~' ? std::string("urn:tas3:sol1:") : std::string(1, c);
  return whole;
}

Result<void> pledge_meets(std::string_view pledge, std::string_view requirement) {
  return Pledge(sol(pledge), kPledgeTime).meets(sol(requirement));
}

TEST(Sol1, APledgeMeetsWhatAllowsAsMuchOrMore) {
  for (const auto& [pledge, requirement] : {
           std::pair{"", "urn:tas3:sol:vers=1"},
           {"", "~use=~use:anyall&~repouse=~repouse:never"},
           {"~use=~use:session", "~use=~use:session"},
           {"~use=~use:appanon", "~use=~use:transaction,~use:appid"},
           {"~use:purpose=a", "~use:purpose=a\n~use:purpose=b\n~use=~use:forpurpose"},
           {"~delon=1500", "urn:tas3:sol:delon=1500"},
           {"~retention=500", "~delon=1500"},
           {"~delon=1500", "~retention=500"},
           {"~repouse=~repouse:all", "~repouse=~repouse:oper,~repouse:stat:weekly"},
           {"~xborder=~xdom:eu", "~xborder=~xdom:safeharbour"},
           {"~license=urn:a%26b", " ~license = urn%3Aa%26b "},
       }) {
    EXPECT_TRUE(pledge_meets(pledge, requirement)) << pledge << " for " << requirement;
  }
}

TEST(Sol1, AWiderOrUnreadablePledgeFallsShort) {
  for (const auto& [pledge, requirement] : {
           std::pair{"", "~use=~use:sharemtident"},
           {"~use=~use:user", "~use=~use:session"},
           {"~use=~use:session,~use:mktident", "~use=~use:user"},
           {"~use=~use:session,~use:other", "~use=~use:user"},
           {"~use:purpose=a&~use:purpose=b", "~use:purpose=a"},
           {"~use:purpose=a&~use=~use:orgident", "~use:purpose=a"},
           {"", "~delon=1500"},
           {"~delon=1501", "~delon=1500"},
           {"~delon=1400&~retention=501", "~delon=1500"},
           {"~retention=9223372036854775807", "~delon=1500"},
           {"~delon=-1", "~delon=1500"},
           {"~repouse=~repouse:oper", "~repouse=~repouse:all"},
           {"~repouse=~repouse:all,~repouse:stat:daily", "~repouse=~repouse:all"},
           {"", "~repouse=~repouse:never,~repouse:stat:daily"},
           {"~xborder=~xdom:safeharbour", "~xborder=~xdom:eu"},
           {"~contract=1", "~contract=2"},
       }) {
    EXPECT_TRUE(refused(pledge_meets(pledge, requirement), code::pledge_too_weak))
        << pledge << " for " << requirement;
  }
}

TEST(Sol1, WhatIsNotUnderstoodIsNeverMet) {
  for (const char* term : {"urn:example:burn=1", "~share=~share:group", "~use=~use:other", "~use",
                           "~delon=soon", "~repouse=", "urn:tas3:sol:vers=2", "=", "%zz"}) {
    EXPECT_TRUE(refused(pledge_meets(term, term), code::pledge_too_weak)) << term;
  }
}

TEST(Sol1, JoinsEachTermOnce) {
  const std::string expressions[] = {"a=1&b=2", "urn:tas3:sol:vers=1\n b=2 \nc=3"};
  EXPECT_EQ(join_sol(expressions), "urn:tas3:sol:vers=1\na=1\nb=2\nc=3");
  EXPECT_EQ(join_sol({}), "");
}

constexpr std::string_view kMetTerm = "~delon=2000";
constexpr std::string_view kUnmetTerm = "~delon=1000";

std::string inline_policy(std::string_view terms) {
  return fmt::format(R"(<Obligations xmlns="{}">{}</Obligations>)", kSolNs, sol(terms));
}

std::string required(std::string_view terms) {
  const std::string directive = write_usage_directive({.requirement = sol(terms)});
  return must(xml::Document::parse(directive)).root().first_child().serialize();
}

std::string header_policy(std::string_view references, std::string_view terms = kUnmetTerm) {
  return fmt::format(R"(<ESLPolicies xmlns="{}"><ESLApply>{}{}</ESLApply></ESLPolicies>)", kTas3Ns,
                     references, required(terms));
}

/// The id of each element that is left in the Body.
Result<std::string> released(std::string_view body, std::string_view header = "") {
  soap::Envelope answer =
      must(soap::Envelope::parse(soap::write_envelope(soap::Version::v11, body, header)));
  PEP_CHECK(withhold_unpledged(answer, Pledge(sol("~delon=1500"), kPledgeTime)));
  std::string ids;
  for (xml::Element at = answer.body(); at; at = at.next_within(answer.body())) {
    ids += at.trimmed_attribute("id");
  }
  return ids;
}

TEST(StickyPolicies, RemoveTheItemAroundAnUnmetPolicyWithAllInside) {
  const std::string body = fmt::format(
      R"(<r id="a"><i id="b">{0}<i id="c">{1}</i></i><i id="d">{1}{1}<i id="e">{1}</i></i>
         <i id="f">{2}</i><i id="g">{3}</i></r>)",
      inline_policy(kMetTerm), inline_policy(kUnmetTerm), required(kUnmetTerm), required(kMetTerm));
  EXPECT_EQ(must(released(body)), "abg");
}

TEST(StickyPolicies, RemoveAnItemWhosePolicyIsInAnotherLanguage) {
  for (const std::string& content : {std::string("<other/>"), "more" + required(kMetTerm)}) {
    EXPECT_EQ(must(released(R"(<i id="a">)" + inline_policy(content) + "</i>")), "") << content;
  }
}

constexpr std::string_view kBoxes = R"(<d id="a"/><box id="b"><in id="c"/><d id="d"/></box>)";

TEST(StickyPolicies, InTheHeaderFindTheirItemsByIdOrPath) {
  for (const auto& [references, left] : {
           std::pair{R"(<ESLRef ref="#a"/>)", "bcd"},
           {R"(<ESLRef ref="#c"/><ESLRef ref="#b"/><ESLRef xpath="box"/>)", "a"},
           {R"(<ESLRef xpath="/s:Envelope/s:Body/box/x:in"/>)", "abd"},
           {R"(<ESLRef xpath="box/missing"/>)", "a"},
       }) {
    EXPECT_EQ(must(released(kBoxes, header_policy(references))), left) << references;
    EXPECT_EQ(must(released(kBoxes, header_policy(references, kMetTerm))), "abcd");
  }
}

TEST(StickyPolicies, WithholdTheAnswerIfItIsUnclearWhatTheyMean) {
  for (const char* reference : {R"(<ESLRef ref="#z"/>)", "<ESLRef/>", R"(<ESLRef xpath="/"/>)",
                                R"(<ESLRef xpath="box/*[1]"/>)", R"(<ESLRef xpath="box/.."/>)"}) {
    EXPECT_TRUE(refused(released(kBoxes, header_policy(reference)), code::answer_withheld))
        << reference;
  }
  EXPECT_TRUE(refused(released(header_policy("")), code::answer_withheld, "not in its place"));
}

TEST(StickyPolicies, ForTheWholeAnswerWithholdAllOfIt) {
  for (const auto& result :
       {released(inline_policy(kUnmetTerm)), released(kBoxes, header_policy("")),
        released(kBoxes, write_usage_directive({.requirement = sol(kUnmetTerm)}))}) {
    EXPECT_TRUE(refused(result, code::pledge_too_weak, "whole answer"));
  }
}

}  // namespace
}  // namespace pep::wss
