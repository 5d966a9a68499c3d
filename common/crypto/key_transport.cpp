#include "crypto/key_transport.h"

#include <openssl/core_names.h>
#include <openssl/rsa.h>

#include "crypto/openssl.h"
#include "crypto/random.h"

namespace pep::crypto {
namespace {

bool set_oaep_label(EVP_PKEY_CTX* context, const std::string& label) {
  const std::array parameters{
      OSSL_PARAM_construct_octet_string(OSSL_ASYM_CIPHER_PARAM_OAEP_LABEL,
                                        const_cast<char*>(label.data()), label.size()),
      OSSL_PARAM_construct_end()};
  return EVP_PKEY_CTX_set_params(context, parameters.data()) == 1;
}

bool set_transport(EVP_PKEY_CTX* context, const KeyTransport& transport) {
  if (transport.padding == KeyTransport::Padding::pkcs1) {
    return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PADDING) == 1;
  }
  return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_OAEP_PADDING) == 1 &&
         EVP_PKEY_CTX_set_rsa_oaep_md(context, algorithm_of(transport.digest)) == 1 &&
         EVP_PKEY_CTX_set_rsa_mgf1_md(context, algorithm_of(transport.mask_digest)) == 1 &&
         (transport.label.empty() || set_oaep_label(context, transport.label));
}

/// Overwrites `key` with the start of `candidate` if `take`, without a branch that time could show.
void take_if(bool take, std::string_view candidate, std::string& key) {
  const auto mask = static_cast<char>(-static_cast<int>(take));
  for (size_t i = 0; i < key.size(); ++i) {
    key[i] = static_cast<char>((candidate[i] & mask) | (key[i] & ~mask));
  }
}

}  // namespace

Result<std::string> wrap_key(const PublicKey& recipient, const KeyTransport& transport,
                             std::string_view content_key) {
  if (recipient.type() != KeyType::rsa) {
    return fail(code::bad_key, "encryption needs a certificate with an RSA key");
  }
  const ErrorScope errors;
  const KeyContextHandle context = context_for(recipient.get());
  auto size = static_cast<size_t>(EVP_PKEY_get_size(recipient.get()));
  std::string wrapped(size, '\0');
  if (EVP_PKEY_encrypt_init(context.get()) != 1 || !set_transport(context.get(), transport) ||
      EVP_PKEY_encrypt(context.get(), out_bytes(wrapped.data()), &size, in_bytes(content_key),
                       content_key.size()) != 1) {
    return fail(code::bad_key, "cannot encrypt to an RSA key of {} bits", recipient.bits());
  }
  wrapped.resize(size);
  return wrapped;
}

std::optional<std::string> unwrap_key(const PrivateKey& key, const KeyTransport& transport,
                                      std::string_view wrapped, size_t size) {
  auto found_size = static_cast<size_t>(EVP_PKEY_get_size(key.get()));
  if (key.type() != KeyType::rsa || wrapped.size() > found_size || size > found_size) {
    return std::nullopt;
  }
  const ErrorScope errors;
  const KeyContextHandle context = context_for(key.get());
  if (EVP_PKEY_decrypt_init(context.get()) != 1 || !set_transport(context.get(), transport)) {
    return std::nullopt;
  }
  std::string content_key = random_bytes(size);
  std::string found(found_size, '\0');
  const int outcome = EVP_PKEY_decrypt(context.get(), out_bytes(found.data()), &found_size,
                                       in_bytes(wrapped), wrapped.size());
  const bool good = (static_cast<size_t>(outcome ^ 1) | (found_size ^ size)) == 0;
  take_if(good, found, content_key);
  if (transport.padding == KeyTransport::Padding::pkcs1 || good) return content_key;
  return std::nullopt;
}

}  // namespace pep::crypto
