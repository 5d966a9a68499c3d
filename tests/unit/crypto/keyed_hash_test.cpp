#include "crypto/keyed_hash.h"

#include <gtest/gtest.h>

#include <set>
#include <thread>

namespace pep::crypto {
namespace {

TEST(KeyedHash, DependsOnEveryByteTheLengthTheScopeAndTheKey) {
  const KeyedHash hash;
  const std::string zeros(300, '\0');
  std::set<Sha256> seen{hash.of("a", zeros), hash.of("b", zeros), KeyedHash().of("a", zeros)};
  for (size_t i = 0; i < zeros.size(); ++i) {
    std::string changed = zeros;
    changed[i] = 1;
    seen.insert({hash.of("a", changed), hash.of("a", zeros.substr(0, i))});
  }
  EXPECT_EQ(seen.size(), 3 + 2 * zeros.size());
}

TEST(KeyedHash, GivesAllThreadsOneAnswer) {
  const KeyedHash hash;
  const std::string text(100'000, 'x');
  const Sha256 expected = hash.of("", text);
  const auto repeat = [&] {
    for (int round = 0; round < 300; ++round) ASSERT_EQ(hash.of("", text), expected);
  };
  std::thread other(repeat);
  repeat();
  other.join();
}

}  // namespace
}  // namespace pep::crypto
