#include "wss/message_signature.h"

#include "support/edits.h"
#include "support/programs.h"
#include "support/results.h"
#include "wss/security_header.h"

namespace pep::wss {
namespace {

using test::must;
using test::refused;
using test::replaced;
using test::rsa_key;

const Time kSigningTime = parse_time("2030-01-01T10:00:00Z").value();

std::string signed_message() {
  return must(write_signed_envelope(soap::Version::v12, "<order>1</order>", rsa_key("client"),
                                    kSigningTime));
}

Result<void> check_message(const std::string& message, std::string_view key = "client") {
  PEP_ASSIGN(const auto envelope, soap::Envelope::parse(message));
  PEP_CHECK(MessageSignature::verify(envelope, {{&rsa_key(key).certificate, 1}}));
  return {};
}

TEST(MessageSignature, IsAcceptedByXmlsec1) {
  EXPECT_TRUE(test::xmlsec1_verifies(signed_message(), rsa_key("client"), {"Body", "Timestamp"}));
}

TEST(MessageSignature, CoversTheVeryNodesThatWereSigned) {
  const auto envelope = must(soap::Envelope::parse(
      replaced(signed_message(), "</soap:Header>", "<order>1</order></soap:Header>")));
  const auto signature =
      must(MessageSignature::verify(envelope, {{&rsa_key("client").certificate, 1}}));
  EXPECT_TRUE(signature.covers(must(envelope.payload())));
  EXPECT_TRUE(
      refused(signature.require(envelope.header().child({"", "order"})), code::part_not_signed));
}

TEST(MessageSignature, RefusesABodyThatIsNotTheSignedOne) {
  const std::string message = signed_message();
  const std::string body = test::excerpt(message, "<soap:Body", "</soap:Body>");
  const auto moved = [&](std::string_view new_body) {
    return replaced(replaced(message, body, new_body), "</soap:Header>", body + "</soap:Header>");
  };
  EXPECT_TRUE(refused(check_message(moved("<soap:Body/>")), code::part_not_signed, "Body"));
  EXPECT_TRUE(refused(check_message(moved("<soap:Body wsu:Id='body'/>")), code::forbidden_xml));
  EXPECT_TRUE(refused(check_message(replaced(message, ">1<", ">2<")), code::bad_signature));
}

TEST(MessageSignature, RefusesATimestampThatIsNotTheSignedOne) {
  const std::string message = signed_message();
  const std::string stamp = test::excerpt(message, "<wsu:Timestamp", "</wsu:Timestamp>");
  EXPECT_TRUE(
      refused(check_message(replaced(message, stamp, "<x>" + stamp + "</x><wsu:Timestamp/>")),
              code::part_not_signed, "Timestamp"));
}

TEST(MessageSignature, RefusesASignedTimestampThatWasMovedAside) {
  const std::string message = signed_message();
  const std::string stamp = test::excerpt(message, "<wsu:Timestamp", "</wsu:Timestamp>");
  EXPECT_TRUE(refused(check_message(replaced(message, stamp, "<x>" + stamp + "</x>")),
                      code::part_not_signed, "not in the Security header"));
}

TEST(MessageSignature, RefusesAnotherKeyOrNone) {
  EXPECT_TRUE(refused(check_message(signed_message(), "stranger"), code::untrusted_key));
  EXPECT_TRUE(refused(check_message(soap::write_envelope(soap::Version::v11, "<a/>")),
                      code::unsigned_message));
}

TEST(Timestamp, HoldsFromCreatedToExpiresWithinTheSkew) {
  using std::chrono::minutes;
  const auto envelope = must(soap::Envelope::parse(signed_message()));
  const Timestamp stamp = must(read_timestamp(must(security_header(envelope))));
  EXPECT_TRUE(check_timestamp(stamp, kSigningTime - minutes(1), minutes(1)));
  EXPECT_TRUE(refused(check_timestamp(stamp, kSigningTime - minutes(2), minutes(1)),
                      code::stale_message, "future"));
  EXPECT_TRUE(refused(check_timestamp(stamp, kSigningTime + minutes(3), minutes(1)),
                      code::stale_message, "expired"));
  EXPECT_TRUE(refused(check_timestamp({.created = kSigningTime}, kSigningTime + minutes(6), {}),
                      code::stale_message));
}

TEST(Bearer, IsRecognisedInAnyCaseButNotAsAPrefix) {
  EXPECT_EQ(bearer_credentials("bEARER   abc "), "abc");
  EXPECT_EQ(bearer_credentials("Bearer"), "");
  EXPECT_EQ(bearer_credentials("Bearers abc"), std::nullopt);
  EXPECT_EQ(bearer_credentials("Basic abc"), std::nullopt);
  EXPECT_EQ(must(decode_bearer("Pz8-")), must(decode_bearer("Pz8+")));
}

}  // namespace
}  // namespace pep::wss
