#include "xml/signature.h"

#include "base/encoding.h"
#include "support/edits.h"
#include "support/programs.h"
#include "support/results.h"
#include "xml/canonical.h"
#include "xml/document.h"
#include "xml/signer.h"

namespace pep::xml {
namespace {

using test::ec_key;
using test::excerpt;
using test::must;
using test::refused;
using test::replaced;
using test::rsa_key;
using test::TestKey;
using test::without;

constexpr std::string_view kMore = "http://www.w3.org/2001/04/xmldsig-more#";

/// A signed <part> among other elements, in namespaces that it inherits.
struct Recipe {
  std::string method = std::string(kMore) + "rsa-sha256";
  std::string digest = "http://www.w3.org/2001/04/xmlenc#sha256";
  std::string canonicalization{kExclusiveC14n};
  std::string parameters;
  std::string uri = "#1st";

  std::string signed_by(const TestKey& key) const {
    const std::string form = fmt::format(
        R"(<whole xmlns="urn:a" xmlns:xs="urn:types" xml:lang="en"><before/><part ID="1st">
  <Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
    <CanonicalizationMethod Algorithm="{2}"/><SignatureMethod Algorithm="{0}"/>
    <Reference URI="{4}"><Transforms><Transform Algorithm="{5}"/>
      <Transform Algorithm="{2}">{3}</Transform></Transforms>
      <DigestMethod Algorithm="{1}"/><DigestValue/></Reference>
  </SignedInfo><SignatureValue/><KeyInfo><X509Data/></KeyInfo></Signature>
  <name type="xs:string">alice</name></part><after/></whole>)",
        method, digest, canonicalization, parameters, uri, kEnvelopedTransform);
    return test::xmlsec1_sign(form, key, {"part"});
  }
};

const std::string& usual_message() {
  static const std::string message = Recipe().signed_by(rsa_key("idp"));
  return message;
}

/// The name in the signed part.
Result<std::string> verify_part(std::string_view message, const TestKey& key = rsa_key("idp"),
                                bool legacy = false) {
  PEP_ASSIGN(const Document document, Document::parse(message));
  const std::string before = document.root().serialize();
  const Result<SignedElement> part =
      verify_enveloped(document.root().child({"urn:a", "part"}), {{&key.certificate, 1}, legacy});
  EXPECT_EQ(document.root().serialize(), before);
  if (!part) return Failure(part.error());
  return part->element().child({"urn:a", "name"}).text();
}

/// For methods that the xmlsec1 program lacks, and for forms that it would refuse to sign.
std::string signed_again(const std::string& message, const std::vector<std::string>& options = {}) {
  const Document document = must(Document::parse(message));
  const Element signed_info = document.root().child({"urn:a", "part"}).first_child().first_child();
  std::vector<std::string> command{"openssl", "dgst", "-sha256", "-sign", rsa_key("idp").key_path};
  for (const std::string& option : options) command.insert(command.end(), {"-sigopt", option});
  const std::string value = test::run_program(command, must(canonicalize(signed_info)));
  return replaced(message, excerpt(message, "<SignatureValue>", "</"),
                  "<SignatureValue>" + base64_encode(value) + "</");
}

TEST(Signature, AcceptsRsaAndEcdsaWithSha2) {
  const std::string more(kMore);
  const std::tuple<std::string, std::string, const TestKey&> cases[] = {
      {"rsa-sha256", Recipe().digest, rsa_key("idp")},
      {"rsa-sha384", more + "sha384", rsa_key("idp")},
      {"rsa-sha512", "http://www.w3.org/2001/04/xmlenc#sha512", rsa_key("idp")},
      {"ecdsa-sha256", Recipe().digest, ec_key("ec")},
      {"ecdsa-sha384", more + "sha224", ec_key("ec", 384)},
      {"ecdsa-sha512", Recipe().digest, ec_key("ec", 521)}};
  for (const auto& [method, digest, key] : cases) {
    const Recipe recipe{.method = more + method, .digest = digest};
    EXPECT_EQ(must(verify_part(recipe.signed_by(key), key)), "alice") << method;
  }
}

TEST(Signature, AcceptsRsaPssWithAndWithoutParameters) {
  const std::string method = excerpt(usual_message(), "<SignatureMethod", "/>");
  const std::string implied = replaced(usual_message(), Recipe().method,
                                       "http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1");
  const std::string stated = replaced(usual_message(), method, R"(
      <SignatureMethod Algorithm="http://www.w3.org/2007/05/xmldsig-more#rsa-pss">
      <p:RSAPSSParams xmlns:p="http://www.w3.org/2007/05/xmldsig-more#"><p:MaskGenerationFunction>
      <DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha512"/></p:MaskGenerationFunction>
      <p:SaltLength>20</p:SaltLength></p:RSAPSSParams></SignatureMethod>)");
  const std::string pss = "rsa_padding_mode:pss";
  EXPECT_EQ(must(verify_part(signed_again(implied, {pss, "rsa_pss_saltlen:32"}))), "alice");
  EXPECT_EQ(
      must(verify_part(signed_again(stated, {pss, "rsa_pss_saltlen:20", "rsa_mgf1_md:sha512"}))),
      "alice");
  EXPECT_TRUE(refused(verify_part(signed_again(implied)), code::bad_signature));
}

TEST(Signature, RefusesPaddingThatMakesCanonicalXmlCostly) {
  std::string prefixes;
  std::string elements;
  for (int i = 0; i < 100; ++i) prefixes += fmt::format(" xmlns:prefix{}='urn:p'", i);
  for (int i = 0; i < 1000; ++i) elements += "<a/>";
  const std::string inclusive =
      Recipe{.canonicalization = std::string(kInclusiveC14n)}.signed_by(rsa_key("idp"));
  EXPECT_TRUE(refused(
      verify_part(replaced(inclusive, "</part>", "<b" + prefixes + ">" + elements + "</b></part>")),
      code::forbidden_xml, "inclusive canonicalisation"));
  EXPECT_TRUE(refused(verify_part(replaced(usual_message(), "rsa-sha256\"/>",
                                           "rsa-sha256\">" + elements.substr(0, size_t{4} * 64) +
                                               "</SignatureMethod>")),
                      code::forbidden_xml, "64 elements and attributes"));
}

TEST(Signature, AcceptsEachFormOfCanonicalXml) {
  for (const std::string& form :
       {std::string(kInclusiveC14n), std::string(kInclusiveC14n) + "#WithComments",
        std::string(kExclusiveC14n) + "WithComments",
        std::string("http://www.w3.org/2006/12/xml-c14n11")}) {
    const Recipe recipe{.canonicalization = form};
    EXPECT_EQ(must(verify_part(recipe.signed_by(rsa_key("idp")))), "alice") << form;
  }
}

TEST(Signature, CoversTheNamespacesOfAPrefixList) {
  const Recipe recipe{.parameters = fmt::format(
                          R"(<InclusiveNamespaces xmlns="{}" PrefixList="xs"/>)", kExclusiveC14n)};
  const std::string message = recipe.signed_by(rsa_key("idp"));
  EXPECT_EQ(must(verify_part(message)), "alice");
  EXPECT_TRUE(refused(verify_part(replaced(message, "urn:types", "urn:x")), code::bad_signature));
}

TEST(Signature, ACommentDoesNotShortenSignedText) {
  EXPECT_EQ(must(verify_part(replaced(usual_message(), ">alice<", ">al<!---->ice<"))), "alice");
}

TEST(Signature, WeakAlgorithmsNeedLegacy) {
  const std::tuple<Recipe, const TestKey&, std::string_view> cases[] = {
      {{.method = std::string(kDsigNs) + "rsa-sha1"}, rsa_key("idp"), "#rsa-sha1"},
      {{.digest = std::string(kDsigNs) + "sha1"}, rsa_key("idp"), "#sha1"},
      {{}, rsa_key("old", 1024), "1024-bit"}};
  for (const auto& [recipe, key, named] : cases) {
    const std::string message = recipe.signed_by(key);
    EXPECT_TRUE(refused(verify_part(message, key), code::weak_algorithm, named));
    EXPECT_TRUE(refused(verify_part(message, key), code::weak_algorithm, "`legacy`"));
    EXPECT_EQ(must(verify_part(message, key, true)), "alice");
  }
  const TestKey& tiny = rsa_key("tiny", 768);
  EXPECT_TRUE(refused(verify_part(Recipe().signed_by(tiny), tiny, true),
                      code::unsupported_algorithm, "768"));
}

TEST(Signature, AKeyThatOnlyTheMessageVouchesForIsRefusedWithBothFingerprints) {
  const auto result = verify_part(usual_message(), rsa_key("sp"));
  EXPECT_TRUE(refused(result, code::untrusted_key, rsa_key("sp").certificate.fingerprint()));
  EXPECT_TRUE(refused(result, code::untrusted_key, rsa_key("idp").certificate.fingerprint()));
}

TEST(Signature, TriesEachTrustedKeyWithoutKeyInfo) {
  const Document document =
      must(Document::parse(without(usual_message(), "<KeyInfo>", "</KeyInfo>")));
  const std::vector trusted{ec_key("ec").certificate, rsa_key("sp").certificate,
                            rsa_key("idp").certificate};
  const Element part = document.root().child({"urn:a", "part"});
  EXPECT_TRUE(must(verify_enveloped(part, {trusted})).signer() == trusted.back());
  EXPECT_TRUE(refused(verify_enveloped(part, {}), code::bad_signature));
}

TEST(Signature, RefusesEachAlteredOrForbiddenForm) {
  const std::string& good = usual_message();
  const std::string signature = excerpt(good, "<Signature ", "</Signature>");
  const std::string info = excerpt(good, "<SignedInfo>", "</SignedInfo>");
  const std::string reference = excerpt(good, "<Reference ", "</Reference>");
  const std::string digest = excerpt(good, "<DigestValue>", "</DigestValue>");
  const std::string value = excerpt(good, "<SignatureValue>", "</SignatureValue>");
  const std::tuple<std::string, std::string, Code> cases[] = {
      {">alice<", ">admin<", code::bad_signature},
      {">alice<", ">al<?pi?>ice<", code::bad_signature},
      {"<name ", "<name xmlns:r='relative' ", code::bad_signature},
      {"<whole ", "<whole xmlns:r='relative' ", code::bad_signature},
      {digest, "<DigestValue>AAAA</DigestValue>", code::bad_signature},
      {digest, "<DigestValue/>", code::bad_signature},
      {value, "<SignatureValue/>", code::bad_signature},
      {"ID=\"1st\"", "ID=\"2nd\"", code::bad_signature},
      {"URI=\"#1st\"", "URI=\"\"", code::bad_signature},
      {signature, "", code::unsigned_message},
      {signature, "<wrapper>" + signature + "</wrapper>", code::unsigned_message},
      {signature, signature + signature, code::malformed_message},
      {info, info + info, code::malformed_message},
      {reference, reference + reference, code::malformed_message},
      {reference, "", code::malformed_message},
      {digest, digest + digest, code::malformed_message},
      {" URI=\"#1st\"", "", code::malformed_message},
      {"#1st", "other.xml", code::forbidden_xml},
      {"#1st", "#xpointer(/)", code::forbidden_xml},
      {"rsa-sha256", "hmac-sha256", code::unsupported_algorithm},
      {"rsa-sha256", "rsa-md5", code::unsupported_algorithm},
      {std::string(kExclusiveC14n), "urn:other", code::unsupported_algorithm}};
  for (const auto& [from, to, code] : cases) {
    EXPECT_TRUE(refused(verify_part(replaced(good, from, to)), code)) << from << " -> " << to;
  }
}

TEST(Signature, RefusesUnlistedTransformsEvenFromATrustedSigner) {
  for (const std::string_view transform : {"http://www.w3.org/TR/1999/REC-xpath-19991116",
                                           "http://www.w3.org/TR/1999/REC-xslt-19991116",
                                           "http://www.w3.org/2000/09/xmldsig#base64"}) {
    const std::string added = fmt::format("<Transform Algorithm='{}'/></Transforms>", transform);
    for (const std::string& message : {replaced(usual_message(), kEnvelopedTransform, transform),
                                       replaced(usual_message(), "</Transforms>", added)}) {
      EXPECT_TRUE(
          refused(verify_part(signed_again(message)), code::unsupported_algorithm, transform));
    }
  }
}

TEST(IdIndex, RefusesAnIdOnTwoElementsUnderAnyName) {
  for (const std::string_view name : {"ID", "Id", "AssertionID", "xml:id", "u:Id"}) {
    const Document document =
        must(Document::parse(fmt::format("<a xmlns:u='urn:u' ID='x'><b {}='x'/></a>", name)));
    EXPECT_TRUE(refused(IdIndex::of(document.root()), code::forbidden_xml, "duplicate")) << name;
  }
  const Document data = must(Document::parse("<a ID='x' Id='x'><b id='1'/><b id='1'/></a>"));
  EXPECT_TRUE(must(IdIndex::of(data.root())).find("x") == data.root());
}

TEST(Signer, EnvelopedSignaturesVerifyInXmlsec1AndHere) {
  const std::string xml = "<a:part xmlns:a='urn:a' xmlns:b='urn:b' ID='x'><a:i/>Zoë&#13;</a:part>";
  const EnvelopedOptions draft{.id_attribute = "",
                               .placement = Placement::last,
                               .signing = {crypto::Hash::sha1, kInclusiveC14n},
                               .include_certificate = false};
  const std::pair<EnvelopedOptions, const TestKey&> cases[] = {
      {{}, rsa_key("idp")},
      {{.placement = Placement::first}, ec_key("ec")},
      {draft, rsa_key("idp")}};
  for (const auto& [options, key] : cases) {
    const std::string message = must(sign_enveloped(xml, key, options));
    EXPECT_TRUE(test::xmlsec1_verifies(message, key, {"part"}));
    EXPECT_TRUE(
        verify_enveloped(must(Document::parse(message)).root(), {{&key.certificate, 1}, true}));
  }
}

TEST(Signer, ADetachedSignatureCoversTheVeryPartsThatItNames) {
  const TestKey& key = rsa_key("idp");
  const std::string bare = "<m xmlns='urn:a'><p Id='a'>1</p><p Id='b'>2</p><p Id='c'/></m>";
  const Document original = must(Document::parse(bare));
  const std::vector<Element> elements = original.root().children();
  const PartToSign parts[] = {{"b", must(canonicalize(elements[1]))},
                              {"a", must(canonicalize(elements[0]))}};
  const std::string message = replaced(bare, "</m>", must(sign_detached(parts, key)) + "</m>");
  EXPECT_TRUE(test::xmlsec1_verifies(message, key, {"p"}));

  const auto covered_text = [&](std::string_view xml) -> Result<std::string> {
    const Document document = must(Document::parse(xml));
    PEP_ASSIGN(const auto covered,
               verify_detached(document.root().child(kSignature),
                               must(IdIndex::of(document.root())), {{&key.certificate, 1}}));
    return covered.at(0).element().text() + covered.at(1).element().text();
  };
  EXPECT_EQ(must(covered_text(message)), "21");
  EXPECT_TRUE(refused(covered_text(replaced(message, ">1<", ">3<")), code::bad_signature));
  EXPECT_TRUE(refused(covered_text(replaced(message, "Id='a'", "")), code::bad_signature, "#a"));
}

TEST(Signature, AnExternalOneCoversTheWholeOtherDocument) {
  const TestKey& key = rsa_key("idp");
  const std::string bytes = "<request xmlns='urn:a' user='alice'/>";
  const Document request = must(Document::parse(bytes));
  const PartToSign part{.bytes = must(canonicalize(request.root()))};
  const Document signature = must(Document::parse(must(sign_detached({&part, 1}, key))));
  const Trust trust{{&key.certificate, 1}};
  EXPECT_TRUE(verify_external(signature.root(), request.root(), bytes, trust));

  const std::string other = replaced(bytes, "alice", "admin");
  EXPECT_TRUE(
      refused(verify_external(signature.root(), must(Document::parse(other)).root(), other, trust),
              code::bad_signature));
}

}  // namespace
}  // namespace pep::xml
