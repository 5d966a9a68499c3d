#pragma once

// Keys and certificates are immutable values: cheap to copy, and safe to share between threads.

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "crypto/codes.h"
#include "crypto/digest.h"

struct evp_pkey_st;
struct x509_st;

namespace pep::crypto {

enum class KeyType { rsa, ec, other };

struct SignatureMethod {
  enum class Scheme { rsa_pkcs1, rsa_pss, ecdsa };

  Scheme scheme = Scheme::rsa_pkcs1;
  Hash hash = Hash::sha256;
  /// These two are for PSS. By default they follow `hash`.
  std::optional<Hash> mask_hash;
  std::optional<int> salt_size;
};

class PublicKey {
 public:
  KeyType type() const;
  int bits() const;
  /// An ECDSA signature may be r and s side by side, as in XML Signature, or DER.
  bool verifies(const SignatureMethod& method, std::string_view message,
                std::string_view signature) const;

  bool operator==(const PublicKey& other) const;
  evp_pkey_st* get() const { return key_.get(); }

 private:
  friend class Certificate;
  explicit PublicKey(std::shared_ptr<evp_pkey_st> key) : key_(std::move(key)) {}

  std::shared_ptr<evp_pkey_st> key_;
};

class Certificate {
 public:
  static Result<Certificate> from_der(std::string_view der);
  /// PEM, DER or bare base64. Of several PEM certificates, the first.
  static Result<Certificate> parse(std::string_view bytes);
  static Result<std::vector<Certificate>> parse_all(std::string_view bytes);
  /// Errors name the file.
  static Result<Certificate> load(const std::string& path);
  static Result<std::vector<Certificate>> load_all(const std::string& path);

  const PublicKey& public_key() const;
  const std::string& der() const;
  std::string pem() const;
  std::string fingerprint() const;
  /// As in RFC 2253.
  std::string subject() const;
  Time not_before() const;
  Time not_after() const;

  bool operator==(const Certificate& other) const { return der() == other.der(); }
  x509_st* get() const;

 private:
  struct Parsed;
  explicit Certificate(std::shared_ptr<const Parsed> parsed) : parsed_(std::move(parsed)) {}

  std::shared_ptr<const Parsed> parsed_;
};

/// SHA-256, spelled as `openssl x509 -fingerprint -sha256` does.
std::string fingerprint_of(std::string_view der);

/// Certificates that are parsed on first use, since most of a federation's are never needed.
class LazyCertificates {
 public:
  LazyCertificates() = default;
  explicit LazyCertificates(std::vector<std::string> ders);

  std::span<const std::string> ders() const;
  /// Leaves out those that cannot be parsed, and fails if that leaves none of several.
  Result<std::span<const Certificate>> parsed() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

class PrivateKey {
 public:
  /// RSA or EC, in PEM or DER, without a passphrase.
  static Result<PrivateKey> parse(std::string_view bytes);
  static Result<PrivateKey> load(const std::string& path);

  KeyType type() const;
  int bits() const;
  bool belongs_to(const Certificate& certificate) const;
  /// An ECDSA signature is r and s side by side.
  Result<std::string> sign(const SignatureMethod& method, std::string_view message) const;
  /// 32 bytes that depend on the key and the label alone, not on the form of the key's file.
  std::string derive_secret(std::string_view label) const;
  std::string pem() const;

  evp_pkey_st* get() const { return key_.get(); }

 private:
  explicit PrivateKey(std::shared_ptr<evp_pkey_st> key) : key_(std::move(key)) {}

  std::shared_ptr<evp_pkey_st> key_;
};

struct KeyPair {
  PrivateKey key;
  Certificate certificate;
};

/// Both fail if the certificate is for another key. One file may hold both parts.
Result<KeyPair> load_key_pair(const std::string& key_path, const std::string& certificate_path);
Result<KeyPair> parse_key_pair(std::string_view key, std::string_view certificate);

struct PemKeyPair {
  std::string key;
  std::string certificate;
};

/// A new key with a self-signed certificate for twenty years. For EC, `bits` is 256, 384 or 521.
Result<PemKeyPair> generate_key_pair(std::string_view common_name, Time now,
                                     KeyType type = KeyType::rsa, int bits = 3072);

}  // namespace pep::crypto
