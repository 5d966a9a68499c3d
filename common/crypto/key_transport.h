#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "crypto/key.h"

namespace pep::crypto {

/// How a content key is encrypted to an RSA key.
struct KeyTransport {
  enum class Padding { oaep, pkcs1 };

  Padding padding = Padding::oaep;
  Hash digest = Hash::sha1;
  Hash mask_digest = Hash::sha1;
  std::string label;
};

Result<std::string> wrap_key(const PublicKey& recipient, const KeyTransport& transport,
                             std::string_view content_key);

/// The content key, which must have `size` bytes. Bad PKCS#1 v1.5 padding yields a random key
/// instead of a failure, so that it looks like any other wrong key (RFC 3218).
std::optional<std::string> unwrap_key(const PrivateKey& key, const KeyTransport& transport,
                                      std::string_view wrapped, size_t size);

}  // namespace pep::crypto
