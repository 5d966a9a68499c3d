#include <string>
#include <utility>
#include <vector>

#include "base/encoding.h"
#include "base/record.h"
#include "support/edits.h"
#include "support/keys.h"
#include "support/results.h"
#include "wss/call/codes.h"
#include "wss/call/signer.h"
#include "wss/call/verifier.h"
#include "wss/nextgrid/distinguished_name.h"
#include "wss/nextgrid/roles.h"
#include "xml/signer.h"

namespace pep::wss {
namespace {

using test::ec_key;
using test::excerpt;
using test::must;
using test::refused;
using test::replaced;

class SignedCall : public ::testing::Test {
 protected:
  /// Holder-of-key for the key `holder`, or else for its bearer.
  std::string assertion(std::string_view holder = "", std::string_view issuer = "sts") const {
    const std::string confirmation =
        holder.empty() ? ""
                       : fmt::format(R"(<SubjectConfirmationData>
            <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>{}
            </X509Certificate></X509Data></KeyInfo></SubjectConfirmationData>)",
                                     base64_encode(ec_key(holder).certificate.der()));
    const std::string text = fmt::format(
        R"(<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="a" Version="2.0"
            IssueInstant="{0}"><Issuer>urn:sts</Issuer><Subject><NameID>ann</NameID>
          <SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:{1}">{2}</SubjectConfirmation>
          </Subject><Conditions NotOnOrAfter="{0}">
          <AudienceRestriction><Audience>urn:us</Audience></AudienceRestriction></Conditions>
          <AttributeStatement><Attribute Name="group"><AttributeValue>x</AttributeValue></Attribute>
          </AttributeStatement></Assertion>)",
        format_time(expected.now), holder.empty() ? "bearer" : "holder-of-key", confirmation);
    return must(xml::sign_enveloped(text, ec_key(issuer)));
  }

  std::string sign(std::string_view key = "wsc") const {
    const std::string plain = soap::write_envelope(soap::Version::v11, "<Query>tea</Query>",
                                                   R"(<Tenant xmlns="urn:app">north</Tenant>)");
    return must(sign_call(must(soap::Envelope::parse(plain)), *find_profile(profile), outgoing,
                          ec_key(key), expected.now));
  }

  Result<VerifiedCall> verify(const std::string& message) const {
    return verify_call(must(soap::Envelope::parse(message)), *find_profile(profile), trust,
                       expected);
  }

  std::string_view profile = "liberty-basic";
  Outgoing outgoing{
      .message_id = "urn:m:1", .action = "urn:Query", .to = "urn:us", .sender = "urn:wsc"};
  CallTrust trust{
      .senders = {{"urn:wsc", ec_key("wsc").certificate}},
      .tokens = {.issuers = {{"urn:sts", {ec_key("sts").certificate}}}, .audiences = {"urn:us"}}};
  Expectation expected{.now = ec_key("wsc").certificate.not_before() + std::chrono::hours(1),
                       .addresses = {"urn:us"}};
};

TEST_F(SignedCall, PassesInEachProfileAndLeavesAPlainEnvelope) {
  for (const char* name : {"liberty-basic", "id-wsf", "nextgrid"}) {
    profile = name;
    const VerifiedCall call =
        must(verify(replaced(sign(), "</soap:Header>", "<Unsigned/></soap:Header>")));
    EXPECT_EQ(call->sender.name, "urn:wsc");
    EXPECT_EQ(excerpt(call->plain_envelope, "<soap:Header", "</soap:Body>"),
              R"(<soap:Header><Tenant xmlns="urn:app">north</Tenant></soap:Header>)"
              "<soap:Body><Query>tea</Query></soap:Body>");
  }
}

TEST_F(SignedCall, RefusesAnyAlteredPart) {
  for (const auto& [from, to] :
       {std::pair{">tea<", ">rum<"}, {">north<", ">south<"}, {"urn:m:1", "urn:m:2"}}) {
    EXPECT_TRUE(refused(verify(replaced(sign(), from, to)), code::bad_signature)) << from;
  }
}

TEST_F(SignedCall, RefusesASignedPartThatWasMoved) {
  const std::string message = sign();
  const std::string body = excerpt(message, "<soap:Body", "</soap:Body>");
  EXPECT_TRUE(refused(verify(replaced(replaced(message, body, "<soap:Body><Delete/></soap:Body>"),
                                      "</soap:Header>", body + "</soap:Header>")),
                      code::part_not_signed, "Body"));
  const std::string to = excerpt(message, "<wsa:To", "</wsa:To>");
  EXPECT_TRUE(refused(verify(replaced(message, to, "<Hidden>" + to + "</Hidden>")),
                      code::part_not_signed, "moved"));
}

TEST_F(SignedCall, RefusesAMessageOutsideTheWindow) {
  const std::string message = sign();
  expected.now -= std::chrono::minutes(5);
  EXPECT_TRUE(verify(message));
  expected.now -= std::chrono::seconds(1);
  EXPECT_TRUE(refused(verify(message), code::stale_message, "ahead"));
}

TEST_F(SignedCall, TellsAnswersFromRequests) {
  const std::string request = sign();
  outgoing.relates_to = "urn:m:0";
  EXPECT_TRUE(refused(verify(sign()), code::invalid_addressing, "RelatesTo"));
  expected.request_id = "urn:m:0";
  EXPECT_TRUE(verify(sign()));
  EXPECT_TRUE(refused(verify(request), code::missing_addressing, "RelatesTo"));
}

TEST_F(SignedCall, ABearerAssertionNamesTheUserButVouchesForNoKey) {
  outgoing.tokens = {assertion()};
  EXPECT_EQ(must(verify(sign()))->user.value().assertion().name_id.value().value, "ann");
  EXPECT_TRUE(refused(verify(sign("stranger")), code::untrusted_certificate));
}

