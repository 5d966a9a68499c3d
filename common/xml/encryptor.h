#pragma once

#include <string>
#include <string_view>

#include "base/result.h"
#include "crypto/cipher.h"
#include "crypto/key_transport.h"

namespace pep::xml {

struct EncryptionOptions {
  enum class Type { element, content };

  crypto::Cipher cipher = crypto::Cipher::aes256_gcm;
  /// OAEP with SHA-1, where collisions do not matter, is the form that every peer reads.
  crypto::KeyTransport::Padding padding = crypto::KeyTransport::Padding::oaep;
  Type type = Type::element;
};

/// What OGC 07-118 prescribes.
inline constexpr EncryptionOptions kLegacyEncryption{crypto::Cipher::aes128_cbc,
                                                     crypto::KeyTransport::Padding::pkcs1};

/// An xenc:EncryptedData that holds `xml`, with its key inline. It declares its own namespaces.
Result<std::string> encrypt(std::string_view xml, const crypto::Certificate& recipient,
                            const EncryptionOptions& options = {});

}  // namespace pep::xml
