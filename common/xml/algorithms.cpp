#include "xml/algorithms.h"

#include <span>

namespace pep::xml {
namespace {

using crypto::Cipher;
using crypto::Hash;
using Scheme = crypto::SignatureMethod::Scheme;

template <typename Value>
struct Identified {
  std::string_view uri;
  Value value;
};

constexpr Identified<Hash> kDigests[] = {
    {"http://www.w3.org/2001/04/xmlenc#sha256", Hash::sha256},
    {"http://www.w3.org/2001/04/xmlenc#sha512", Hash::sha512},
    {"http://www.w3.org/2001/04/xmldsig-more#sha384", Hash::sha384},
    {"http://www.w3.org/2001/04/xmlenc#sha384", Hash::sha384},
    {"http://www.w3.org/2001/04/xmldsig-more#sha224", Hash::sha224},
    {"http://www.w3.org/2000/09/xmldsig#sha1", Hash::sha1},
};

constexpr Identified<Hash> kMaskDigests[] = {
    {"http://www.w3.org/2009/xmlenc11#mgf1sha1", Hash::sha1},
    {"http://www.w3.org/2009/xmlenc11#mgf1sha224", Hash::sha224},
    {"http://www.w3.org/2009/xmlenc11#mgf1sha256", Hash::sha256},
    {"http://www.w3.org/2009/xmlenc11#mgf1sha384", Hash::sha384},
    {"http://www.w3.org/2009/xmlenc11#mgf1sha512", Hash::sha512},
};

using SchemeAndHash = std::pair<Scheme, Hash>;
constexpr Identified<SchemeAndHash> kSignatureMethods[] = {
    {"http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", {Scheme::rsa_pkcs1, Hash::sha256}},
    {"http://www.w3.org/2001/04/xmldsig-more#rsa-sha384", {Scheme::rsa_pkcs1, Hash::sha384}},
    {"http://www.w3.org/2001/04/xmldsig-more#rsa-sha512", {Scheme::rsa_pkcs1, Hash::sha512}},
    {"http://www.w3.org/2001/04/xmldsig-more#rsa-sha224", {Scheme::rsa_pkcs1, Hash::sha224}},
    {"http://www.w3.org/2000/09/xmldsig#rsa-sha1", {Scheme::rsa_pkcs1, Hash::sha1}},
    {"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256", {Scheme::ecdsa, Hash::sha256}},
    {"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha384", {Scheme::ecdsa, Hash::sha384}},
    {"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512", {Scheme::ecdsa, Hash::sha512}},
    {"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha224", {Scheme::ecdsa, Hash::sha224}},
    {"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha1", {Scheme::ecdsa, Hash::sha1}},
    {"http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1", {Scheme::rsa_pss, Hash::sha256}},
    {"http://www.w3.org/2007/05/xmldsig-more#sha384-rsa-MGF1", {Scheme::rsa_pss, Hash::sha384}},
    {"http://www.w3.org/2007/05/xmldsig-more#sha512-rsa-MGF1", {Scheme::rsa_pss, Hash::sha512}},
    {"http://www.w3.org/2007/05/xmldsig-more#sha224-rsa-MGF1", {Scheme::rsa_pss, Hash::sha224}},
    {"http://www.w3.org/2007/05/xmldsig-more#sha1-rsa-MGF1", {Scheme::rsa_pss, Hash::sha1}},
    {"http://www.w3.org/2007/05/xmldsig-more#rsa-pss", {Scheme::rsa_pss, Hash::sha256}},
};

constexpr Identified<Cipher> kCiphers[] = {
    {"http://www.w3.org/2009/xmlenc11#aes128-gcm", Cipher::aes128_gcm},
    {"http://www.w3.org/2009/xmlenc11#aes192-gcm", Cipher::aes192_gcm},
    {"http://www.w3.org/2009/xmlenc11#aes256-gcm", Cipher::aes256_gcm},
    {"http://www.w3.org/2001/04/xmlenc#aes128-cbc", Cipher::aes128_cbc},
    {"http://www.w3.org/2001/04/xmlenc#aes192-cbc", Cipher::aes192_cbc},
    {"http://www.w3.org/2001/04/xmlenc#aes256-cbc", Cipher::aes256_cbc},
    {"http://www.w3.org/2001/04/xmlenc#tripledes-cbc", Cipher::triple_des_cbc},
};

template <typename Value>
Result<Value> value_in(std::span<const Identified<Value>> table, std::string_view kind,
                       std::string_view uri) {
  for (const auto& entry : table) {
    if (entry.uri == uri) return entry.value;
  }
  return fail(code::unsupported_algorithm, "the {} \"{}\" is not supported", kind, uri);
}

template <typename Value>
std::string_view uri_in(std::span<const Identified<Value>> table, Value value) {
  for (const auto& entry : table) {
    if (entry.value == value) return entry.uri;
  }
  return {};
}

}  // namespace

Result<Hash> digest_named(std::string_view uri) { return value_in<Hash>(kDigests, "digest", uri); }

Result<Hash> mask_digest_named(std::string_view uri) {
  return value_in<Hash>(kMaskDigests, "mask function", uri);
}

Result<crypto::SignatureMethod> signature_method_named(std::string_view uri) {
  PEP_ASSIGN(const auto found, value_in<SchemeAndHash>(kSignatureMethods, "signature method", uri));
  return crypto::SignatureMethod{found.first, found.second};
}

Result<Cipher> cipher_named(std::string_view uri) {
  return value_in<Cipher>(kCiphers, "cipher", uri);
}

std::string_view uri_of(Hash digest) { return uri_in<Hash>(kDigests, digest); }

std::string_view uri_of(const crypto::SignatureMethod& method) {
  return uri_in<SchemeAndHash>(kSignatureMethods, {method.scheme, method.hash});
}

std::string_view uri_of(Cipher cipher) { return uri_in<Cipher>(kCiphers, cipher); }

crypto::SignatureMethod signature_method_for(const crypto::PrivateKey& key, Hash hash) {
  return {key.type() == crypto::KeyType::ec ? Scheme::ecdsa : Scheme::rsa_pkcs1, hash};
}

Result<void> check_legacy_allowed(std::string_view algorithm, bool legacy) {
  if (legacy) return {};
  return fail(code::weak_algorithm, "{} is accepted only from a `legacy` peer", algorithm);
}

Result<void> check_key_strength(const crypto::PublicKey& key, bool legacy) {
  const bool is_ec = key.type() == crypto::KeyType::ec;
  if (key.bits() >= (is_ec ? 224 : 2048)) return {};
  const std::string name = fmt::format("{} with a {}-bit key", is_ec ? "ECDSA" : "RSA", key.bits());
  if (key.bits() >= (is_ec ? 160 : 1024)) return check_legacy_allowed(name, legacy);
  return fail(code::unsupported_algorithm, "{} is never accepted", name);
}

}  // namespace pep::xml
