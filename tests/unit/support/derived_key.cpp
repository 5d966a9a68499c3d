#include <openssl/core_names.h>
#include <openssl/param_build.h>
#include <openssl/x509.h>

#include <map>

#include "crypto/digest.h"
#include "crypto/openssl.h"
#include "support/files.h"
#include "support/keys.h"
#include "support/results.h"

namespace pep::test {
namespace {

using crypto::require;
using BigNumber = Handle<BIGNUM, BN_free>;
using RsaKey = Handle<EVP_PKEY, EVP_PKEY_free>;

constexpr BN_ULONG kExponent = 65537;

BigNumber prime_after(std::string_view seed, BN_CTX* context) {
  std::string bytes = crypto::digest(crypto::Hash::sha512, fmt::format("{} high", seed)) +
                      crypto::digest(crypto::Hash::sha512, fmt::format("{} low", seed));
  bytes.front() |= '\xc0';
  bytes.back() |= 1;
  BigNumber number(BN_bin2bn(crypto::in_bytes(bytes), static_cast<int>(bytes.size()), nullptr));
  while (BN_mod_word(number.get(), kExponent) == 1 ||
         BN_check_prime(number.get(), context, nullptr) != 1) {
    BN_add_word(number.get(), 2);
  }
  return number;
}

RsaKey rsa_key_from(std::string_view seed) {
  const Handle<BN_CTX, BN_CTX_free> context(BN_CTX_new());
  const BigNumber p = prime_after(fmt::format("{} p", seed), context.get());
  const BigNumber q = prime_after(fmt::format("{} q", seed), context.get());
  const BigNumber n(BN_new()), e(BN_new()), totient(BN_new());
  const BigNumber p_less(BN_dup(p.get())), q_less(BN_dup(q.get()));
  BN_mul(n.get(), p.get(), q.get(), context.get());
  BN_set_word(e.get(), kExponent);
  BN_sub_word(p_less.get(), 1);
  BN_sub_word(q_less.get(), 1);
  BN_mul(totient.get(), p_less.get(), q_less.get(), context.get());
  const auto inverse = [&](const BigNumber& number, const BigNumber& modulus) {
    return BigNumber(BN_mod_inverse(nullptr, number.get(), modulus.get(), context.get()));
  };
  const BigNumber d = inverse(e, totient), dp = inverse(e, p_less), dq = inverse(e, q_less);
  const BigNumber coefficient = inverse(q, p);

  const Handle<OSSL_PARAM_BLD, OSSL_PARAM_BLD_free> builder(OSSL_PARAM_BLD_new());
  const auto add = [&](const char* name, const BigNumber& number) {
    require(OSSL_PARAM_BLD_push_BN(builder.get(), name, number.get()) == 1, "derive a key");
  };
  add(OSSL_PKEY_PARAM_RSA_N, n);
  add(OSSL_PKEY_PARAM_RSA_E, e);
  add(OSSL_PKEY_PARAM_RSA_D, d);
  add(OSSL_PKEY_PARAM_RSA_FACTOR1, p);
  add(OSSL_PKEY_PARAM_RSA_FACTOR2, q);
  add(OSSL_PKEY_PARAM_RSA_EXPONENT1, dp);
  add(OSSL_PKEY_PARAM_RSA_EXPONENT2, dq);
  add(OSSL_PKEY_PARAM_RSA_COEFFICIENT1, coefficient);
  const Handle<OSSL_PARAM, OSSL_PARAM_free> parameters(OSSL_PARAM_BLD_to_param(builder.get()));
  const Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free> maker(
      EVP_PKEY_CTX_new_from_name(nullptr, "RSA", nullptr));
  EVP_PKEY* key = nullptr;
  require(EVP_PKEY_fromdata_init(maker.get()) == 1 &&
              EVP_PKEY_fromdata(maker.get(), &key, EVP_PKEY_KEYPAIR, parameters.get()) == 1,
          "derive a key");
  return RsaKey(key);
}

template <typename T, typename Encoder>
std::string der_of(const T* object, Encoder encode) {
  std::string bytes(static_cast<size_t>(encode(object, nullptr)), '\0');
  unsigned char* end = crypto::out_bytes(bytes.data());
  encode(object, &end);
  return bytes;
}

std::string certificate_for(EVP_PKEY* key, std::string_view name) {
  const Handle<X509, X509_free> certificate(X509_new());
  X509* x509 = certificate.get();
  X509_NAME* subject = X509_get_subject_name(x509);
  require(X509_NAME_add_entry_by_NID(subject, NID_commonName, MBSTRING_UTF8, crypto::in_bytes(name),
                                     static_cast<int>(name.size()), -1, 0) == 1 &&
              X509_set_issuer_name(x509, subject) == 1 &&
              ASN1_INTEGER_set(X509_get_serialNumber(x509), 1) == 1 &&
              ASN1_TIME_set_string(X509_getm_notBefore(x509), "250101000000Z") == 1 &&
              ASN1_TIME_set_string(X509_getm_notAfter(x509), "450101000000Z") == 1 &&
              X509_set_pubkey(x509, key) == 1 && X509_sign(x509, key, EVP_sha256()) > 0,
          "certify a key");
  return der_of(x509, i2d_X509);
}

}  // namespace

const TestKey& derived_key(std::string_view name) {
  static const ScratchDir folder;
  static std::map<std::string, TestKey, std::less<>> keys;
  if (const auto found = keys.find(name); found != keys.end()) return found->second;
  const RsaKey raw = rsa_key_from(name);
  const crypto::KeyPair pair = must(
      crypto::parse_key_pair(der_of(raw.get(), i2d_PrivateKey), certificate_for(raw.get(), name)));
  TestKey key{pair, folder.write(fmt::format("{}.key", name), pair.key.pem()),
              folder.write(fmt::format("{}.crt", name), pair.certificate.pem())};
  return keys.emplace(name, std::move(key)).first->second;
}

}  // namespace pep::test
