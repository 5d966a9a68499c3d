#include "crypto/random.h"

#include <openssl/rand.h>

#include "crypto/openssl.h"

namespace pep::crypto {

std::string random_bytes(size_t size) {
  const ErrorScope errors;
  std::string bytes(size, '\0');
  require(RAND_bytes_ex(nullptr, out_bytes(bytes.data()), size, 0) == 1, "give random bytes");
  return bytes;
}

}  // namespace pep::crypto
