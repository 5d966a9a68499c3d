#include "crypto/key.h"

#include <openssl/err.h>

#include "base/encoding.h"
#include "base/text.h"
#include "support/programs.h"
#include "support/results.h"

namespace pep::crypto {
namespace {

using test::ec_key;
using test::must;
using test::refused;
using test::rsa_key;
using test::run_program;

std::string as_utf16(std::string_view ascii) {
  std::string wide = "\xff\xfe";
  for (const char c : ascii) wide.append({c, '\0'});
  return wide;
}

TEST(Certificate, ReadsTheFormsThatAdministratorsHave) {
  const Certificate& original = rsa_key("sp").certificate;
  const std::string pem = original.pem();
  const std::string base64 = base64_encode(original.der());
  for (const std::string& form :
       {pem, original.der(), base64 + "\r\n", "\xef\xbb\xbf" + pem, as_utf16(pem),
        "subject=Z\xfcrich\n" + pem, rsa_key("sp").key.pem() + pem,
        "  -----BEGIN CERTIFICATE-----" + base64 + "-----END CERTIFICATE-----"}) {
    EXPECT_TRUE(must(Certificate::parse(form)) == original) << printable(form, 40);
  }
  EXPECT_EQ(must(Certificate::parse_all(pem + ec_key("ec").certificate.pem())).size(), 2U);
}

TEST(Certificate, SaysWhatAFileHoldsInstead) {
  const auto& pair = rsa_key("sp");
  EXPECT_TRUE(refused(Certificate::load(pair.key_path), code::bad_certificate, "a private key"));
  EXPECT_TRUE(refused(PrivateKey::load(pair.certificate_path), code::bad_key, "a certificate"));
  EXPECT_TRUE(refused(Certificate::parse(""), code::bad_certificate));
  EXPECT_TRUE(
      refused(Certificate::parse(pair.certificate.pem().substr(0, 200)), code::bad_certificate));
}

TEST(Certificate, HasTheFingerprintThatOpensslPrints) {
  const auto& pair = rsa_key("sp");
  EXPECT_TRUE(contains(
      run_program({"openssl", "x509", "-noout", "-fingerprint", "-sha256"}, pair.certificate.pem()),
      "=" + pair.certificate.fingerprint() + "\n"));
}

TEST(KeyPair, AGeneratedOneIsRsa3072AndLastsForYears) {
  const Time now = parse_time("2030-01-02T00:00:00Z").value_or(Time());
  const PemKeyPair pem = must(generate_key_pair("app.example.org", now));
  const KeyPair pair = must(parse_key_pair(pem.key, pem.certificate));
  EXPECT_EQ(pair.key.bits(), 3072);
  EXPECT_EQ(pair.certificate.subject(), "CN=app.example.org");
  EXPECT_EQ(format_time(pair.certificate.not_before()), "2030-01-01T00:00:00Z");
  EXPECT_EQ(format_time(pair.certificate.not_after()), "2049-12-28T00:00:00Z");
}

TEST(KeyPair, NoticesACertificateForAnotherKey) {
  EXPECT_TRUE(refused(load_key_pair(rsa_key("sp").key_path, ec_key("ec").certificate_path),
                      code::bad_key, "for another key"));
}

TEST(PrivateKey, NamesAPassphraseInsteadOfAskingForIt) {
  const std::string locked =
      run_program({"openssl", "pkey", "-aes128", "-passout", "pass:test"}, ec_key("ec").key.pem());
  EXPECT_TRUE(refused(PrivateKey::parse(locked), code::bad_key, "passphrase"));
}

TEST(PrivateKey, DerivesTheSameSecretFromEveryFormOfItsFile) {
  for (const PrivateKey& key : {rsa_key("sp").key, ec_key("ec").key}) {
    const std::string secret = key.derive_secret("cookies");
    EXPECT_EQ(secret.size(), 32U);
    EXPECT_NE(secret, key.derive_secret("store"));
    for (const std::string& form :
         {run_program({"openssl", "pkey", "-traditional"}, key.pem()),
          run_program({"openssl", "pkey", "-outform", "DER"}, key.pem())}) {
      EXPECT_EQ(must(PrivateKey::parse(form)).derive_secret("cookies"), secret);
    }
  }
  EXPECT_NE(ec_key("ec").key.derive_secret("a"), ec_key("other").key.derive_secret("a"));
}

TEST(PublicKey, VerifiesEcdsaSignaturesInBothEncodings) {
  const auto& pair = ec_key("ec", 521);
  const SignatureMethod method{SignatureMethod::Scheme::ecdsa, Hash::sha256};
  const std::string pair_form = must(pair.key.sign(method, "text"));
  EXPECT_EQ(pair_form.size(), 132U);
  for (const std::string& signature :
       {pair_form, run_program({"openssl", "dgst", "-sha256", "-sign", pair.key_path}, "text")}) {
    EXPECT_TRUE(pair.certificate.public_key().verifies(method, "text", signature));
    EXPECT_FALSE(pair.certificate.public_key().verifies(method, "test", signature));
    EXPECT_FALSE(pair.certificate.public_key().verifies({}, "text", signature));
  }
  EXPECT_FALSE(pair.certificate.public_key().verifies(method, "text", std::string(132, '\0')));
}

TEST(LazyCertificates, LeavesOutWhatCannotBeParsed) {
  const LazyCertificates some({"junk", rsa_key("sp").certificate.der()});
  EXPECT_EQ(must(some.parsed()).size(), 1U);
  EXPECT_TRUE(refused(LazyCertificates({"junk"}).parsed(), code::bad_certificate));
  EXPECT_TRUE(must(LazyCertificates().parsed()).empty());
}

TEST(OpenSsl, FailuresLeaveTheErrorQueueAsItWas) {
  ERR_raise(ERR_LIB_USER, 42);
  EXPECT_FALSE(Certificate::from_der("junk"));
  EXPECT_FALSE(PrivateKey::parse(rsa_key("sp").certificate.der()));
  EXPECT_FALSE(rsa_key("sp").certificate.public_key().verifies({}, "text", std::string(256, 'x')));
  EXPECT_EQ(ERR_GET_REASON(ERR_get_error()), 42);
  EXPECT_EQ(ERR_get_error(), 0U);
}

}  // namespace
}  // namespace pep::crypto
