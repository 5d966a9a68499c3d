#pragma once

#include <string>
#include <string_view>

#include "crypto/key.h"

namespace pep::test {

struct TestKey : crypto::KeyPair {
  std::string key_path;
  std::string certificate_path;
};

/// Generated once for each name and size, and kept in files while the program runs.
const TestKey& rsa_key(std::string_view name, int bits = 2048);
const TestKey& ec_key(std::string_view name, int bits = 256);

}  // namespace pep::test
