#include "saml/logout.h"

#include "base/url.h"
#include "federation.h"
#include "saml/names.h"
#include "support/files.h"
#include "support/programs.h"

namespace pep::saml {
namespace {

using test::must;
using test::refused;
using test::replaced;

const std::string kLogoutNameId = R"(<saml:NameID Format="urn:format">alice</saml:NameID>)";

std::string logout_message(std::string_view kind, std::string_view content) {
  return fmt::format(R"(<samlp:{0} xmlns:samlp="{2}" xmlns:saml="{3}" ID="_logout" Version="2.0"
      IssueInstant="2030-01-01T12:00:00Z" Destination="https://site.test/slo" InResponseTo="_ours">
      <saml:Issuer>urn:idp</saml:Issuer>{1}</samlp:{0}>)",
                     kind, content, kProtocolNs, kAssertionNs);
}

std::string usual_logout_request() {
  return logout_message("LogoutRequest",
                        kLogoutNameId + "<samlp:SessionIndex> 7 </samlp:SessionIndex>");
}

Result<VerifiedLogoutRequest> receive(std::string_view xml, Binding binding = Binding::post,
                                      const std::optional<QuerySignature>& signature = {}) {
  const xml::Document document = must(xml::Document::parse(xml));
  return VerifiedLogoutRequest::verify({document.root(), binding, signature}, fixture::site(),
                                       fixture::providers(), fixture::kNow);
}

TEST(LogoutRequest, GivesTheUserAndTheSessionsAlsoFromAnEncryptedId) {
  const std::string plain = usual_logout_request();
  for (const std::string& xml :
       {plain,
        replaced(plain, kLogoutNameId, fixture::encrypted_as("EncryptedID", kLogoutNameId))}) {
    const VerifiedLogoutRequest verified = must(receive(fixture::sign(xml)));
    EXPECT_TRUE(verified.request().name_id == (NameId{"alice", "urn:format"}));
    EXPECT_EQ(verified.request().session_indexes, std::vector<std::string>{"7"});
    EXPECT_TRUE(verified.usable_until() == fixture::at("12:08:00"));
  }
}

TEST(LogoutRequest, RefusesEachBrokenRule) {
  const std::tuple<std::string, std::string, Code> cases[] = {
      {"\"2.0\"", "\"1.1\"", code::malformed_message},
      {"urn:idp", "", code::malformed_message},
      {"urn:idp", "urn:stranger", code::unknown_issuer},
      {"urn:idp", "urn:other", code::untrusted_key},
      {"site.test", "other.test", code::wrong_destination},
      {"Destination=", "Other=", code::wrong_destination},
      {"12:00:00", "11:52:00", code::expired},
      {"12:00:00", "12:03:01", code::not_yet_valid},
      {"12:00:00Z\"", "11:55:00Z\" NotOnOrAfter='2030-01-01T11:56:00Z'", code::expired},
      {kLogoutNameId, "", code::malformed_message},
      {"alice", " ", code::malformed_message}};
  for (const auto& [from, to, code] : cases) {
    EXPECT_TRUE(refused(receive(fixture::sign(replaced(usual_logout_request(), from, to))), code))
        << from << " -> " << to;
  }
}

TEST(LogoutRequest, NeedsTheSignatureOfItsBinding) {
  const std::string xml = usual_logout_request();
  EXPECT_TRUE(refused(receive(xml), code::unsigned_message));
  EXPECT_TRUE(refused(receive(xml, Binding::soap), code::unsigned_message));
  EXPECT_TRUE(refused(receive(fixture::sign(xml), Binding::redirect), code::unsigned_message));

  const OutgoingMessage sent{.xml = xml, .destination = "https://site.test/", .relay_state = "a"};
  const std::string query =
      must(parse_url(must(encode_message(Binding::redirect, sent, &test::rsa_key("idp"))).url))
          .query;
  const auto receive_query = [](std::string_view text) {
    const IncomingMessage message = must(decode_redirect(text));
    return receive(message.xml, Binding::redirect, message.query_signature);
  };
  EXPECT_TRUE(receive_query(query));
  EXPECT_TRUE(refused(receive_query(replaced(query, "State=a", "State=b")), code::bad_signature));
  EXPECT_TRUE(refused(receive_query(replaced(query, "State=a", "State=%61")), code::bad_signature));
}

TEST(LogoutResponse, MustBeSignedAndAnswerARequest) {
  const auto receive_answer = [](std::string_view xml) {
    const xml::Document document = must(xml::Document::parse(xml));
    return verify_logout_response({document.root(), Binding::post}, fixture::site(),
                                  fixture::providers(), fixture::kNow);
  };
  const std::string xml = logout_message(
      "LogoutResponse", fmt::format("<samlp:Status><samlp:StatusCode Value='{}'><samlp:StatusCode "
                                    "Value='{}'/></samlp:StatusCode></samlp:Status>",
                                    kSuccess, kPartialLogout));
  const LogoutAnswer answer = must(receive_answer(fixture::sign(xml)));
  EXPECT_EQ(answer.in_response_to, "_ours");
  EXPECT_TRUE(answer.status.is_success() && answer.status.is_partial());
  EXPECT_TRUE(refused(receive_answer(xml), code::unsigned_message));
  EXPECT_TRUE(
      refused(receive_answer(fixture::sign(replaced(xml, "_ours", ""))), code::wrong_request));
}

TEST(Logout, QualifiersTellUsersApartOnlyWhereBothAreStated) {
  const NameId known{"alice", "urn:format", "urn:idp", "urn:site"};
  EXPECT_TRUE(is_same_principal({" alice ", std::string(kUnspecifiedFormat)}, known));
  for (const NameId& other : {NameId{"Alice"}, NameId{"alice", "urn:x"},
                              NameId{"alice", "", "urn:x"}, NameId{"alice", "", "", "urn:x"}}) {
    EXPECT_FALSE(is_same_principal(other, known));
  }
}

using LogoutMessages = test::SharedDataTest;

TEST_F(LogoutMessages, OursAreValid) {
  const ServiceProvider site = fixture::site();
  const LogoutRequest request{"_1", fixture::kNow, {"<alice>", "urn:f", "q", "s", "p"}, {"7"}};
  EXPECT_TRUE(test::is_schema_valid(fixture::sign(write_logout_request(request, site, "urn:to"))));
  EXPECT_TRUE(test::is_schema_valid(
      fixture::sign(write_logout_response("_1", {"urn:a", "urn:b"}, site, "", fixture::kNow))));
}

}  // namespace
}  // namespace pep::saml
