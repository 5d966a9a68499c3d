#include "crypto/hasher.h"

#include "crypto/openssl.h"

namespace pep::crypto {

Hasher::Hasher(Hash hash) : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  const ErrorScope errors;
  require(context_ && EVP_DigestInit_ex(context_.get(), algorithm_of(hash), nullptr) == 1, "hash");
}

void Hasher::add(std::string_view bytes) {
  require(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()) == 1, "hash");
}

std::string Hasher::finish() {
  std::string result(static_cast<size_t>(EVP_MD_CTX_get_size(context_.get())), '\0');
  require(EVP_DigestFinal_ex(context_.get(), out_bytes(result.data()), nullptr) == 1, "hash");
  return result;
}

}  // namespace pep::crypto
