#include <openssl/pem.h>
#include <openssl/x509.h>

#include <ctime>
#include <mutex>

#include "base/file.h"
#include "base/text.h"
#include "crypto/key.h"
#include "crypto/openssl.h"
#include "crypto/pem.h"

namespace pep::crypto {
namespace {

Time time_of(const ASN1_TIME* time) {
  const ErrorScope errors;
  std::tm parts{};
  if (ASN1_TIME_to_tm(time, &parts) != 1) return {};
  return Time(std::chrono::seconds(timegm(&parts)));
}

}  // namespace

struct Certificate::Parsed {
  std::string der;
  Handle<X509, X509_free> x509;
  PublicKey key;
};

Result<Certificate> Certificate::from_der(std::string_view der) {
  const ErrorScope errors;
  const unsigned char* at = in_bytes(der);
  Handle<X509, X509_free> x509(der.empty() ? nullptr
                                           : d2i_X509(nullptr, &at, static_cast<long>(der.size())));
  if (!x509) return fail(code::bad_certificate, "it is not an X.509 certificate");
  const std::shared_ptr<EVP_PKEY> key(X509_get_pubkey(x509.get()), EVP_PKEY_free);
  if (!key) return fail(code::bad_certificate, "the certificate's key cannot be read");
  std::string used(der.substr(0, static_cast<size_t>(at - in_bytes(der))));
  return Certificate(
      std::make_shared<const Parsed>(Parsed{std::move(used), std::move(x509), PublicKey(key)}));
}

Result<std::vector<Certificate>> Certificate::parse_all(std::string_view bytes) {
  std::vector<Certificate> all;
  for (const std::string& der : read_der_objects(bytes, "CERTIFICATE")) {
    PEP_ASSIGN(Certificate certificate, from_der(der));
    all.push_back(std::move(certificate));
  }
  if (!all.empty()) return all;
  return fail(code::bad_certificate, "it holds {}no certificate in PEM, DER or base64",
              contains(bytes, "PRIVATE KEY") ? "a private key, but " : "");
}

Result<Certificate> Certificate::parse(std::string_view bytes) {
  PEP_ASSIGN(const std::vector<Certificate> all, parse_all(bytes));
  return all.front();
}

Result<std::vector<Certificate>> Certificate::load_all(const std::string& path) {
  PEP_ASSIGN(const std::string bytes, read_file(path, kMaxPemFileSize));
  Result<std::vector<Certificate>> all = parse_all(bytes);
  if (!all) return within(path, all.error());
  return all;
}

Result<Certificate> Certificate::load(const std::string& path) {
  PEP_ASSIGN(const std::vector<Certificate> all, load_all(path));
  return all.front();
}

const PublicKey& Certificate::public_key() const { return parsed_->key; }

const std::string& Certificate::der() const { return parsed_->der; }

X509* Certificate::get() const { return parsed_->x509.get(); }

std::string Certificate::pem() const {
  const ErrorScope errors;
  const BioHandle bio = writing_bio();
  require(PEM_write_bio_X509(bio.get(), get()) == 1, "write a certificate");
  return content_of(bio);
}

std::string Certificate::fingerprint() const { return fingerprint_of(der()); }

std::string Certificate::subject() const {
  const ErrorScope errors;
  const BioHandle bio = writing_bio();
  X509_NAME_print_ex(bio.get(), X509_get_subject_name(get()), 0,
                     XN_FLAG_RFC2253 & ~ASN1_STRFLGS_ESC_MSB);
  return content_of(bio);
}

Time Certificate::not_before() const { return time_of(X509_get0_notBefore(get())); }

Time Certificate::not_after() const { return time_of(X509_get0_notAfter(get())); }

std::string fingerprint_of(std::string_view der) {
  std::string text;
  for (const char byte : sha256(der)) {
    text += fmt::format("{}{:02X}", text.empty() ? "" : ":", static_cast<unsigned char>(byte));
  }
  return text;
}

struct LazyCertificates::State {
  std::vector<std::string> ders;
  std::once_flag once;
  std::vector<Certificate> parsed;
};

LazyCertificates::LazyCertificates(std::vector<std::string> ders)
    : state_(std::make_shared<State>()) {
  state_->ders = std::move(ders);
}

std::span<const std::string> LazyCertificates::ders() const {
  return state_ ? state_->ders : std::span<const std::string>();
}

Result<std::span<const Certificate>> LazyCertificates::parsed() const {
  if (ders().empty()) return std::span<const Certificate>();
  std::call_once(state_->once, [this] {
    for (const std::string& der : state_->ders) {
      if (auto certificate = Certificate::from_der(der)) state_->parsed.push_back(*certificate);
    }
  });
  if (state_->parsed.empty()) return fail(code::bad_certificate, "no certificate can be read");
  return std::span<const Certificate>(state_->parsed);
}

}  // namespace pep::crypto
