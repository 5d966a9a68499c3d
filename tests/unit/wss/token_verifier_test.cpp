#include "wss/token_verifier.h"

#include "base/file.h"
#include "support/edits.h"
#include "support/files.h"
#include "support/keys.h"
#include "support/results.h"
#include "xml/encryptor.h"
#include "xml/signer.h"

namespace pep::wss {
namespace {

using test::must;
using test::refused;
using test::replaced;
using test::rsa_key;
using test::without;

const std::string kToken20 = R"(<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="a"
    Version="2.0" IssueInstant="2030-01-01T10:00:00Z"><Issuer>urn:sts</Issuer>
  <Subject><NameID>ann</NameID>
    <SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer"></SubjectConfirmation></Subject>
  <Conditions NotBefore="2030-01-01T10:00:00Z" NotOnOrAfter="2030-01-01T10:10:00Z">
    <AudienceRestriction><Audience>urn:us</Audience></AudienceRestriction></Conditions>
  <AttributeStatement>
    <Attribute Name="role"><AttributeValue>staff</AttributeValue></Attribute>
  </AttributeStatement></Assertion>)";

const std::string kToken11 = R"(<Assertion xmlns="urn:oasis:names:tc:SAML:1.0:assertion"
    AssertionID="a" MajorVersion="1" MinorVersion="1" Issuer="urn:sts"
    IssueInstant="2030-01-01T10:00:00Z">
  <Conditions NotOnOrAfter="2030-01-01T10:10:00Z">
    <AudienceRestrictionCondition><Audience>urn:us</Audience></AudienceRestrictionCondition>
  </Conditions>
  <AttributeStatement>
    <Subject><NameIdentifier>ann</NameIdentifier><SubjectConfirmation><ConfirmationMethod>
      urn:oasis:names:tc:SAML:1.0:cm:bearer</ConfirmationMethod></SubjectConfirmation></Subject>
    <Attribute AttributeName="role" AttributeNamespace="urn:a"><AttributeValue>staff</AttributeValue>
    </Attribute>
    <Attribute AttributeName="o" AttributeNamespace="urn:a"><AttributeValue>1</AttributeValue></Attribute>
    <Attribute AttributeName="o"><AttributeValue>2</AttributeValue></Attribute>
  </AttributeStatement>
  <AuthenticationStatement AuthenticationInstant="2030-01-01T10:00:00Z" AuthenticationMethod="urn:m">
    <Subject><NameIdentifier> ann </NameIdentifier><SubjectConfirmation><ConfirmationMethod>
      urn:oasis:names:tc:SAML:1.0:cm:bearer</ConfirmationMethod></SubjectConfirmation></Subject>
  </AuthenticationStatement></Assertion>)";

class TokenTest : public ::testing::Test {
 protected:
  static std::string sign(const std::string& assertion, xml::SigningOptions signing = {},
                          std::string_view key = "sts") {
    const bool v11 = assertion.find("AssertionID") != std::string::npos;
    return must(xml::sign_enveloped(
        assertion, rsa_key(key), {.id_attribute = v11 ? "AssertionID" : "ID", .signing = signing}));
  }
  static std::string seal(const std::string& xml, const xml::EncryptionOptions& options = {}) {
    return must(xml::encrypt(xml, rsa_key("us").certificate, options));
  }
  Result<VerifiedToken> verify(const std::string& token) const {
    return verify_token(token, trust, now);
  }
  Result<VerifiedToken> accept(const std::string& assertion) const {
    return verify(seal(sign(assertion)));
  }
  static std::string confirmed(std::string_view attributes) {
    return replaced(kToken20, "</SubjectConfirmation>",
                    fmt::format("<SubjectConfirmationData {}/></SubjectConfirmation>", attributes));
  }

  TokenTrust trust{.issuers = {{"urn:sts", {rsa_key("sts").certificate}}},
                   .keys = {rsa_key("us").key},
                   .audiences = {"urn:other-name", "urn:us"},
                   .base_url = "https://us.test",
                   .consumer_url = "https://us.test/saml/acs"};
  Time now = parse_time("2030-01-01T10:05:00Z").value();
};

TEST_F(TokenTest, ReadsSaml20) {
  const VerifiedToken token = must(accept(kToken20));
  EXPECT_EQ(token.version(), SamlVersion::v20);
  EXPECT_EQ(token.assertion().name_id.value().value, "ann");
  EXPECT_EQ(token.assertion().attributes, (saml::Attributes{{"role", {"staff"}}}));
  EXPECT_EQ(format_time(token.expires()), "2030-01-01T10:10:00Z");
}

