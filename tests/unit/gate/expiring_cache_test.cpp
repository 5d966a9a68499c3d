#include "gate/token/expiring_cache.h"

#include <gtest/gtest.h>

namespace pep::gate::token {
namespace {

using NumberCache = ExpiringCache<int>;

constexpr Time kNoon{std::chrono::hours(12)};
constexpr Time kOneOClock = kNoon + std::chrono::hours(1);
constexpr size_t kEntryBytes = 100 + NumberCache::kBookkeepingBytes;

void keep_number(NumberCache& cache, std::string_view name, int value, size_t bytes = 100) {
  cache.keep(crypto::sha256(name), std::make_shared<const int>(value), bytes, kOneOClock, kNoon);
}

int number_in(NumberCache& cache, std::string_view name, Time now = kNoon) {
  const NumberCache::Value value = cache.find(crypto::sha256(name), now);
  return value ? *value : 0;
}

TEST(ExpiringCache, KeepsAValueUntilItExpires) {
  NumberCache cache(kEntryBytes);
  keep_number(cache, "a", 1);
  EXPECT_EQ(number_in(cache, "a", kOneOClock - Duration(1)), 1);
  EXPECT_EQ(number_in(cache, "a", kOneOClock), 0);
  EXPECT_EQ(number_in(cache, "b"), 0);
}

TEST(ExpiringCache, DropsWhatWasUsedLongestAgo) {
  NumberCache cache(2 * kEntryBytes);
  keep_number(cache, "a", 1);
  keep_number(cache, "b", 2);
  EXPECT_EQ(number_in(cache, "a"), 1);
  keep_number(cache, "c", 3);
  EXPECT_EQ(number_in(cache, "a"), 1);
  EXPECT_EQ(number_in(cache, "b"), 0);
  EXPECT_EQ(number_in(cache, "c"), 3);
}

TEST(ExpiringCache, CountsAReplacedValueOnce) {
  NumberCache cache(2 * kEntryBytes);
  keep_number(cache, "a", 1);
  for (int value = 2; value <= 9; ++value) keep_number(cache, "b", value);
  EXPECT_EQ(number_in(cache, "a"), 1);
  EXPECT_EQ(number_in(cache, "b"), 9);
}

TEST(ExpiringCache, IgnoresAValueThatCouldNeverFit) {
  NumberCache cache(kEntryBytes);
  keep_number(cache, "a", 1);
  keep_number(cache, "b", 2, 101);
  EXPECT_EQ(number_in(cache, "a"), 1);
  EXPECT_EQ(number_in(cache, "b"), 0);
}

}  // namespace
}  // namespace pep::gate::token
