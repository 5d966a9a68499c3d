#include "support/keys.h"

#include <map>

#include "support/files.h"
#include "support/results.h"

namespace pep::test {
namespace {

const TestKey& cached_key(std::string_view name, crypto::KeyType type, int bits) {
  static const ScratchDir folder;
  static std::map<std::string, TestKey> keys;
  const std::string id = fmt::format("{}-{}", name, bits);
  if (const auto found = keys.find(id); found != keys.end()) return found->second;
  const auto pem = must(crypto::generate_key_pair(name, system_clock().now(), type, bits));
  TestKey key{must(crypto::parse_key_pair(pem.key, pem.certificate)),
              folder.write(id + ".key", pem.key), folder.write(id + ".crt", pem.certificate)};
  return keys.emplace(id, std::move(key)).first->second;
}

}  // namespace

const TestKey& rsa_key(std::string_view name, int bits) {
  return cached_key(name, crypto::KeyType::rsa, bits);
}

const TestKey& ec_key(std::string_view name, int bits) {
  return cached_key(name, crypto::KeyType::ec, bits);
}

}  // namespace pep::test