TEST_F(TokenTest, GivesSaml11AttributesAShortNameOnlyWhereItIsUnambiguous) {
  const VerifiedToken token = must(accept(kToken11));
  EXPECT_EQ(token.assertion().attributes,
            (saml::Attributes{{"urn:a/role", {"staff"}}, {"urn:a/o", {"1"}}, {"o", {"2"}}}));
  EXPECT_EQ(token.short_names(), (saml::Attributes{{"role", {"staff"}}}));
  EXPECT_EQ(token.assertion().authentication.value().context_class, "urn:m");
}

TEST_F(TokenTest, RefusesASignedTokenThatBreaksOneRule) {
  const std::pair<std::string, Code> cases[] = {
      {replaced(kToken20, "T10:10", "T10:01"), code::token_expired},
      {replaced(kToken20, "NotBefore=\"2030-01-01T10:00", "NotBefore=\"2030-01-01T10:09"),
       code::token_not_yet_valid},
      {replaced(kToken20, "NotOnOrAfter", "Other"), code::unusable_token},
      {replaced(kToken20, "</Conditions>", "<OneTimeUse/></Conditions>"), code::unusable_token},
      {replaced(kToken20, "</Conditions>", "<Condition/></Conditions>"), code::unusable_token},
      {replaced(kToken20, "urn:us", "urn:them"), code::token_for_another_service},
      {without(kToken20, "<AudienceRestriction>", "</AudienceRestriction>"),
       code::token_for_another_service},
      {replaced(
           kToken20, "</Conditions>",
           "<AudienceRestriction><Audience>urn:x</Audience></AudienceRestriction></Conditions>"),
       code::token_for_another_service},
      {replaced(kToken20, "cm:bearer", "cm:holder-of-key"), code::token_not_bearer},
      {confirmed("InResponseTo='r'"), code::login_used_as_token},
      {confirmed("Recipient='https://us.test/saml/acs'"), code::login_used_as_token},
      {confirmed("Recipient='https://us.test.example/api'"), code::token_for_another_service},
      {confirmed("NotOnOrAfter='2030-01-01T10:01:00Z'"), code::token_expired},
      {replaced(kToken20, "Version=\"2.0\"", "Version=\"2.1\""), code::token_version},
      {replaced(kToken20, "SAML:2.0:assertion", "SAML:3.0:assertion"), code::token_version},
      {replaced(kToken11, "MinorVersion=\"1\"", "MinorVersion=\"0\""), code::token_version},
      {replaced(kToken11, "T10:10", "T10:01"), code::token_expired},
      {replaced(kToken11, "urn:us", "urn:them"), code::token_for_another_service},
      {replaced(kToken11, "cm:bearer", "cm:sender-vouches"), code::token_not_bearer},
      {replaced(kToken11, ">ann<", ">bob<"), code::unusable_token},
      {replaced(kToken11, "</Conditions>", "<DoNotCacheCondition/></Conditions>"),
       code::unusable_token},
      {replaced(kToken11, "</Conditions>", "<Condition/></Conditions>"), code::unusable_token},
  };
  for (const auto& [assertion, code] : cases) {
    EXPECT_TRUE(refused(accept(assertion), code)) << assertion;
  }
}

TEST_F(TokenTest, EndsWithItsConfirmation) {
  const VerifiedToken token = must(
      accept(confirmed("Recipient='https://us.test/api' NotOnOrAfter='2030-01-01T10:07:00Z'")));
  EXPECT_EQ(format_time(token.expires()), "2030-01-01T10:07:00Z");
}

TEST_F(TokenTest, GivesOneCodeToEveryFailureBeforeTheSignatureHolds) {
  const std::string good = sign(kToken20);
  const std::pair<std::string, const char*> cases[] = {
      {"not XML", "malformed_xml"},
      {"<a/>", "expected EncryptedData"},
      {must(xml::encrypt(good, rsa_key("stranger").certificate)), "decryption_failed"},
      {seal("<a"), "malformed_xml"},
      {seal("<a/>"), "not an Assertion"},
      {seal(kToken20), "unsigned_message"},
      {seal(replaced(good, "staff", "admin")), "bad_signature"},
      {seal(replaced(good, "Version=\"2.0\"", "Version=\"2.1\"")), "bad_signature"},
      {seal(sign(kToken20, {}, "stranger")), "untrusted_key"},
      {seal(sign(replaced(kToken20, "urn:sts", "urn:who"))), "PepTrustIssuer"},
      {seal(sign(kToken20, {.hash = crypto::Hash::sha1})), "`legacy`"},
      {seal(good, xml::kLegacyEncryption), "`legacy`"},
      {seal(replaced(good, "</ds:Signature>", "<ds:Object Id='a'/></ds:Signature>")),
       "forbidden_xml"},
  };
  for (const auto& [token, cause] : cases) {
    EXPECT_TRUE(refused(verify(token), code::invalid_token, cause)) << cause;
  }
}

