#include "xml/decryptor.h"

#include "base/charset.h"
#include "base/encoding.h"
#include "crypto/key_transport.h"
#include "xml/signature.h"

namespace pep::xml {
namespace {

using Padding = crypto::KeyTransport::Padding;

constexpr Name kEncryptedKey{kEncNs, "EncryptedKey"};
constexpr Name kEncryptionMethod{kEncNs, "EncryptionMethod"};
constexpr Name kKeyInfo{kDsigNs, "KeyInfo"};

struct WrappedKey {
  crypto::KeyTransport transport;
  std::string bytes;
};

Result<std::string> read_encrypted_bytes(Element element) {
  std::optional<std::string> bytes = base64_decode(element.text());
  if (!bytes) return fail(code::malformed_message, "{} is not base64", element.local_name());
  return std::move(*bytes);
}

Result<std::string> read_cipher_value(Element encrypted) {
  PEP_ASSIGN(const Element data, encrypted.one_child({kEncNs, "CipherData"}));
  if (data.child({kEncNs, "CipherReference"})) {
    return fail(code::forbidden_xml, "a CipherReference is never followed");
  }
  PEP_ASSIGN(const Element value, data.one_child({kEncNs, "CipherValue"}));
  return read_encrypted_bytes(value);
}

Result<crypto::KeyTransport> read_key_transport(Element method) {
  const std::string_view algorithm = method.trimmed_attribute("Algorithm");
  if (algorithm == kRsaPkcs1) return crypto::KeyTransport{.padding = Padding::pkcs1};
  if (algorithm != kRsaOaep && algorithm != kRsaOaepMgf1p) {
    return fail(code::unsupported_algorithm, "the key transport \"{}\" is not supported",
                algorithm);
  }
  crypto::KeyTransport transport;
  if (const Element digest = method.child({kDsigNs, "DigestMethod"})) {
    PEP_ASSIGN(transport.digest, digest_named(digest.trimmed_attribute("Algorithm")));
  }
  // XML Encryption 5.5.2: the older identifier fixes the mask function at MGF1 with SHA-1.
  if (const Element mask = method.child({kEnc11Ns, "MGF"}); mask && algorithm == kRsaOaep) {
    PEP_ASSIGN(transport.mask_digest, mask_digest_named(mask.trimmed_attribute("Algorithm")));
  }
  PEP_ASSIGN(transport.label, read_encrypted_bytes(method.child({kEncNs, "OAEPparams"})));
  return transport;
}

Result<WrappedKey> read_wrapped_key(Element encrypted_key) {
  WrappedKey key;
  PEP_ASSIGN(const Element method, encrypted_key.one_child(kEncryptionMethod));
  PEP_ASSIGN(key.transport, read_key_transport(method));
  PEP_ASSIGN(key.bytes, read_cipher_value(encrypted_key));
  return key;
}

Result<std::vector<Element>> find_encrypted_keys(Element encrypted_data) {
  std::vector<Element> keys = encrypted_data.child(kKeyInfo).children(kEncryptedKey);
  if (keys.empty()) keys = encrypted_data.parent().children(kEncryptedKey);
  if (keys.empty()) return fail(code::malformed_message, "EncryptedData has no EncryptedKey");
  if (keys.size() > Decryptor::kMaxKeysPerPart) {
    return fail(code::forbidden_xml, "EncryptedData has {} keys; the limit is {}", keys.size(),
                Decryptor::kMaxKeysPerPart);
  }
  return keys;
}

Result<void> check_encrypted_type(Element encrypted_data) {
  if (!encrypted_data.is(kEncryptedData)) {
    return fail(code::malformed_message, "expected EncryptedData, found \"{}\"",
                encrypted_data.local_name());
  }
  const std::string_view type = encrypted_data.trimmed_attribute("Type");
  const std::string_view kind = type.starts_with(kEncNs) ? type.substr(kEncNs.size()) : "";
  if (type.empty() || kind == "Element" || kind == "Content") return {};
  return fail(code::malformed_message, "EncryptedData of Type \"{}\" is not XML", type);
}

std::optional<std::string> open_with(const crypto::PrivateKey& ours, const WrappedKey& wrapped,
                                     crypto::Cipher cipher, std::string_view ciphertext) {
  const auto key = unwrap_key(ours, wrapped.transport, wrapped.bytes, crypto::key_size(cipher));
  if (!key) return std::nullopt;
  std::optional<std::string> plain = crypto::decrypt(cipher, *key, ciphertext);
  // Under PKCS#1 v1.5 and CBC one wrong key in sixteen comes this far, with noise as its result.
  if (plain && !is_utf8(*plain)) return std::nullopt;
  return plain;
}

Failure explain_no_key(Element encrypted_key) {
  const std::vector<std::string> named = certificates_in(encrypted_key.child(kKeyInfo));
  return fail(code::decryption_failed, "none of our keys opens it, or it was altered{}{}",
              named.empty() ? "" : "; it is for the certificate with SHA-256 fingerprint ",
              named.empty() ? "" : crypto::fingerprint_of(named.front()));
}

}  // namespace

Decryptor::Decryptor(std::span<const crypto::PrivateKey> keys, bool any_legacy_peer)
    : keys_(keys.begin(), keys.end()), legacy_(any_legacy_peer) {}

Decryptor::Decryptor(std::span<const crypto::KeyPair> key_pairs, bool any_legacy_peer)
    : legacy_(any_legacy_peer) {
  for (const crypto::KeyPair& pair : key_pairs) keys_.push_back(pair.key);
}

Result<std::string> Decryptor::decrypt(Element encrypted_data) {
  PEP_CHECK(check_encrypted_type(encrypted_data));
  PEP_ASSIGN(const Element method, encrypted_data.one_child(kEncryptionMethod));
  PEP_ASSIGN(const crypto::Cipher cipher, cipher_named(method.trimmed_attribute("Algorithm")));
  if (cipher == crypto::Cipher::triple_des_cbc) PEP_CHECK(admit_weak(uri_of(cipher)));
  PEP_ASSIGN(const std::string ciphertext, read_cipher_value(encrypted_data));
  PEP_ASSIGN(const std::vector<Element> candidates, find_encrypted_keys(encrypted_data));
  if (keys_.empty()) return fail(code::decryption_failed, "it is encrypted, and we have no key");

  for (const Element candidate : candidates) {
    if (++keys_seen_ > kMaxKeysPerMessage) {
      return fail(code::forbidden_xml, "the message has more than {} encrypted keys",
                  kMaxKeysPerMessage);
    }
    PEP_ASSIGN(const WrappedKey wrapped, read_wrapped_key(candidate));
    if (wrapped.transport.padding == Padding::pkcs1) PEP_CHECK(admit_weak(kRsaPkcs1));
    for (const crypto::PrivateKey& ours : keys_) {
      if (auto plain = open_with(ours, wrapped, cipher, ciphertext)) return std::move(*plain);
    }
  }
  return explain_no_key(candidates.front());
}

Result<Document> Decryptor::decrypt_element(Element encrypted_data) {
  PEP_ASSIGN(const std::string plain, decrypt(encrypted_data));
  Result<Document> document = Document::parse_within(plain, encrypted_data.parent());
  if (!document) return within("the decrypted part", document.error());
  return document;
}

Result<void> Decryptor::restrict_to_sender(bool legacy) {
  legacy_ = legacy;
  if (weak_algorithm_.empty()) return {};
  return check_legacy_allowed(weak_algorithm_, legacy);
}

Result<void> Decryptor::admit_weak(std::string_view algorithm) {
  PEP_CHECK(check_legacy_allowed(algorithm, legacy_));
  weak_algorithm_ = algorithm;
  return {};
}

}  // namespace pep::xml
