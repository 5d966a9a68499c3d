#include <openssl/ec.h>
#include <openssl/rsa.h>

#include "crypto/key.h"
#include "crypto/openssl.h"

namespace pep::crypto {
namespace {

using Scheme = SignatureMethod::Scheme;
using EcdsaHandle = Handle<ECDSA_SIG, ECDSA_SIG_free>;

bool suits(KeyType type, const SignatureMethod& method) {
  return type == (method.scheme == Scheme::ecdsa ? KeyType::ec : KeyType::rsa);
}

bool set_method(EVP_PKEY_CTX* context, const SignatureMethod& method) {
  if (EVP_PKEY_CTX_set_signature_md(context, algorithm_of(method.hash)) != 1) return false;
  if (method.scheme != Scheme::rsa_pss) return true;
  const EVP_MD* mask = algorithm_of(method.mask_hash.value_or(method.hash));
  const int salt_size = method.salt_size.value_or(RSA_PSS_SALTLEN_DIGEST);
  return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PSS_PADDING) == 1 &&
         EVP_PKEY_CTX_set_rsa_mgf1_md(context, mask) == 1 &&
         EVP_PKEY_CTX_set_rsa_pss_saltlen(context, salt_size) == 1;
}

int coordinate_size(int bits) { return (bits + 7) / 8; }

std::string ecdsa_to_der(std::string_view pair) {
  const int half = static_cast<int>(pair.size() / 2);
  const EcdsaHandle signature(ECDSA_SIG_new());
  require(signature && ECDSA_SIG_set0(signature.get(), BN_bin2bn(in_bytes(pair), half, nullptr),
                                      BN_bin2bn(in_bytes(pair) + half, half, nullptr)) == 1,
          "read an ECDSA signature");
  std::string der(static_cast<size_t>(i2d_ECDSA_SIG(signature.get(), nullptr)), '\0');
  unsigned char* at = out_bytes(der.data());
  i2d_ECDSA_SIG(signature.get(), &at);
  return der;
}

std::string ecdsa_from_der(std::string_view der, int half) {
  const unsigned char* at = in_bytes(der);
  const EcdsaHandle signature(d2i_ECDSA_SIG(nullptr, &at, static_cast<long>(der.size())));
  require(signature != nullptr, "write an ECDSA signature");
  std::string pair(2 * static_cast<size_t>(half), '\0');
  BN_bn2binpad(ECDSA_SIG_get0_r(signature.get()), out_bytes(pair.data()), half);
  BN_bn2binpad(ECDSA_SIG_get0_s(signature.get()), out_bytes(pair.data()) + half, half);
  return pair;
}

}  // namespace

bool PublicKey::verifies(const SignatureMethod& method, std::string_view message,
                         std::string_view signature) const {
  if (!suits(type(), method) || signature.empty()) return false;
  const ErrorScope errors;
  const KeyContextHandle context = context_for(get());
  if (EVP_PKEY_verify_init(context.get()) != 1 || !set_method(context.get(), method)) return false;
  const std::string hash = digest(method.hash, message);
  const auto holds = [&](std::string_view value) {
    return EVP_PKEY_verify(context.get(), in_bytes(value), value.size(), in_bytes(hash),
                           hash.size()) == 1;
  };
  const bool is_pair = method.scheme == Scheme::ecdsa &&
                       signature.size() == 2 * static_cast<size_t>(coordinate_size(bits()));
  return (is_pair && holds(ecdsa_to_der(signature))) || holds(signature);
}

Result<std::string> PrivateKey::sign(const SignatureMethod& method,
                                     std::string_view message) const {
  const ErrorScope errors;
  const KeyContextHandle context = context_for(get());
  const std::string hash = digest(method.hash, message);
  auto size = static_cast<size_t>(EVP_PKEY_get_size(get()));
  std::string signature(size, '\0');
  if (!suits(type(), method) || EVP_PKEY_sign_init(context.get()) != 1 ||
      !set_method(context.get(), method) ||
      EVP_PKEY_sign(context.get(), out_bytes(signature.data()), &size, in_bytes(hash),
                    hash.size()) != 1) {
    return fail(code::bad_key, "this key of {} bits cannot sign by the chosen method", bits());
  }
  signature.resize(size);
  if (method.scheme == Scheme::ecdsa) return ecdsa_from_der(signature, coordinate_size(bits()));
  return signature;
}

}  // namespace pep::crypto