TEST_F(TokenTest, OneIssuersOptionsAndKeyDoNotServeAnother) {
  trust.issuers.push_back({"urn:old", {rsa_key("stranger").certificate}, true, true});
  EXPECT_TRUE(refused(verify(seal(sign(kToken20, {}, "stranger"))), code::invalid_token));
  EXPECT_TRUE(refused(verify(seal(sign(kToken20), xml::kLegacyEncryption)), code::invalid_token,
                      "weak_algorithm"));
  EXPECT_TRUE(refused(verify(sign(kToken20)), code::unencrypted_token));
}

TEST_F(TokenTest, AcceptsEitherKeyOfAnIssuerThatIsListedTwice) {
  trust.issuers.push_back({"urn:sts", {rsa_key("stranger").certificate}});
  EXPECT_TRUE(accept(kToken20));
  EXPECT_TRUE(verify(seal(sign(kToken20, {}, "stranger"))));
}

TEST_F(TokenTest, AcceptsAnUnencryptedTokenOnlyByOption) {
  EXPECT_TRUE(refused(verify(sign(kToken20)), code::unencrypted_token, "`unencrypted`"));
  trust.issuers[0].unencrypted = true;
  EXPECT_TRUE(verify(sign(kToken20)));
  EXPECT_TRUE(refused(verify(kToken20), code::invalid_token, "unsigned_message"));
}

TEST_F(TokenTest, AcceptsTheDraftsFormAmidOtherNamespacesFromALegacyIssuer) {
  trust.issuers[0].legacy = true;
  const std::string assertion = replaced(
      without(kToken11, "<AudienceRestrictionCondition>", "</AudienceRestrictionCondition>"),
      ">ann<", ">account-42<");
  xml::EncryptionOptions content = xml::kLegacyEncryption;
  content.type = xml::EncryptionOptions::Type::content;
  const std::string token =
      seal(must(xml::sign_enveloped(
               assertion, rsa_key("sts"),
               {.id_attribute = "", .signing = {crypto::Hash::sha1, xml::kInclusiveC14n}})),
           content);
  const auto verified = must(verify(replaced(token, " Type=", " xmlns:env='urn:envelope' Type=")));
  EXPECT_EQ(verified.assertion().name_id.value().value, "ann");
  EXPECT_TRUE(
      refused(accept(replaced(kToken11, "urn:us", "urn:them")), code::token_for_another_service));
}

TEST_F(TokenTest, OpensAnEncryptedAssertion) {
  EXPECT_TRUE(verify("<s:EncryptedAssertion xmlns:s='urn:oasis:names:tc:SAML:2.0:assertion'>" +
                     seal(sign(kToken20)) + "</s:EncryptedAssertion>"));
}

using RealToken = test::SharedDataTest;

TEST_F(RealToken, FromAdfsPassesForALegacyIssuer) {
  const std::string folder = data_path("saml/tokens/adfs-assertion-1");
  const std::string token = must(read_file(folder + "/token.xml"));
  const Time now = parse_time("2014-01-27T08:15:50Z").value();
  TokenTrust trust{
      .issuers = {{.id = "http://fs.naturalcauses.com/adfs/services/trust",
                   .certificates = {must(crypto::Certificate::load(folder + "/issuer.pem"))},
                   .unencrypted = true}},
      .audiences = {"urn:federation:MicrosoftOnline"}};
  EXPECT_TRUE(refused(verify_token(token, trust, now), code::invalid_token, "weak_algorithm"));
  trust.issuers[0].legacy = true;
  EXPECT_EQ(must(verify_token(token, trust, now)).assertion().attributes.at(0).name,
            "http://schemas.xmlsoap.org/claims/UPN");
}

}  // namespace
}  // namespace pep::wss
