#include "crypto/key.h"

#include <openssl/core_names.h>
#include <openssl/pem.h>

#include "base/text.h"
#include "crypto/key_file.h"
#include "crypto/openssl.h"
#include "crypto/pem.h"

namespace pep::crypto {
namespace {

KeyType type_of(const EVP_PKEY* key) {
  switch (EVP_PKEY_get_base_id(key)) {
    case EVP_PKEY_RSA:
      return KeyType::rsa;
    case EVP_PKEY_EC:
      return KeyType::ec;
    default:
      return KeyType::other;
  }
}

bool same_public_part(const EVP_PKEY* a, const EVP_PKEY* b) {
  const ErrorScope errors;
  return EVP_PKEY_eq(a, b) == 1;
}

Result<KeyPair> pair_up(const PrivateKey& key, const std::vector<Certificate>& certificates) {
  for (const Certificate& certificate : certificates) {
    if (key.belongs_to(certificate)) return KeyPair{key, certificate};
  }
  return fail(code::bad_key, "the certificate ({}) is for another key",
              certificates.front().subject());
}

}  // namespace

KeyType PublicKey::type() const { return type_of(get()); }

int PublicKey::bits() const { return EVP_PKEY_get_bits(get()); }

bool PublicKey::operator==(const PublicKey& other) const {
  return same_public_part(get(), other.get());
}

Result<PrivateKey> PrivateKey::parse(std::string_view bytes) {
  if (contains(bytes, "BEGIN ENCRYPTED") || contains(bytes, "4,ENCRYPTED")) {
    return fail(code::bad_key,
                "the key has a passphrase; remove it with `openssl pkey -in OLD -out NEW`");
  }
  const std::vector<std::string> objects = read_der_objects(bytes, "PRIVATE KEY");
  if (objects.empty()) {
    return fail(code::bad_key, "it holds {}no private key in PEM or DER",
                contains(bytes, "BEGIN CERTIFICATE") ? "a certificate, but " : "");
  }
  const ErrorScope errors;
  const unsigned char* at = in_bytes(objects.front());
  std::shared_ptr<EVP_PKEY> key(
      d2i_AutoPrivateKey(nullptr, &at, static_cast<long>(objects.front().size())), EVP_PKEY_free);
  if (!key) return fail(code::bad_key, "it is not a private key, or the key is damaged");
  if (type_of(key.get()) == KeyType::other) {
    return fail(code::bad_key, "the key is neither RSA nor EC");
  }
  return PrivateKey(std::move(key));
}

Result<PrivateKey> PrivateKey::load(const std::string& path) { return load_private_key({path}); }

KeyType PrivateKey::type() const { return type_of(get()); }

int PrivateKey::bits() const { return EVP_PKEY_get_bits(get()); }

bool PrivateKey::belongs_to(const Certificate& certificate) const {
  return same_public_part(get(), certificate.public_key().get());
}

std::string PrivateKey::derive_secret(std::string_view label) const {
  const ErrorScope errors;
  using Number = Handle<BIGNUM, BN_clear_free>;
  const auto number = [this](const char* name) {
    BIGNUM* value = nullptr;
    require(EVP_PKEY_get_bn_param(get(), name, &value) == 1, "read a private key");
    return Number(value);
  };
  // Tools may reduce RSA's private exponent differently and swap the primes: the smaller prime is
  // what every form of one key has in common.
  Number secret =
      number(type() == KeyType::rsa ? OSSL_PKEY_PARAM_RSA_FACTOR1 : OSSL_PKEY_PARAM_PRIV_KEY);
  if (type() == KeyType::rsa) {
    Number other = number(OSSL_PKEY_PARAM_RSA_FACTOR2);
    if (BN_cmp(other.get(), secret.get()) < 0) secret = std::move(other);
  }
  std::string bytes(static_cast<size_t>(BN_num_bytes(secret.get())), '\0');
  BN_bn2bin(secret.get(), out_bytes(bytes.data()));
  std::string derived = hkdf(bytes, label);
  OPENSSL_cleanse(bytes.data(), bytes.size());
  return derived;
}

std::string PrivateKey::pem() const {
  const ErrorScope errors;
  const BioHandle bio = writing_bio();
  require(PEM_write_bio_PrivateKey(bio.get(), get(), nullptr, nullptr, 0, nullptr, nullptr) == 1,
          "write a key");
  return content_of(bio);
}

Result<KeyPair> load_key_pair(const std::string& key_path, const std::string& certificate_path) {
  return load_key_pair(KeyFiles{key_path, certificate_path});
}

Result<KeyPair> parse_key_pair(std::string_view key, std::string_view certificate) {
  PEP_ASSIGN(const PrivateKey private_key, PrivateKey::parse(key));
  PEP_ASSIGN(const auto certificates, Certificate::parse_all(certificate));
  return pair_up(private_key, certificates);
}

}  // namespace pep::crypto
