#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "crypto/key.h"
#include "xml/algorithms.h"
#include "xml/document.h"

namespace pep::xml {

inline constexpr Name kEncryptedData{kEncNs, "EncryptedData"};

/// Decrypts the parts of one message. Until a signature over a part has been verified, whoever
/// sent it must not learn why it failed: conceal() every error as unverifiable_message.
class Decryptor {
 public:
  static constexpr size_t kMaxKeysPerPart = 4;
  static constexpr size_t kMaxKeysPerMessage = 64;

  /// RSA PKCS#1 v1.5 and 3DES are tried only if `any_legacy_peer`.
  Decryptor(std::span<const crypto::PrivateKey> keys, bool any_legacy_peer);
  Decryptor(std::span<const crypto::KeyPair> key_pairs, bool any_legacy_peer);

  /// The plaintext of an xenc:EncryptedData of Type Element or Content. Its xenc:EncryptedKey is
  /// in its KeyInfo, or is its sibling.
  Result<std::string> decrypt(Element encrypted_data);
  /// The same, parsed as one element with the namespaces of its place in scope.
  Result<Document> decrypt_element(Element encrypted_data);

  /// Call this once the sender is known. If it is not `legacy`, this fails if a weak algorithm has
  /// been used, and none is tried from then on.
  Result<void> restrict_to_sender(bool legacy);

 private:
  Result<void> admit_weak(std::string_view algorithm);

  std::vector<crypto::PrivateKey> keys_;
  bool legacy_;
  std::string_view weak_algorithm_;
  size_t keys_seen_ = 0;
};

}  // namespace pep::xml
