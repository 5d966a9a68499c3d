#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pep::crypto {

enum class Cipher {
  aes128_gcm,
  aes192_gcm,
  aes256_gcm,
  aes128_cbc,
  aes192_cbc,
  aes256_cbc,
  triple_des_cbc
};

size_t key_size(Cipher cipher);

/// In the layout of XML Encryption: a random IV, the ciphertext and, for GCM, the tag. `key` has
/// key_size() bytes. Only GCM covers `associated`.
std::string encrypt(Cipher cipher, std::string_view key, std::string_view plain,
                    std::string_view associated = {});

/// CBC has no integrity: callers must not reveal whether this step or a later one failed.
std::optional<std::string> decrypt(Cipher cipher, std::string_view key, std::string_view encrypted,
                                   std::string_view associated = {});

}  // namespace pep::crypto
