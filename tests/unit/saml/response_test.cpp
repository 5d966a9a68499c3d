#include "saml/response.h"

#include "federation.h"

namespace pep::saml {
namespace {

using fixture::at;
using fixture::encrypted_as;
using fixture::kAssertion;
using fixture::response_around;
using fixture::sign;
using test::excerpt;
using test::must;
using test::refused;
using test::replaced;
using test::without;

Result<VerifiedAssertion> verify(std::string_view xml, Time now = fixture::kNow,
                                 Trace* trace = nullptr) {
  return verify_response(xml, fixture::site(), fixture::providers(), now, trace);
}

std::string with_assertion_edit(std::string_view from, std::string_view to) {
  return response_around(sign(replaced(kAssertion, from, to)));
}

std::string part(std::string_view name) {
  return excerpt(kAssertion, fmt::format("<saml:{}", name), fmt::format("</saml:{}>", name));
}

TEST(Response, GivesWhatTheAssertionSays) {
  const VerifiedAssertion verified = must(verify(response_around(sign(kAssertion))));
  EXPECT_EQ(verified.issuer(), "urn:idp");
  EXPECT_EQ(verified.provider()->entity_id, "urn:idp");
  EXPECT_EQ(verified.id(), "_assertion");
  EXPECT_TRUE(verified.name_id() == (NameId{"alice", "urn:format", "q", "s"}));
  EXPECT_TRUE(verified.attributes() == (Attributes{{"role", {"staff"}}}));
  EXPECT_EQ(verified.in_response_to(), "_request");
  EXPECT_TRUE(verified.usable_until() == at("12:08:00"));
  EXPECT_TRUE(verified.authentication().instant == at("11:00:00"));
  EXPECT_TRUE(verified.authentication().session_not_on_or_after == at("20:00:00"));
  EXPECT_EQ(verified.authentication().session_index, "7");
  EXPECT_EQ(verified.authentication().context_class, "urn:password");
}

TEST(Response, EitherSignatureIsEnoughWithOrWithoutEncryption) {
  const std::string signed_secret = encrypted_as("EncryptedAssertion", sign(kAssertion));
  const std::string no_issuer = without(response_around(signed_secret), "<saml:Issuer>", "Issuer>");
  for (const std::string& xml :
       {sign(response_around(kAssertion)), sign(response_around(sign(kAssertion))),
        sign(response_around(encrypted_as("EncryptedAssertion", kAssertion))),
        response_around(signed_secret), sign(response_around(signed_secret)), no_issuer}) {
    EXPECT_EQ(must(verify(xml)).id(), "_assertion");
  }
}

struct BrokenRule {
  const char* name;
  std::string from;
  std::string to;
  Code code;
  std::string mention = {};
};

std::string rule_name(const ::testing::TestParamInfo<BrokenRule>& info) { return info.param.name; }
void PrintTo(const BrokenRule& rule, std::ostream* stream) { *stream << rule.name; }

/// The edit is made before the assertion is signed.
class AssertionRule : public ::testing::TestWithParam<BrokenRule> {};

TEST_P(AssertionRule, Refuses) {
  const BrokenRule& rule = GetParam();
  EXPECT_TRUE(refused(verify(with_assertion_edit(rule.from, rule.to)), rule.code, rule.mention));
}

const BrokenRule kAssertionRules[] = {
    {"AnotherVersion", "\"2.0\"", "\"2.1\"", code::malformed_message, "Version"},
    {"NoIssueInstant", "IssueInstant", "Other", code::malformed_message, "IssueInstant"},
    {"IssuedInTheFuture", "11:59:58", "12:03:01", code::not_yet_valid, "3 min 1 s"},
    {"EmptyIssuer", "urn:idp", "", code::malformed_message, "Issuer"},
    {"AnotherIssuerThanTheResponse", "urn:idp", "urn:other", code::wrong_issuer},
    {"IssuerThatIsNoEntity", "<saml:Issuer", "<saml:Issuer Format='urn:x'", code::wrong_issuer},
    {"TwoIssuers", "<saml:Subject>", part("Issuer") + "<saml:Subject>", code::malformed_message},
    {"NoSubject", part("Subject"), "", code::unconfirmed_subject},
    {"TwoSubjects", part("Subject"), part("Subject") + part("Subject"), code::malformed_message},
    {"TwoNameIds", part("NameID"), part("NameID") + part("NameID"), code::malformed_message},
    {"MarkupInTheNameId", ">alice<", ">al<b/>ice<", code::malformed_message, "markup"},
    {"NoBearer", "cm:bearer", "cm:holder-of-key", code::unconfirmed_subject},
    {"AnotherRecipient", "site.test/acs", "site.test/acs2", code::wrong_recipient, "acs2"},
    {"NoRecipient", "Recipient=", "Other=", code::wrong_recipient},
    {"BearerWithoutEnd", "NotOnOrAfter=\"2030-01-01T12:05:00Z\"", "", code::unconfirmed_subject},
    {"ExpiredBearer", "12:05:00", "11:57:00", code::expired, "3 min 0 s behind"},
    {"EarlyBearer",
     "Recipient=", "NotBefore='2030-01-01T12:04:00Z' Recipient=", code::not_yet_valid},
    {"AnotherRequestThanTheResponse", "_request", "_other", code::wrong_request},
    {"EarlyConditions", "11:59:00", "12:04:10", code::not_yet_valid, "4 min 10 s ahead"},
    {"ExpiredConditions", "NotBefore=\"2030-01-01T11:59:00Z\" NotOnOrAfter=\"2030-01-01T13:00",
     "NotOnOrAfter=\"2030-01-01T11:50", code::expired, "10 min 0 s behind"},
    {"ConditionsThatEndBeforeTheyBegin", "13:00:00", "11:58:00", code::expired, "no later than"},
    {"TimeThatCannotBeRead", "2030-01-01T13:00:00Z", "never", code::malformed_message, "never"},
    {"NoConditions", part("Conditions"), "", code::wrong_audience},
    {"TwoConditions", "<saml:AuthnS", "<saml:Conditions/><saml:AuthnS", code::malformed_message},
    {"NoAudience", part("AudienceRestriction"), "", code::wrong_audience},
    {"AnotherAudience", "urn:site", "urn:site2", code::wrong_audience, "urn:site2"},
    {"SecondRestrictionWithoutUs", "</saml:Conditions>",
     "<saml:AudienceRestriction/></saml:Conditions>", code::wrong_audience},
    {"UnknownCondition", "</saml:Conditions>", "<saml:Condition/></saml:Conditions>",
     code::unknown_condition},
    {"NoAuthnStatement", part("AuthnStatement"), "", code::malformed_message, "AuthnStatement"},
    {"NoAuthnInstant", "AuthnInstant", "Other", code::malformed_message, "AuthnInstant"},
    {"SessionThatIsOver", "20:00:00", "12:00:00", code::expired, "session"},
    {"AttributeWithoutName", "Name=\"role\"", "", code::malformed_message, "Name"},
    {"IdOfTheResponse", "_assertion", "_response", code::forbidden_xml, "duplicate ID"},
};
INSTANTIATE_TEST_SUITE_P(, AssertionRule, ::testing::ValuesIn(kAssertionRules), rule_name);

/// The edit is made to an unsigned response around a signed assertion.
class ResponseRule : public ::testing::TestWithParam<BrokenRule> {};

TEST_P(ResponseRule, Refuses) {
  const BrokenRule& rule = GetParam();
  const std::string xml = replaced(response_around(sign(kAssertion)), rule.from, rule.to);
  EXPECT_TRUE(refused(verify(xml), rule.code, rule.mention));
}

const BrokenRule kResponseRules[] = {
    {"Dtd", "<samlp:Response", "<!DOCTYPE a><samlp:Response", code::forbidden_xml},
    {"Saml1", "2.0:protocol", "1.0:protocol", code::malformed_message, "1.0:protocol"},
    {"AnotherVersion", "\"2.0\"", "\"3.0\"", code::malformed_message, "Version"},
    {"NoId", "ID=\"_response\"", "", code::malformed_message, "ID"},
    {"NoIssueInstant", "IssueInstant", "Other", code::malformed_message, "IssueInstant"},
    {"UnknownIssuer", "urn:idp", "urn:stranger", code::unknown_issuer, "urn:stranger"},
    {"AnotherDestination", "https://site", "http://site", code::wrong_destination,
     "\"http://site.test/acs\", this site's URL is \"https://site.test/acs\""},
    {"FailureStatus", "status:Success", "status:Responder", code::provider_refused, "Responder"},
    {"NoStatusCode", "<samlp:StatusCode", "<samlp:Other", code::malformed_message, "StatusCode"},
    {"TwoStatuses", "</samlp:Status>", "</samlp:Status><samlp:Status/>", code::malformed_message},
    {"AlteredName", ">alice<", ">admin<", code::bad_signature},
    {"AlteredAttribute", ">staff<", ">admin<", code::bad_signature},
};
INSTANTIATE_TEST_SUITE_P(, ResponseRule, ::testing::ValuesIn(kResponseRules), rule_name);

TEST(Response, RefusesMissingAndForeignSignatures) {
  EXPECT_TRUE(refused(verify(response_around(kAssertion)), code::unsigned_message));
  EXPECT_TRUE(refused(verify(sign(response_around(""))), code::malformed_message, "no assertion"));
  EXPECT_TRUE(refused(verify(response_around(sign(kAssertion, "other"))), code::untrusted_key));
  EXPECT_TRUE(refused(verify(sign(response_around(kAssertion), "other")), code::untrusted_key));
}

TEST(Response, AGoodSignatureDoesNotExcuseABadOne) {
  EXPECT_TRUE(
      refused(verify(sign(response_around(sign(kAssertion, "other")))), code::untrusted_key));
  const std::string both = sign(response_around(sign(kAssertion)));
  EXPECT_TRUE(refused(verify(replaced(both, "11:59:59", "11:59:57")), code::bad_signature));
}

TEST(Response, OnlyASignedResponseNeedsADestination) {
  const std::string xml = without(response_around(sign(kAssertion)), "Destination=\"", "\"");
  EXPECT_TRUE(verify(xml));
  EXPECT_TRUE(refused(verify(sign(xml)), code::wrong_destination));
}

TEST(Response, RefusesEachShapeOfSignatureWrapping) {
  const std::string good = sign(kAssertion);
  const std::string signature = excerpt(good, "<ds:Signature", "</ds:Signature>");
  const std::string forged = replaced(replaced(kAssertion, "alice", "admin"), "_assertion", "_x");
  const auto inside_forged = [&](const std::string& content) {
    return replaced(forged, "<saml:Subject>", content + "<saml:Subject>");
  };
  const auto in_object = [](const std::string& xml, const std::string& content) {
    return replaced(xml, "</ds:Signature>",
                    "<ds:Object>" + content + "</ds:Object></ds:Signature>");
  };
  const std::string advice = "<saml:Advice>" + good + "</saml:Advice>";
  const std::pair<std::string, Code> shapes[] = {
      {forged + good, code::forbidden_xml},
      {good + forged, code::forbidden_xml},
      {replaced(forged, "_x", "_assertion") + good, code::forbidden_xml},
      {good + encrypted_as("EncryptedAssertion", forged), code::forbidden_xml},
      {"<samlp:Extensions>" + good + "</samlp:Extensions>" + forged, code::forbidden_xml},
      {inside_forged(good), code::forbidden_xml},
      {inside_forged(in_object(signature, kAssertion)), code::forbidden_xml},
      {in_object(good, forged), code::forbidden_xml},
      {in_object(good, "<saml:Advice>" + forged + "</saml:Advice>"), code::forbidden_xml},
      {inside_forged(advice), code::unsigned_message},
      {inside_forged(signature + advice), code::bad_signature}};
  for (const auto& [content, code] : shapes) {
    EXPECT_TRUE(refused(verify(response_around(content)), code)) << content;
  }
}

TEST(Response, ASignedResponseLendsItsSignatureToNothingElse) {
  const std::string empty = sign(response_around(""));
  const std::string signature = excerpt(empty, "<ds:Signature", "</ds:Signature>");
  const std::string outer = replaced(response_around(kAssertion), "_response", "_x");
  const auto with = [&](const std::string& content) {
    return replaced(outer, "<samlp:Status>", content + "<samlp:Status>");
  };
  EXPECT_TRUE(refused(verify(with(empty)), code::unsigned_message));
  EXPECT_TRUE(refused(verify(with(signature + response_around(""))), code::bad_signature));
  EXPECT_TRUE(refused(verify(replaced(empty, "</ds:KeyInfo>", kAssertion + "</ds:KeyInfo>")),
                      code::malformed_message, "no assertion"));
}

TEST(Response, ToleratesButNeverReadsAQuotedAssertion) {
  const std::string quoted = replaced(replaced(kAssertion, "staff", "admin"), "_assertion", "_x");
  const std::string advice = "<saml:Advice>" + quoted + "</saml:Advice><saml:AuthnS";
  EXPECT_TRUE(must(verify(with_assertion_edit("<saml:AuthnS", advice))).attributes() ==
              (Attributes{{"role", {"staff"}}}));

  const std::string bootstrap = "<EndpointReference xmlns='http://www.w3.org/2005/08/addressing'>" +
                                quoted + "</EndpointReference>";
  EXPECT_EQ(must(verify(with_assertion_edit("staff", bootstrap))).id(), "_assertion");
  EXPECT_TRUE(refused(verify(with_assertion_edit("staff", quoted)), code::forbidden_xml));
}

TEST(Response, OnlyASignatureMakesAnAssertionSolicited) {
  const std::string unsolicited = without(kAssertion, "InResponseTo=\"", "\"");
  EXPECT_EQ(must(verify(response_around(sign(unsolicited)))).in_response_to(), "");
  EXPECT_EQ(must(verify(sign(response_around(unsolicited)))).in_response_to(), "_request");
  const std::string stripped = without(response_around(sign(kAssertion)), "InResponseTo=\"", "\"");
  EXPECT_EQ(must(verify(stripped)).in_response_to(), "_request");
}

TEST(Response, ToleratesThreeMinutesAndNoMore) {
  const std::string xml = response_around(sign(kAssertion));
  EXPECT_TRUE(verify(xml, at("11:56:58")));
  EXPECT_TRUE(refused(verify(xml, at("11:56:57")), code::not_yet_valid));
  EXPECT_TRUE(verify(xml, at("12:07:59")));
  EXPECT_TRUE(refused(verify(xml, must(verify(xml)).usable_until()), code::expired));
}

TEST(Response, TheReplayRecordOutlastsEveryBearerConfirmation) {
  const std::string first = part("SubjectConfirmation");
  const std::string elsewhere = replaced(replaced(first, "site.test", "b.test"), "12:05", "12:30");
  EXPECT_TRUE(must(verify(with_assertion_edit(first, elsewhere + first))).usable_until() ==
              at("12:33:00"));
}

TEST(Response, AcceptsOneTimeUseAndFurtherAudiences) {
  EXPECT_TRUE(verify(with_assertion_edit(
      "</saml:Conditions>", "<saml:OneTimeUse/><saml:ProxyRestriction/></saml:Conditions>")));
  EXPECT_TRUE(
      verify(with_assertion_edit("urn:site", "urn:a</saml:Audience><saml:Audience> urn:site ")));
}

TEST(Response, MergesRepeatedAttributesAndKeepsEmptyOnes) {
  const std::string more = R"(<saml:Attribute Name="none"/>
      <saml:Attribute Name="role"><saml:AttributeValue> Zoë<!-- --> 李 </saml:AttributeValue>
      <saml:AttributeValue/></saml:Attribute></saml:AttributeStatement>)";
  EXPECT_TRUE(must(verify(with_assertion_edit("</saml:AttributeStatement>", more))).attributes() ==
              (Attributes{{"role", {"staff", "Zoë 李", ""}}, {"none", {}}}));
}

TEST(Response, DecryptsTheNameIdAndAttributes) {
  const std::string attribute = excerpt(kAssertion, "<saml:Attribute ", "</saml:Attribute>");
  const std::string assertion =
      replaced(replaced(kAssertion, part("NameID"), encrypted_as("EncryptedID", part("NameID"))),
               attribute, encrypted_as("EncryptedAttribute", attribute));
  const VerifiedAssertion verified =
      must(verify(response_around(encrypted_as("EncryptedAssertion", sign(assertion)))));
  EXPECT_EQ(verified.name_id().value_or(NameId()).value, "alice");
  EXPECT_TRUE(verified.attributes() == (Attributes{{"role", {"staff"}}}));
}

TEST(Response, ConcealsEveryFailureBetweenCiphertextAndSignature) {
  const std::string good = sign(kAssertion);
  const std::pair<std::string, std::string_view> plaintexts[] = {
      {"<broken", "malformed_xml"},
      {"<other/>", "malformed_message"},
      {kAssertion, "unsigned_message"},
      {replaced(good, "alice", "admin"), "bad_signature"},
      {sign(kAssertion, "other"), "untrusted_key"},
      {sign(replaced(kAssertion, "urn:idp", "urn:other"), "other"), "wrong_issuer"},
      {sign(replaced(kAssertion, "_assertion", "_response")), "forbidden_xml"},
      {replaced(good, "</ds:KeyInfo>", "<saml:Assertion/></ds:KeyInfo>"), "forbidden_xml"}};
  for (const auto& [plain, reason] : plaintexts) {
    EXPECT_TRUE(refused(verify(response_around(encrypted_as("EncryptedAssertion", plain))),
                        code::unverifiable_message, reason));
  }
  const std::string xml = response_around(encrypted_as("EncryptedAssertion", good));
  EXPECT_TRUE(refused(verify(replaced(xml, "aes256", "aes128")), code::unverifiable_message,
                      "decryption_failed"));
  EXPECT_TRUE(refused(verify(xml, at("14:00:00")), code::expired));
}

TEST(Response, LegacyKeyTransportIsForTheLegacyProviderAlone) {
  const auto from = [](std::string_view name) {
    const std::string assertion = sign(replaced(kAssertion, "idp", name), name);
    return without(
        response_around(encrypted_as("EncryptedAssertion", assertion, xml::kLegacyEncryption)),
        "<saml:Issuer>", "Issuer>");
  };
  EXPECT_EQ(must(verify(from("other"))).issuer(), "urn:other");
  EXPECT_TRUE(refused(verify(from("idp")), code::unverifiable_message, "rsa-1_5"));
  const std::string weak_id = encrypted_as("EncryptedID", part("NameID"), xml::kLegacyEncryption);
  EXPECT_TRUE(refused(verify(with_assertion_edit(part("NameID"), weak_id)), code::weak_algorithm));
}

TEST(Response, ARefusalByTheProviderIsTracedWithItsCodes) {
  const std::string xml = replaced(response_around(""), "Success\"/>", R"(Responder">
      <samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:NoPassive"/></samlp:StatusCode>
      <samlp:StatusMessage>not signed in</samlp:StatusMessage>)");
  Trace trace;
  EXPECT_TRUE(refused(verify(xml, fixture::kNow, &trace), code::provider_refused,
                      "NoPassive: \"not signed in\""));
  EXPECT_TRUE(trace.status.is_no_passive());
  EXPECT_EQ(trace.in_response_to, "_request");
  EXPECT_EQ(trace.checks.back().name, "status");
  EXPECT_FALSE(trace.checks.back().passed);
}

}  // namespace
}  // namespace pep::saml
