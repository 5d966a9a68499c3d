#pragma once

// The identifiers of XML Signature and XML Encryption, and which of them are too weak.

#include <string_view>

#include "base/result.h"
#include "crypto/cipher.h"
#include "crypto/key.h"
#include "xml/codes.h"

namespace pep::xml {

inline constexpr std::string_view kDsigNs = "http://www.w3.org/2000/09/xmldsig#";
inline constexpr std::string_view kEncNs = "http://www.w3.org/2001/04/xmlenc#";
inline constexpr std::string_view kEnc11Ns = "http://www.w3.org/2009/xmlenc11#";

inline constexpr std::string_view kExclusiveC14n = "http://www.w3.org/2001/10/xml-exc-c14n#";
inline constexpr std::string_view kInclusiveC14n =
    "http://www.w3.org/TR/2001/REC-xml-c14n-20010315";
inline constexpr std::string_view kEnvelopedTransform =
    "http://www.w3.org/2000/09/xmldsig#enveloped-signature";

inline constexpr std::string_view kRsaOaepMgf1p = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
inline constexpr std::string_view kRsaOaep = "http://www.w3.org/2009/xmlenc11#rsa-oaep";
inline constexpr std::string_view kRsaPkcs1 = "http://www.w3.org/2001/04/xmlenc#rsa-1_5";

/// These fail with unsupported_algorithm.
Result<crypto::Hash> digest_named(std::string_view uri);
Result<crypto::Hash> mask_digest_named(std::string_view uri);
Result<crypto::SignatureMethod> signature_method_named(std::string_view uri);
Result<crypto::Cipher> cipher_named(std::string_view uri);

std::string_view uri_of(crypto::Hash digest);
std::string_view uri_of(const crypto::SignatureMethod& method);
std::string_view uri_of(crypto::Cipher cipher);

/// The usual method for that kind of key.
crypto::SignatureMethod signature_method_for(const crypto::PrivateKey& key,
                                             crypto::Hash hash = crypto::Hash::sha256);

/// Fails with weak_algorithm unless the peer is `legacy`.
Result<void> check_legacy_allowed(std::string_view algorithm, bool legacy);
Result<void> check_key_strength(const crypto::PublicKey& key, bool legacy);

}  // namespace pep::xml
