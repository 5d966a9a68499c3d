#pragma once

// For code that calls OpenSSL itself.

#include <openssl/bio.h>
#include <openssl/err.h>
#include <openssl/evp.h>

#include <string>
#include <string_view>

#include "base/handle.h"
#include "crypto/digest.h"

namespace pep::crypto {

using BioHandle = Handle<BIO, BIO_free>;
using KeyContextHandle = Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free>;

inline const unsigned char* in_bytes(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}
inline unsigned char* out_bytes(char* bytes) { return reinterpret_cast<unsigned char*>(bytes); }

/// Drops the errors that arise while it lives. The server's TLS code shares the thread's error
/// queue, and would take them for its own.
class ErrorScope {
 public:
  ErrorScope() { ERR_set_mark(); }
  ErrorScope(const ErrorScope&) = delete;
  ErrorScope& operator=(const ErrorScope&) = delete;
  ~ErrorScope() { ERR_pop_to_mark(); }
};

/// For steps that fail only when memory or an algorithm is lacking. Throws.
void require(bool succeeded, std::string_view step);

/// Fetched once, because a fetch by name takes a lock.
const EVP_MD* algorithm_of(Hash hash);

KeyContextHandle context_for(EVP_PKEY* key);

/// `bytes` must outlive it.
BioHandle reading_bio(std::string_view bytes);
BioHandle writing_bio();
std::string content_of(const BioHandle& bio);

}  // namespace pep::crypto
