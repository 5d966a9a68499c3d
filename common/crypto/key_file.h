#pragma once

// Key files as administrators have them: PEM or DER, with a passphrase or without, or PKCS#12.

#include <optional>
#include <string>

#include "crypto/key.h"

namespace pep::crypto {

struct KeyFiles {
  std::string key;
  /// Empty if the key's file has the certificate too.
  std::string certificate;
  /// Its first line is the passphrase. Empty for none.
  std::string passphrase;
};

/// Errors name the file.
Result<PrivateKey> load_private_key(const KeyFiles& files);
Result<KeyPair> load_key_pair(const KeyFiles& files);

}  // namespace pep::crypto
