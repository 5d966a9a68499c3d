#include "crypto/openssl.h"

#include <fmt/core.h>

#include <array>
#include <stdexcept>

namespace pep::crypto {

void require(bool succeeded, std::string_view step) {
  if (succeeded) return;
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  throw std::runtime_error(
      fmt::format("OpenSSL cannot {}: {}", step, reason == nullptr ? "no reason given" : reason));
}

const EVP_MD* algorithm_of(Hash hash) {
  const auto fetch = [](const char* name) { return EVP_MD_fetch(nullptr, name, nullptr); };
  static const std::array all{fetch("SHA1"), fetch("SHA224"), fetch("SHA256"), fetch("SHA384"),
                              fetch("SHA512")};
  const EVP_MD* algorithm = all.at(static_cast<size_t>(hash));
  require(algorithm != nullptr, "find a digest");
  return algorithm;
}

KeyContextHandle context_for(EVP_PKEY* key) {
  KeyContextHandle context(EVP_PKEY_CTX_new_from_pkey(nullptr, key, nullptr));
  require(context != nullptr, "use a key");
  return context;
}

BioHandle reading_bio(std::string_view bytes) {
  BioHandle bio(BIO_new_mem_buf(bytes.empty() ? "" : bytes.data(), static_cast<int>(bytes.size())));
  require(bio != nullptr, "make a buffer");
  return bio;
}

BioHandle writing_bio() {
  BioHandle bio(BIO_new(BIO_s_mem()));
  require(bio != nullptr, "make a buffer");
  return bio;
}

std::string content_of(const BioHandle& bio) {
  char* data = nullptr;
  const long size = BIO_get_mem_data(bio.get(), &data);
  return size > 0 ? std::string(data, static_cast<size_t>(size)) : std::string();
}

}  // namespace pep::crypto
