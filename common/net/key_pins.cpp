#include "net/key_pins.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/sha.h>

#include <vector>

#include "base/encoding.h"
#include "base/handle.h"
#include "base/text.h"

namespace pep::net {
namespace {

std::string pin_of(const X509* certificate) {
  const X509_PUBKEY* key = X509_get_X509_PUBKEY(certificate);
  std::vector<unsigned char> der(static_cast<size_t>(std::max(0, i2d_X509_PUBKEY(key, nullptr))));
  unsigned char* end = der.data();
  if (!der.empty()) i2d_X509_PUBKEY(key, &end);
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(der.data(), der.size(), reinterpret_cast<unsigned char*>(digest.data()));
  return "sha256//" + base64_encode(digest);
}

}  // namespace

Result<std::string> key_pins(std::string_view certificates) {
  const Handle<BIO, BIO_free> input(
      BIO_new_mem_buf(certificates.data(), static_cast<int>(certificates.size())));
  std::vector<std::string> pins;
  while (input) {
    const Handle<X509, X509_free> next(PEM_read_bio_X509(input.get(), nullptr, nullptr, nullptr));
    if (!next) break;
    pins.push_back(pin_of(next.get()));
  }
  ERR_clear_error();
  if (pins.empty()) return fail(code::bad_configuration, "the pinned certificate is not PEM");
  return join(pins, ";");
}

}  // namespace pep::net
