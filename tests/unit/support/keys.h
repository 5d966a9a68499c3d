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

/// An RSA key that follows from its name, and so is the same in every run and known to everybody.
/// Its certificate is valid from 2025 to 2045.
const TestKey& derived_key(std::string_view name);

}  // namespace pep::test
