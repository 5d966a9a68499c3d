#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pep::crypto {

/// Makes data unreadable and unforgeable for those who lack the key: AES-256-GCM, random nonce.
class Sealer {
 public:
  static constexpr size_t kKeySize = 32;
  /// How much longer the sealed form is.
  static constexpr size_t kOverhead = 28;

  /// `key` has kKeySize bytes, as from PrivateKey::derive_secret().
  explicit Sealer(std::string key);

  /// `context` is not stored, but must be the same for open().
  std::string seal(std::string_view plain, std::string_view context) const;
  std::optional<std::string> open(std::string_view sealed, std::string_view context) const;

 private:
  std::string key_;
};

}  // namespace pep::crypto