TEST_F(SignedCall, AHolderOfKeyAssertionServesOnlyItsHolder) {
  outgoing.tokens = {assertion("stranger")};
  EXPECT_EQ(must(verify(sign("stranger")))->sender.trust, Sender::Trust::holder_of_key);
  EXPECT_TRUE(refused(verify(sign()), code::key_not_confirmed));
}

TEST_F(SignedCall, OneSenderCannotUseUpAnothersMessageId) {
  trust.senders.push_back({"urn:other", ec_key("stranger").certificate});
  EXPECT_EQ(must(verify(sign()))->replay_name, must(verify(sign()))->replay_name);
  EXPECT_NE(must(verify(sign()))->replay_name, must(verify(sign("stranger")))->replay_name);
}

class RoleRules : public SignedCall {
 protected:
  using enum AccessRule::Type;

  RoleRules() { profile = "nextgrid"; }

  static AccessRule anybody(AccessRule::Type type) { return {"*", "*", "", "", type, "reader"}; }
  /// An empty `issuer` stands for those that the site trusts.
  static AccessRule subject(AccessRule::Type type, std::string_view key, std::string_view issuer) {
    return {der_of(issuer), ec_key(key).certificate.subject(), "", "", type, "reader"};
  }
  static AccessRule member(AccessRule::Type type, std::string_view issuer) {
    return {der_of(issuer), "", "group", "x", type, "reader"};
  }

  bool reads(const std::vector<AccessRule>& rules, std::string_view key = "wsc") const {
    const std::string roles[] = {"writer", "reader"};
    const auto given = roles_of(must(verify(sign(key))), roles, rules, trust.tokens, expected.now);
    EXPECT_TRUE(given.empty() || given == std::vector<std::string>{"reader"});
    return !given.empty();
  }

 private:
  static std::string der_of(std::string_view key) {
    return key.empty() ? "" : std::string(ec_key(key).certificate.der());
  }
};

TEST_F(RoleRules, NeedOneSufficientEveryNecessaryAndNoDenyRule) {
  EXPECT_FALSE(reads({}));
  EXPECT_FALSE(reads({anybody(necessary)}));
  EXPECT_TRUE(reads({member(sufficient, ""), anybody(sufficient), member(deny, "")}));
  EXPECT_FALSE(reads({anybody(sufficient), anybody(necessary), member(necessary, "")}));
  EXPECT_FALSE(reads({anybody(sufficient), subject(deny, "wsc", "")}));
}

TEST_F(RoleRules, ASubjectCountsOnlyFromTheRulesIssuer) {
  EXPECT_TRUE(reads({subject(sufficient, "wsc", "wsc")}));
  EXPECT_FALSE(reads({subject(sufficient, "wsc", "sts")}));
  EXPECT_FALSE(reads({subject(sufficient, "sts", "wsc")}));
}

TEST_F(RoleRules, ANameThatNobodyCertifiesCanOnlyDeny) {
  outgoing.tokens = {assertion("stranger")};
  EXPECT_FALSE(reads({subject(sufficient, "stranger", "")}, "stranger"));
  EXPECT_FALSE(reads({anybody(sufficient), subject(deny, "stranger", "")}, "stranger"));
}

TEST_F(RoleRules, AnAttributeCountsOnlyFromTheRulesIssuerAndForItsHolder) {
  outgoing.tokens = {assertion("wsc", "project")};
  EXPECT_TRUE(reads({member(sufficient, "project")}));
  EXPECT_FALSE(reads({member(sufficient, ""), member(sufficient, "sts")}));
  outgoing.tokens = {assertion("wsc")};
  EXPECT_TRUE(reads({member(sufficient, ""), member(necessary, "sts")}));
  outgoing.tokens = {assertion("stranger", "project")};
  EXPECT_FALSE(reads({member(sufficient, "project")}));
}

TEST(StoredRules, KeepTheirFirstFormat) {
  using namespace std::string_literals;
  const std::string stored = "\1\2"s + "\1*\1*\0\0\1\1r"s + "\0\0\1n\1v\2\1w"s;
  const std::vector<AccessRule> rules{{"*", "*", "", "", AccessRule::Type::sufficient, "r"},
                                      {"", "", "n", "v", AccessRule::Type::deny, "w"}};
  EXPECT_EQ(encode_access_rules(rules), stored);
  EXPECT_EQ(must(decode_access_rules(stored)), rules);

  EXPECT_TRUE(refused(decode_access_rules("\2" + stored.substr(1)), code::damaged_record));
  EXPECT_TRUE(refused(decode_access_rules(replaced(stored, "v\2", "v\3")), code::damaged_record));
  for (size_t size = 0; size < stored.size(); ++size) {
    EXPECT_TRUE(refused(decode_access_rules(stored.substr(0, size)), code::damaged_record)) << size;
  }
}

TEST(DistinguishedNames, CompareByMeaning) {
  const std::string name = comparable_name(R"(CN=Zo\C3\AB\, A+UID=1,emailAddress=z@x)").value();
  EXPECT_EQ(comparable_name(R"(uid=1 + cn="zoë, a", E=z@x)"), name);
  EXPECT_NE(comparable_name(R"(CN=a\,O=b)").value(), comparable_name("CN=a,O=b").value());
  EXPECT_NE(comparable_name("O=b,CN=a").value(), comparable_name("CN=a,O=b").value());
  for (const char* text : {"", "ann", "CN=a,", "CN=\"a", "CN=a\\", "/O=b/CN=a"}) {
    EXPECT_FALSE(comparable_name(text)) << text;
  }
}

}  // namespace
}  // namespace pep::wss
