#include "crypto/sealer.h"

#include <stdexcept>
#include <utility>

#include "crypto/cipher.h"

namespace pep::crypto {

Sealer::Sealer(std::string key) : key_(std::move(key)) {
  if (key_.size() != kKeySize) throw std::invalid_argument("a sealing key has 32 bytes");
}

std::string Sealer::seal(std::string_view plain, std::string_view context) const {
  return encrypt(Cipher::aes256_gcm, key_, plain, context);
}

std::optional<std::string> Sealer::open(std::string_view sealed, std::string_view context) const {
  return decrypt(Cipher::aes256_gcm, key_, sealed, context);
}

}  // namespace pep::crypto
