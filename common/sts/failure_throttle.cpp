#include "sts/failure_throttle.h"

#include <arpa/inet.h>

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
  Time forgotten;
};

/// One IPv6 host can choose among all addresses of its /64.
std::string network_of(std::string_view address) {
  in6_addr parsed{};
  std::string text(address);
  if (inet_pton(AF_INET6, text.c_str(), &parsed) != 1 || IN6_IS_ADDR_V4MAPPED(&parsed)) return text;
  return hex_encode({reinterpret_cast<const char*>(parsed.s6_addr), 8});
}

/// Five hex digits bound what strangers can make us store. Names that share a key share a count.
std::string failures_key(std::string_view secret, std::string_view subject) {
  const crypto::Sha256 mixed = crypto::hmac_sha256(secret, subject);
  return "failures:" + hex_encode(crypto::bytes_of(mixed)).substr(0, 5);
}

Result<Failures> read_failures(store::Store& store, const std::string& key) {
  PEP_ASSIGN(const std::optional<store::Record> record, store.find(key));
  if (!record) return Failures();
  PEP_ASSIGN(auto reader, RecordReader::open(record->value, "failure count", kFailuresFormat));
  Failures failures{.count = reader.number(),
                    .wait_until = reader.time(),
                    .stored = record->value,
                    .forgotten = record->expires};
  PEP_CHECK(reader.finish());
  return failures;
}

Duration wait_after(uint64_t count, const Allowance& allowance) {
  if (count < allowance.failures) return {};
  const std::chrono::seconds doubled(1 << std::min<uint64_t>(count - allowance.failures + 1, 20));
  return std::min<Duration>(doubled, allowance.longest_wait);
}

/// False if another worker has changed the record since it was read.
Result<bool> write_failures(store::Store& store, const std::string& key, const Failures& before,
                            uint64_t count, Time wait_until) {
  using Kind = store::Change::Kind;
  // Only a failure keeps the count alive, or a busy user's own logins would do so for ever.
  const Time forgotten = count > before.count ? wait_until + kForgetAfter : before.forgotten;
  return store.commit_one(
      {.kind = before.stored.empty() ? Kind::insert : Kind::replace,
       .key = key,
       .value = RecordWriter(kFailuresFormat).number(count).time(wait_until).finish(),
       .expires = forgotten,
       .expected = before.stored});
}

Result<void> count_failure(store::Store& store, const std::string& key, const Allowance& allowance,
                           Time now) {
  // Each lost round means that another failure was counted, so giving up leaves a long wait.
  for (int round = 0; round < 32; ++round) {
    PEP_ASSIGN(const Failures before, read_failures(store, key));
    const uint64_t count = before.count + 1;
    PEP_ASSIGN(const bool counted,
               write_failures(store, key, before, count, now + wait_after(count, allowance)));
    if (counted) break;
  }
  return {};
}

}  // namespace

FailureThrottle::FailureThrottle(store::Store& store, std::string_view secret,
                                 std::string_view user, std::string_view address)
    : store_(store),
      keys_{failures_key(secret, fmt::format("from {} {}", network_of(address), to_lower(user))),
            failures_key(secret, "name " + to_lower(user))} {}

Result<Duration> FailureThrottle::take_turn(Time now) {
  std::array<Failures, 2> failures;
  Duration longest{};
  for (size_t i = 0; i < keys_.size(); ++i) {
    PEP_ASSIGN(failures[i], read_failures(store_, keys_[i]));
    was_slowed_[i] = failures[i].count >= kAllowances[i].failures;
    if (was_slowed_[i]) longest = std::max(longest, failures[i].wait_until - now);
  }
  if (longest > Duration()) return longest;
  for (size_t i = 0; i < keys_.size(); ++i) {
    const Duration wait = wait_after(failures[i].count, kAllowances[i]);
    if (wait == Duration()) continue;
    PEP_ASSIGN(const bool is_first,
               write_failures(store_, keys_[i], failures[i], failures[i].count, now + wait));
    if (!is_first) return wait;
  }
  return Duration();
}

Result<Duration> FailureThrottle::wait_begun_meanwhile() const {
  for (size_t i = 0; i < keys_.size(); ++i) {
    if (was_slowed_[i]) continue;
    PEP_ASSIGN(const Failures failures, read_failures(store_, keys_[i]));
    const Duration wait = wait_after(failures.count, kAllowances[i]);
    if (wait > Duration()) return wait;
  }
  return Duration();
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
