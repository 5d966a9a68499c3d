#include <openssl/pem.h>
#include <openssl/x509.h>

#include "crypto/key.h"
#include "crypto/openssl.h"

namespace pep::crypto {
namespace {

constexpr int kValidDays = 20 * 365;
constexpr size_t kLongestCommonName = 64;

EVP_PKEY* new_key(KeyType type, int bits) {
  if (type == KeyType::rsa) {
    return EVP_PKEY_Q_keygen(nullptr, nullptr, "RSA", static_cast<size_t>(bits));
  }
  return EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", fmt::format("P-{}", bits).c_str());
}

bool set_random_serial(X509* certificate) {
  const Handle<BIGNUM, BN_free> serial(BN_new());
  return serial && BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
         BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(certificate)) != nullptr;
}

bool set_names(X509* certificate, std::string_view common_name) {
  X509_NAME* name = X509_get_subject_name(certificate);
  return X509_NAME_add_entry_by_NID(name, NID_commonName, MBSTRING_UTF8, in_bytes(common_name),
                                    static_cast<int>(common_name.size()), -1, 0) == 1 &&
         X509_set_issuer_name(certificate, name) == 1;
}

bool set_validity(X509* certificate, Time now) {
  time_t start = std::chrono::floor<std::chrono::seconds>(now).time_since_epoch().count();
  // It begins a day early, for peers whose clocks are behind.
  return X509_time_adj_ex(X509_getm_notBefore(certificate), -1, 0, &start) != nullptr &&
         X509_time_adj_ex(X509_getm_notAfter(certificate), kValidDays, 0, &start) != nullptr;
}

}  // namespace

Result<PemKeyPair> generate_key_pair(std::string_view common_name, Time now, KeyType type,
                                     int bits) {
  const ErrorScope errors;
  const Handle<EVP_PKEY, EVP_PKEY_free> key(new_key(type, bits));
  const Handle<X509, X509_free> certificate(X509_new());
  const BioHandle key_pem = writing_bio();
  const BioHandle certificate_pem = writing_bio();
  X509* x509 = certificate.get();
  const bool made =
      key && certificate && X509_set_version(x509, X509_VERSION_3) == 1 &&
      set_random_serial(x509) && set_names(x509, common_name.substr(0, kLongestCommonName)) &&
      set_validity(x509, now) && X509_set_pubkey(x509, key.get()) == 1 &&
      X509_sign(x509, key.get(), algorithm_of(Hash::sha256)) > 0 &&
      PEM_write_bio_X509(certificate_pem.get(), x509) == 1 &&
      PEM_write_bio_PrivateKey(key_pem.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) ==
          1;
  if (!made) {
    return fail(code::bad_key, "cannot generate a key of {} bits for \"{}\"", bits, common_name);
  }
  return PemKeyPair{content_of(key_pem), content_of(certificate_pem)};
}

}  // namespace pep::crypto
