#include "crypto/cipher.h"

#include "base/encoding.h"
#include "crypto/digest.h"
#include "crypto/key_transport.h"
#include "crypto/random.h"
#include "crypto/sealer.h"
#include "support/programs.h"
#include "support/results.h"

namespace pep::crypto {
namespace {

TEST(Digest, MatchesThePublishedVectors) {
  EXPECT_EQ(hex_encode(bytes_of(sha256({"a", "", "bc"}))),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  EXPECT_EQ(digest(Hash::sha256, "abc"), bytes_of(sha256("abc")));
  EXPECT_EQ(hex_encode(sha1("abc")), "a9993e364706816aba3e25717850c26c9cd0d89d");
  // RFC 4231 case 2, and RFC 5869 case 3.
  EXPECT_EQ(hex_encode(bytes_of(hmac_sha256("Jefe", "what do ya want for nothing?"))),
            "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843");
  EXPECT_EQ(hex_encode(hkdf(std::string(22, '\x0b'), "", 16)), "8da4e775a563c18f715f802a063c5a31");
}

TEST(Digest, ConstantTimeEqualityComparesSizeAndContent) {
  EXPECT_TRUE(equal_in_constant_time("abc", "abc"));
  EXPECT_FALSE(equal_in_constant_time("abc", "abd"));
  EXPECT_FALSE(equal_in_constant_time("abc", "ab"));
}

TEST(Sealer, OpensOnlyWithTheSameKeyAndContext) {
  const Sealer sealer(random_bytes(Sealer::kKeySize));
  const std::string sealed = sealer.seal("secret", "here");
  EXPECT_EQ(sealed.size(), 6 + Sealer::kOverhead);
  EXPECT_NE(sealed, sealer.seal("secret", "here"));
  EXPECT_EQ(sealer.open(sealed, "here"), "secret");
  EXPECT_EQ(sealer.open(sealer.seal("", ""), ""), "");
  EXPECT_FALSE(sealer.open(sealed, "there"));
  EXPECT_FALSE(Sealer(random_bytes(Sealer::kKeySize)).open(sealed, "here"));
}

TEST(Sealer, NoticesEveryChangedOrMissingByte) {
  const Sealer sealer(random_bytes(Sealer::kKeySize));
  const std::string sealed = sealer.seal("secret", "");
  for (size_t i = 0; i < sealed.size(); ++i) {
    std::string changed = sealed;
    changed[i] ^= 1;
    EXPECT_FALSE(sealer.open(changed, "")) << i;
    EXPECT_FALSE(sealer.open(sealed.substr(0, i), "")) << i;
  }
}

TEST(Cipher, CbcChecksOnlyTheLastByteOfThePadding) {
  const std::string key(16, 'k');
  const std::string iv(16, 'i');
  const auto decrypt_block = [&](std::string_view block) {
    return decrypt(Cipher::aes128_cbc, key,
                   iv + test::run_program({"openssl", "enc", "-aes-128-cbc", "-nopad", "-K",
                                           hex_encode(key), "-iv", hex_encode(iv)},
                                          block));
  };
  EXPECT_EQ(decrypt_block("twelve bytesXYZ\x04"), "twelve bytes");
  EXPECT_FALSE(decrypt_block("twelve bytesXYZ\x11"));
  EXPECT_FALSE(decrypt_block({"twelve bytesXYZ\0", 16}));
  EXPECT_FALSE(decrypt(Cipher::aes128_cbc, key, iv));
  EXPECT_FALSE(decrypt(Cipher::aes128_cbc, key, iv + "odd"));
}

TEST(KeyTransport, BadPkcs1PaddingGivesARandomKeyAndBadOaepGivesNone) {
  const auto& pair = test::rsa_key("sp");
  const KeyTransport pkcs1{.padding = KeyTransport::Padding::pkcs1};
  const std::string key = random_bytes(16);
  const std::string wrapped = test::must(wrap_key(pair.certificate.public_key(), pkcs1, key));
  EXPECT_EQ(unwrap_key(pair.key, pkcs1, wrapped, 16), key);
  EXPECT_FALSE(unwrap_key(pair.key, {}, wrapped, 16));

  const std::string noise(256, '\x01');
  EXPECT_EQ(unwrap_key(pair.key, pkcs1, noise, 16).value_or("").size(), 16U);
  EXPECT_NE(unwrap_key(pair.key, pkcs1, noise, 16), unwrap_key(pair.key, pkcs1, noise, 16));
  EXPECT_NE(unwrap_key(pair.key, pkcs1, wrapped, 32), unwrap_key(pair.key, pkcs1, wrapped, 32));
}

}  // namespace
}  // namespace pep::crypto
