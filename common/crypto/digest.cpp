#include "crypto/digest.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/kdf.h>
#include <openssl/sha.h>

#include "crypto/openssl.h"

namespace pep::crypto {
namespace {

OSSL_PARAM bytes_parameter(const char* name, std::string_view bytes) {
  return OSSL_PARAM_construct_octet_string(name, const_cast<char*>(bytes.data()), bytes.size());
}

OSSL_PARAM sha256_parameter() {
  return OSSL_PARAM_construct_utf8_string(OSSL_ALG_PARAM_DIGEST, const_cast<char*>("SHA256"), 0);
}

}  // namespace

// The EVP interface allocates, and counts references across threads, on every use.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
Sha256 sha256(std::initializer_list<std::string_view> parts) {
  SHA256_CTX context;
  SHA256_Init(&context);
  for (const std::string_view part : parts) SHA256_Update(&context, part.data(), part.size());
  Sha256 hash;
  SHA256_Final(out_bytes(hash.data()), &context);
  return hash;
}
#pragma GCC diagnostic pop

std::string digest(Hash hash, std::string_view bytes) {
  const ErrorScope errors;
  const EVP_MD* algorithm = algorithm_of(hash);
  std::string result(static_cast<size_t>(EVP_MD_get_size(algorithm)), '\0');
  require(EVP_Digest(bytes.data(), bytes.size(), out_bytes(result.data()), nullptr, algorithm,
                     nullptr) == 1,
          "hash");
  return result;
}

Sha256 hmac_sha256(std::string_view key, std::string_view message) {
  const ErrorScope errors;
  static EVP_MAC* const hmac = EVP_MAC_fetch(nullptr, "HMAC", nullptr);
  const Handle<EVP_MAC_CTX, EVP_MAC_CTX_free> context(hmac ? EVP_MAC_CTX_new(hmac) : nullptr);
  const std::array parameters{sha256_parameter(), OSSL_PARAM_construct_end()};
  Sha256 tag;
  size_t size = 0;
  require(context &&
              EVP_MAC_init(context.get(), in_bytes(key.empty() ? "" : key), key.size(),
                           parameters.data()) == 1 &&
              EVP_MAC_update(context.get(), in_bytes(message), message.size()) == 1 &&
              EVP_MAC_final(context.get(), out_bytes(tag.data()), &size, tag.size()) == 1,
          "compute an HMAC");
  return tag;
}

std::string hkdf(std::string_view secret, std::string_view label, size_t size) {
  const ErrorScope errors;
  static EVP_KDF* const kdf = EVP_KDF_fetch(nullptr, "HKDF", nullptr);
  const Handle<EVP_KDF_CTX, EVP_KDF_CTX_free> context(EVP_KDF_CTX_new(kdf));
  const std::array parameters{sha256_parameter(), bytes_parameter(OSSL_KDF_PARAM_KEY, secret),
                              bytes_parameter(OSSL_KDF_PARAM_INFO, label),
                              OSSL_PARAM_construct_end()};
  std::string key(size, '\0');
  require(
      context && EVP_KDF_derive(context.get(), out_bytes(key.data()), size, parameters.data()) == 1,
      "derive a key");
  return key;
}

bool equal_in_constant_time(std::string_view a, std::string_view b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace pep::crypto
