#include "crypto/key_file.h"

#include <openssl/pem.h>
#include <openssl/pkcs12.h>

#include <algorithm>

#include "base/file.h"
#include "base/text.h"
#include "crypto/openssl.h"
#include "crypto/pem.h"

namespace pep::crypto {
namespace {

using KeyHandle = Handle<EVP_PKEY, EVP_PKEY_free>;

/// What a key's file holds, with no encryption left.
struct OpenedKeyFile {
  std::string key;
  std::string certificate;
};

Failure wrong_passphrase(const std::optional<std::string>& passphrase) {
  if (passphrase) return fail(code::bad_key, "the passphrase does not open it");
  return fail(code::bad_key,
              "it has a passphrase; name a file that holds it, with passphrase-file= of PepKeyPair "
              "or --passphrase-file, or remove it with `openssl pkey -in OLD -out NEW`");
}

std::string unencrypted_pem(const KeyHandle& key) {
  const BioHandle bio = writing_bio();
  require(
      PEM_write_bio_PrivateKey(bio.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) == 1,
      "write a key");
  return content_of(bio);
}

Result<OpenedKeyFile> open_pkcs12(PKCS12* store, const std::optional<std::string>& passphrase) {
  const std::string secret = passphrase.value_or("");
  EVP_PKEY* key = nullptr;
  X509* certificate = nullptr;
  if (PKCS12_parse(store, secret.c_str(), &key, &certificate, nullptr) != 1) {
    if (PKCS12_verify_mac(store, secret.c_str(), -1) != 1) return wrong_passphrase(passphrase);
    return fail(code::bad_key,
                "its cipher is one that OpenSSL 3 has retired; convert it with "
                "`openssl pkcs12 -legacy -noenc -in OLD -out NEW.pem`");
  }
  const KeyHandle owned_key(key);
  const Handle<X509, X509_free> owned_certificate(certificate);
  if (!owned_key) return fail(code::bad_key, "it is PKCS#12 without a private key");
  const BioHandle bio = writing_bio();
  if (owned_certificate) PEM_write_bio_X509(bio.get(), certificate);
  return OpenedKeyFile{unencrypted_pem(owned_key), content_of(bio)};
}

// Without a function of ours, OpenSSL would ask at the terminal.
int copy_passphrase(char* buffer, int size, int /*is_writing*/, void* passphrase) {
  const auto& text = *static_cast<const std::string*>(passphrase);
  if (text.size() > static_cast<size_t>(size)) return -1;
  std::ranges::copy(text, buffer);
  return static_cast<int>(text.size());
}

bool is_encrypted_pkcs8(std::string_view der) {
  const unsigned char* at = in_bytes(der);
  return Handle<X509_SIG, X509_SIG_free>(
             d2i_X509_SIG(nullptr, &at, static_cast<long>(der.size()))) != nullptr;
}

Result<OpenedKeyFile> open_key_bytes(const std::string& bytes,
                                     const std::optional<std::string>& passphrase) {
  const ErrorScope errors;
  const std::vector<std::string> objects = read_der_objects(bytes, "PRIVATE KEY");
  const std::string_view der = objects.empty() ? std::string_view() : objects.front();
  std::string secret = passphrase.value_or("");
  KeyHandle key;
  if (contains(bytes, "4,ENCRYPTED")) {
    key.reset(PEM_read_bio_PrivateKey(reading_bio(bytes).get(), nullptr, copy_passphrase, &secret));
  } else if (der.empty()) {
    return OpenedKeyFile{bytes, bytes};
  } else if (is_encrypted_pkcs8(der)) {
    key.reset(d2i_PKCS8PrivateKey_bio(reading_bio(der).get(), nullptr, copy_passphrase, &secret));
  } else {
    const Handle<PKCS12, PKCS12_free> store(d2i_PKCS12_bio(reading_bio(der).get(), nullptr));
    return store ? open_pkcs12(store.get(), passphrase) : OpenedKeyFile{bytes, bytes};
  }
  if (!key) return wrong_passphrase(passphrase);
  return OpenedKeyFile{unencrypted_pem(key), bytes};
}

Result<OpenedKeyFile> open_key_file(const KeyFiles& files) {
  std::optional<std::string> passphrase;
  if (!files.passphrase.empty()) {
    PEP_ASSIGN(const std::string text, read_text_file(files.passphrase, kMaxPemFileSize));
    passphrase = text.substr(0, text.find_first_of("\r\n"));
  }
  PEP_ASSIGN(const std::string bytes, read_file(files.key, kMaxPemFileSize));
  Result<OpenedKeyFile> opened = open_key_bytes(bytes, passphrase);
  if (!opened) return within(files.key, opened.error());
  return opened;
}

}  // namespace

Result<PrivateKey> load_private_key(const KeyFiles& files) {
  PEP_ASSIGN(const OpenedKeyFile opened, open_key_file(files));
  Result<PrivateKey> key = PrivateKey::parse(opened.key);
  if (!key) return within(files.key, key.error());
  return key;
}

Result<KeyPair> load_key_pair(const KeyFiles& files) {
  PEP_ASSIGN(OpenedKeyFile opened, open_key_file(files));
  if (const Result<PrivateKey> key = PrivateKey::parse(opened.key); !key) {
    return within(files.key, key.error());
  }
  const bool is_apart = !files.certificate.empty() && files.certificate != files.key;
  if (is_apart) {
    PEP_CHECK(Certificate::load_all(files.certificate));
    PEP_ASSIGN(opened.certificate, read_file(files.certificate, kMaxPemFileSize));
  }
  Result<KeyPair> pair = parse_key_pair(opened.key, opened.certificate);
  if (pair) return pair;
  return within(is_apart ? fmt::format("{} and {}", files.key, files.certificate) : files.key,
                pair.error());
}

}  // namespace pep::crypto
