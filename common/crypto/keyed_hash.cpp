#include "crypto/keyed_hash.h"

#include <climits>

#include "crypto/openssl.h"
#include "crypto/random.h"

namespace pep::crypto {

void KeyedHash::Free::operator()(EVP_CIPHER_CTX* context) const { EVP_CIPHER_CTX_free(context); }

KeyedHash::KeyedHash() : key_(random_bytes(16)), shared_(new_context()) {}

KeyedHash::Context KeyedHash::new_context() const {
  const ErrorScope errors;
  static const EVP_CIPHER* const gcm = EVP_CIPHER_fetch(nullptr, "AES-128-GCM", nullptr);
  Context context(EVP_CIPHER_CTX_new());
  require(context && gcm != nullptr &&
              EVP_EncryptInit_ex2(context.get(), gcm, in_bytes(key_), nullptr, nullptr) == 1,
          "set up GMAC");
  return context;
}

Sha256 KeyedHash::of(std::string_view scope, std::string_view bytes) const {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  const Context own = lock ? nullptr : new_context();
  EVP_CIPHER_CTX* context = lock ? shared_.get() : own.get();

  constexpr unsigned char kNonce[12] = {};
  char tag[16];
  int size = 0;
  require(bytes.size() <= INT_MAX &&
              EVP_EncryptInit_ex2(context, nullptr, nullptr, kNonce, nullptr) == 1 &&
              (bytes.empty() || EVP_EncryptUpdate(context, nullptr, &size, in_bytes(bytes),
                                                  static_cast<int>(bytes.size())) == 1) &&
              EVP_EncryptFinal_ex(context, out_bytes(tag), &size) == 1 &&
              EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, sizeof tag, tag) == 1,
          "compute a GMAC");
  return sha256({{tag, sizeof tag}, scope});
}

}  // namespace pep::crypto
