// What an earlier release stored or handed to a browser still works. See stored/README.md.

#include <bit>

#include "gate/identity.h"
#include "gate/signed_soap/rule_book.h"
#include "gate/sso/login_state.h"
#include "gate/sso/login_terms.h"
#include "saml/metadata_index.h"
#include "store/redis/seal.h"
#include "sts/failure_throttle.h"
#include "sts/token_validation.h"
#include "support/sample_site.h"

namespace pep::sample {
namespace {

std::string stored_bytes(std::string_view name) {
  return base64_decode(stored_value(name)).value_or("");
}

class StoredFormats : public ::testing::Test {
 protected:
  void SetUp() override {
    if (sizeof(size_t) != 8 || std::endian::native != std::endian::little) {
      GTEST_SKIP() << "an LMDB file fits one kind of machine";
    }
  }

  gate::Verdict get(std::string_view target, std::string_view cookies) const {
    return running.send(fmt::format("GET {}\nCookie: {}", target, cookies));
  }

  /// "user NAME", "to URL", or the code of a refusal.
  static std::string outcome(const gate::Verdict& verdict) {
    if (const auto* pass = std::get_if<gate::Pass>(&verdict.outcome)) return "user " + pass->user;
    for (const Field& header : std::get<gate::Response>(verdict.outcome).headers) {
      if (header.name == "Location") return "to " + header.value;
    }
    std::string_view line = verdict.log.empty() ? std::string_view() : verdict.log.back().text;
    take_until(line, ' ');
    return std::string(take_until(line, ':'));
  }

  std::string log_in(std::string_view user) const {
    return outcome(running.send(posted("acs", "SAMLResponse",
                                       login_response(user, stored_value("login-state-2")),
                                       stored_value("login-cookie"))));
  }

