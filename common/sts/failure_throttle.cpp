#include "sts/failure_throttle.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/record.h"
#include "base/text.h"
#include "crypto/digest.h"

namespace pep::sts {
namespace {

struct Allowance {
  /// The failure with this number is the first to be followed by a wait.
  uint64_t failures;
  Duration longest_wait;
};

constexpr Allowance kAllowances[] = {{5, std::chrono::minutes(5)}, {50, std::chrono::seconds(4)}};
constexpr Duration kForgetAfter = std::chrono::minutes(15);
constexpr uint64_t kFailuresFormat = 1;

struct Failures {
  uint64_t count = 0;
  Time wait_until;
  /// The record as it was read; empty if there was none.
  std::string stored;
};

/// Five hex digits bound what strangers can make us store. Names that share a key share a count.
std::string failures_key(std::string_view secret, std::string_view subject) {
  const crypto::Sha256 mixed = crypto::hmac_sha256(secret, subject);
  return "failures:" + hex_encode(crypto::bytes_of(mixed)).substr(0, 5);
}

Result<Failures> read_failures(store::Store& store, const std::string& key) {
  PEP_ASSIGN(const std::optional<store::Record> record, store.find(key));
  if (!record) return Failures();
  PEP_ASSIGN(auto reader, RecordReader::open(record->value, "failure count", kFailuresFormat));
  Failures failures{.count = reader.number(), .wait_until = reader.time(), .stored = record->value};
  PEP_CHECK(reader.finish());
  return failures;
}

Duration wait_after(uint64_t count, const Allowance& allowance) {
  if (count < allowance.failures) return {};
  const std::chrono::seconds doubled(1 << std::min<uint64_t>(count - allowance.failures + 1, 20));
  return std::min<Duration>(doubled, allowance.longest_wait);
}

Result<void> count_failure(store::Store& store, const std::string& key, const Allowance& allowance,
                           Time now) {
  using Kind = store::Change::Kind;
  // Each lost round means that another failure was counted, so giving up leaves a long wait.
  for (int round = 0; round < 32; ++round) {
    PEP_ASSIGN(const Failures before, read_failures(store, key));
    const Time wait_until = now + wait_after(before.count + 1, allowance);
    RecordWriter after(kFailuresFormat);
    const store::Change change{.kind = before.stored.empty() ? Kind::insert : Kind::replace,
                               .key = key,
                               .value = after.number(before.count + 1).time(wait_until).finish(),
                               .expires = wait_until + kForgetAfter,
                               .expected = before.stored};
    PEP_ASSIGN(const bool counted, store.commit_one(change));
    if (counted) break;
  }
  return {};
}

}  // namespace

FailureThrottle::FailureThrottle(store::Store& store, std::string_view secret,
                                 std::string_view user, std::string_view address)
    : store_(store),
      keys_{failures_key(secret, fmt::format("from {} {}", address, to_lower(user))),
            failures_key(secret, "name " + to_lower(user))} {}

Result<Duration> FailureThrottle::remaining_wait(Time now) const {
  Duration longest{};
  for (size_t i = 0; i < keys_.size(); ++i) {
    PEP_ASSIGN(const Failures failures, read_failures(store_, keys_[i]));
    if (failures.count >= kAllowances[i].failures) {
      longest = std::max(longest, failures.wait_until - now);
    }
  }
  return longest;
}

Result<void> FailureThrottle::record_failure(Time now) const {
  for (size_t i = 0; i < keys_.size(); ++i) {
    PEP_CHECK(count_failure(store_, keys_[i], kAllowances[i], now));
  }
  return {};
}

Result<void> FailureThrottle::record_success() const {
  PEP_ASSIGN(const std::optional<store::Record> record, store_.find(keys_[0]));
  if (record) PEP_CHECK(store_.commit_one({.kind = store::Change::Kind::erase, .key = keys_[0]}));
  return {};
}

}  // namespace pep::sts
