#include "base/encoding.h"
#include "base/text.h"
#include "support/edits.h"
#include "support/programs.h"
#include "support/results.h"
#include "xml/decryptor.h"
#include "xml/encryptor.h"

namespace pep::xml {
namespace {

using test::excerpt;
using test::must;
using test::refused;
using test::replaced;
using test::rsa_key;

constexpr std::string_view kSecret = "<p:name>Zoë</p:name>";

Document in_context(std::string_view encrypted) {
  return must(Document::parse(fmt::format(
      "<box xmlns:p='urn:p' xmlns:xenc='{}' xmlns:ds='{}'>{}</box>", kEncNs, kDsigNs, encrypted)));
}

Decryptor our_decryptor(bool any_legacy_peer = false) {
  const std::vector keys{test::ec_key("ec").key, rsa_key("idp").key, rsa_key("sp").key};
  return {keys, any_legacy_peer};
}

Result<std::string> open_secret(std::string_view encrypted,
                                Decryptor&& decryptor = our_decryptor()) {
  const Document box = in_context(encrypted);
  PEP_ASSIGN(const Document plain, decryptor.decrypt_element(box.root().child(kEncryptedData)));
  EXPECT_TRUE(plain.root().is({"urn:p", "name"}));
  return plain.root().text();
}

std::string our_encryption(const EncryptionOptions& options = {}) {
  return must(encrypt(kSecret, rsa_key("sp").certificate, options));
}

TEST(Decryptor, OpensEachAesModeFromXmlsec1WithAnyOfOurKeys) {
  for (const std::string_view bits : {"128", "192", "256"}) {
    for (const std::string& cipher :
         {fmt::format("{}aes{}-cbc", kEncNs, bits), fmt::format("{}aes{}-gcm", kEnc11Ns, bits)}) {
      const std::string encrypted = test::xmlsec1_encrypt(
          kSecret, rsa_key("sp"), cipher, fmt::format("aes-{}", bits), kRsaOaepMgf1p);
      EXPECT_EQ(must(open_secret(encrypted)), "Zoë") << cipher;
    }
  }
}

TEST(Decryptor, UnwrapsOaepWithEachDigestAndMask) {
  const std::string sha256 = fmt::format("<ds:DigestMethod Algorithm='{}sha256'/>", kEncNs);
  const std::string mask = fmt::format("<MGF xmlns='{0}' Algorithm='{0}mgf1sha256'/>", kEnc11Ns);
  const std::tuple<std::string_view, std::string, std::string_view> cases[] = {
      {kRsaOaep, "", "rsa_oaep_md:sha1"},
      {kRsaOaep, sha256, "rsa_oaep_md:sha256 rsa_mgf1_md:sha1"},
      {kRsaOaep, sha256 + mask, "rsa_oaep_md:sha256 rsa_mgf1_md:sha256"},
      {kRsaOaepMgf1p, sha256, "rsa_oaep_md:sha256 rsa_mgf1_md:sha1"},
      {kRsaOaepMgf1p, "<xenc:OAEPparams>YWI=</xenc:OAEPparams>", "rsa_oaep_label:6162"}};
  const std::string key(16, 'k');
  for (const auto& [algorithm, parameters, options] : cases) {
    std::vector<std::string> command{"openssl",
                                     "pkeyutl",
                                     "-encrypt",
                                     "-inkey",
                                     rsa_key("sp").key_path,
                                     "-pkeyopt",
                                     "rsa_padding_mode:oaep"};
    for (const std::string_view option : split_words(options)) {
      command.insert(command.end(), {"-pkeyopt", std::string(option)});
    }
    const std::string key_beside_the_data = fmt::format(
        R"(<xenc:EncryptedData><xenc:EncryptionMethod Algorithm="{}aes128-gcm"/>
           <xenc:CipherData><xenc:CipherValue>{}</xenc:CipherValue></xenc:CipherData>
           </xenc:EncryptedData>
           <xenc:EncryptedKey><xenc:EncryptionMethod Algorithm="{}">{}</xenc:EncryptionMethod>
           <xenc:CipherData><xenc:CipherValue>{}</xenc:CipherValue></xenc:CipherData>
           </xenc:EncryptedKey>)",
        kEnc11Ns, base64_encode(crypto::encrypt(crypto::Cipher::aes128_gcm, key, kSecret)),
        algorithm, parameters, base64_encode(test::run_program(command, key)));
    EXPECT_EQ(must(open_secret(key_beside_the_data)), "Zoë") << options;
  }
}

TEST(Decryptor, WeakAlgorithmsNeedALegacyPeerAndThenALegacySender) {
  const std::string triple_des = fmt::format("{}tripledes-cbc", kEncNs);
  const std::string aes = fmt::format("{}aes128-cbc", kEncNs);
  const std::pair<std::string, std::string_view> cases[] = {
      {test::xmlsec1_encrypt(kSecret, rsa_key("sp"), aes, "aes-128", kRsaPkcs1), kRsaPkcs1},
      {test::xmlsec1_encrypt(kSecret, rsa_key("sp"), triple_des, "des-192", kRsaOaepMgf1p),
       triple_des}};
  for (const auto& [encrypted, named] : cases) {
    EXPECT_TRUE(refused(open_secret(encrypted), code::weak_algorithm, named));
    const Document box = in_context(encrypted);
    Decryptor decryptor = our_decryptor(true);
    EXPECT_EQ(must(decryptor.decrypt(box.root().first_child())), kSecret);
    EXPECT_TRUE(decryptor.restrict_to_sender(true));
    EXPECT_TRUE(refused(decryptor.restrict_to_sender(false), code::weak_algorithm, named));
  }
}

TEST(Decryptor, AWrongKeyUnderPkcs1NeverHidesTheRightOne) {
  const std::string encrypted = our_encryption(kLegacyEncryption);
  for (int i = 0; i < 64; ++i) EXPECT_EQ(must(open_secret(encrypted, our_decryptor(true))), "Zoë");
}

TEST(Decryptor, RefusesEachBrokenOrForbiddenForm) {
  const std::string good = our_encryption();
  const std::string key = excerpt(good, "<xenc:EncryptedKey>", "</xenc:EncryptedKey>");
  const std::string key_value = excerpt(key, "<xenc:CipherValue>", "</xenc:CipherValue>");
  const std::tuple<std::string, std::string, Code> cases[] = {
      {key_value, "<xenc:CipherReference URI='key.bin'/>", code::forbidden_xml},
      {key, key + key + key + key + key, code::forbidden_xml},
      {key, "", code::malformed_message},
      {key_value, "<xenc:CipherValue>?</xenc:CipherValue>", code::malformed_message},
      {"#Element", "#EncryptedKey", code::malformed_message},
      {"aes256-gcm", "aes256-ecb", code::unsupported_algorithm},
      {"rsa-oaep-mgf1p", "kw-aes256", code::unsupported_algorithm},
      {"aes256-gcm", "aes128-gcm", code::decryption_failed},
      {key_value, "<xenc:CipherValue/>", code::decryption_failed},
      {"</ds:KeyInfo><xenc:CipherData><xenc:CipherValue>",
       "</ds:KeyInfo><xenc:CipherData><xenc:CipherValue>AAAA", code::decryption_failed}};
  for (const auto& [from, to, code] : cases) {
    EXPECT_TRUE(refused(open_secret(replaced(good, from, to)), code)) << to;
  }
}

TEST(Decryptor, ParsesThePlaintextUnderTheUsualRules) {
  for (const std::string_view plain : {"<!DOCTYPE a><a/>", "<a/><a/>", "text", "<a>"}) {
    const std::string encrypted = must(encrypt(plain, rsa_key("sp").certificate));
    EXPECT_TRUE(refused(open_secret(encrypted), code::malformed_xml)) << plain;
  }
}

TEST(Decryptor, LimitsTheKeysOfOneMessage) {
  const Document box = in_context(our_encryption());
  Decryptor decryptor({&rsa_key("sp").key, 1}, false);
  for (size_t i = 0; i < Decryptor::kMaxKeysPerMessage; ++i) {
    ASSERT_TRUE(decryptor.decrypt(box.root().first_child()));
  }
  EXPECT_TRUE(refused(decryptor.decrypt(box.root().first_child()), code::forbidden_xml, "64"));
}

TEST(Encryptor, Xmlsec1OpensTheModernAndTheLegacyForm) {
  EncryptionOptions draft = kLegacyEncryption;
  draft.type = EncryptionOptions::Type::content;
  for (const EncryptionOptions& options : {EncryptionOptions(), kLegacyEncryption, draft}) {
    const std::string box = in_context(our_encryption(options)).root().serialize();
    EXPECT_EQ(must(Document::parse(test::xmlsec1_decrypt(box, rsa_key("sp")))).root().text(),
              "Zoë");
  }
  EXPECT_TRUE(refused(encrypt(kSecret, test::ec_key("ec").certificate), code::bad_key, "RSA"));
}

}  // namespace
}  // namespace pep::xml