  const test::ScratchDir folder;
  RunningSite running{
      folder, "", {{"/soap", "PepAuth signed-soap"}, {"/", "PepAuth sso optional"}}};
  const std::string session_cookie = stored_value("session-cookie-1");
};

TEST_F(StoredFormats, ASessionAdmitsItsUser) {
  const gate::Pass pass = std::get<gate::Pass>(get("/", session_cookie).outcome);
  ASSERT_EQ(pass.user, "alice");
  EXPECT_EQ(pass.identity->issuer(), "urn:idp");
  EXPECT_TRUE(pass.identity->whole_name_id() == (saml::NameId{"alice", "urn:format", "q", "s"}));
  EXPECT_EQ(pass.identity->context_class(), "urn:password");
  EXPECT_EQ(format_time(pass.identity->authenticated_at()), "2030-01-01T11:00:00Z");
  EXPECT_EQ(pass.identity->attributes()[0].values[0], "staff");
}

TEST_F(StoredFormats, ALogoutFindsTheSessionByItsGroup) {
  running.send(posted("slo", "SAMLRequest", signed_logout_of("alice", "_new")));
  EXPECT_EQ(outcome(get("/", session_cookie)), "user ");
}

TEST_F(StoredFormats, ALoginInProgressEnds) { EXPECT_EQ(log_in("dave"), "to https://site.test/"); }

TEST_F(StoredFormats, UsedMessagesStayUsed) {
  EXPECT_EQ(log_in("alice"), "replayed");
  EXPECT_EQ(outcome(running.send(posted("slo", "SAMLRequest", signed_logout_of("bob", "_used")))),
            "replayed");
  EXPECT_EQ(outcome(running.send("POST /soap\nContent-Type: text/xml\n\n" +
                                 must(signed_call("liberty-basic", plain_call())))),
            "duplicate_message");
}

TEST_F(StoredFormats, ALogoutStillHoldsForALateAssertion) {
  EXPECT_EQ(log_in("bob"), "logged_out");
}

TEST_F(StoredFormats, AParkedArrivalIsAdmitted) {
  EXPECT_EQ(outcome(get(stored_value("arrival-url"), stored_value("login-cookie"))),
            "to https://site.test/");
}

TEST_F(StoredFormats, ACarriedRefusalIsRepeated) {
  EXPECT_EQ(outcome(get(stored_value("refusal-url-1"), "")), "replayed");
}

TEST_F(StoredFormats, AWayBackLeadsToItsPage) {
  EXPECT_EQ(outcome(get(stored_value("trip-url"), stored_value("trip-cookies-1"))),
            "to https://site.test/" + std::string(100, 'a'));
}

TEST_F(StoredFormats, AKeptFormReachesTheApplication) {
  const gate::Verdict verdict = running.send(fmt::format(
      "POST /\nContent-Type: application/x-www-form-urlencoded\nCookie: {}\n\nsaml-pep-form={}",
      session_cookie, stored_value("form-ticket")));
  EXPECT_EQ(std::get<gate::Pass>(verdict.outcome).body, "note=kept");
}

TEST_F(StoredFormats, TheAnswerToALogoutInProgressIsTaken) {
  const std::string answer = fmt::format(
      R"(<LogoutResponse xmlns="{}" ID="_answer" Version="2.0" IssueInstant="2030-01-01T12:00:00Z"
           Destination="https://site.test/saml/slo" InResponseTo="{}"><Issuer xmlns="{}">urn:idp</Issuer>
           <Status><StatusCode Value="{}"/></Status></LogoutResponse>)",
      saml::kProtocolNs, stored_value("logout-state-1"), saml::kAssertionNs, saml::kSuccess);
  const gate::Verdict verdict = running.send(posted("slo", "SAMLResponse", signed_by_peer(answer)));
  EXPECT_LT(std::get<gate::Response>(verdict.outcome).status, 400) << outcome(verdict);
}

TEST_F(StoredFormats, LoginStateOfTheFirstFormatOpens) {
  const auto state =
      must(gate::sso::open_request_id(running.address(), stored_value("login-state-1")));
  EXPECT_TRUE(state.began == kNow);
  EXPECT_EQ(state.browser + state.provider, "browserprovider");
  EXPECT_TRUE(state.terms.force && !state.terms.passive && !state.had_session);
}

TEST_F(StoredFormats, LoginTermsOpen) {
  EXPECT_TRUE(must(gate::sso::open_terms(running.address(), stored_value("terms-1"))) ==
              (gate::sso::LoginTerms{{"urn:mfa"}, std::chrono::minutes(5), true, false}));
}

TEST_F(StoredFormats, RoleRulesAreRead) {
  using Type = wss::AccessRule::Type;
  const std::vector<wss::AccessRule> expected{{"", "CN=peer", "", "", Type::deny, "reader"},
                                              {"*", "*", "", "", Type::sufficient, "reader"},
                                              {"", "", "o", "ESA", Type::necessary, "manager"}};
  EXPECT_TRUE(must(gate::signed_soap::RuleBook(running.store(), "store").rules()) == expected);
}

TEST_F(StoredFormats, AnIssuedTokenIsOnRecord) {
  const xml::Document token = must(xml::Document::parse("<Token/>"));
  EXPECT_TRUE(
      must(sts::validate_token(token.root(), "urn:party", running.store(), {}, kNow)).verdict);
}

TEST_F(StoredFormats, FailedPasswordsStillCount) {
  sts::FailureThrottle throttle(running.store(), "secret", "alice", "192.0.2.1");
  EXPECT_EQ(must(throttle.take_turn(kNow)).count(), 2000);
}

TEST(StoredFormat, OfTheFirstIdentityOpens) {
  const gate::Identity::Ptr identity = must(gate::Identity::restore(stored_bytes("identity-1")));
  EXPECT_EQ(identity->name_id(), "alice");
  EXPECT_EQ(identity->attributes()[0].values[1], "guest");
  EXPECT_FALSE(identity->valid_until());
}

TEST(StoredFormat, OfARedisRecordOpens) {
  const store::redis::Seal seal(site_key().key, "saml-pep:");
  const std::string name = stored_value("redis-name");
  EXPECT_EQ(seal.record_name("session:key"), name);
  EXPECT_EQ(seal.group_name("sessions-of:key"), stored_value("redis-group"));
  const auto opened =
      seal.open(name, stored_bytes("redis-record-1")).value_or(store::redis::Seal::Opened());
  EXPECT_EQ(opened.key, "session:key");
  EXPECT_EQ(opened.record.value, "value");
  EXPECT_TRUE(opened.record.expires == kNow);
}

TEST(StoredFormat, OfTheMetadataIndexOpens) {
  const std::string bytes = stored_file("metadata.index");
  const saml::MetadataIndex::Ptr index = must(saml::MetadataIndex::open(bytes, nullptr));
  EXPECT_TRUE(index->is_intact());
  EXPECT_EQ(index->edition().tag, "etag");
  EXPECT_EQ(index->row_of("urn:two"), 1U);
  EXPECT_EQ(index->listing(0).names, "en\nFor staff\n");
  const saml::ProviderPtr provider = must(index->provider(0));
  EXPECT_EQ(provider->login_endpoints.at(0).location, "https://idp.test/staff");
  EXPECT_EQ(provider->signing_certificates.ders()[0], peer_key().certificate.der());
  EXPECT_TRUE(provider->has_scope("staff.test"));
}

}  // namespace
}  // namespace pep::sample
