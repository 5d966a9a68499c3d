#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"

namespace pep::store {

/// A key is a short word for the kind of record, a colon, and a hash. It never holds a secret or a
/// name in clear.
inline constexpr size_t kMaxKeySize = 200;
inline constexpr Time kNever{Duration(int64_t{1} << 52)};

struct Record {
  std::string value;
  Time expires;
  /// The Store::edition() in which find() saw it.
  uint64_t edition = 0;
};

struct Change {
  enum class Kind {
    put,
    erase,
    /// Holds only if no live record has the key.
    insert,
    /// Erases, and holds only if a live record has the key.
    take,
    /// Holds only if the live record's value is `expected`.
    replace,
    /// Makes the key `value` a member of the group `key` until `expires`.
    join,
  };

  Kind kind;
  std::string key;
  std::string value = {};
  Time expires = {};
  std::string expected = {};
};

/// Records that expire, shared by all workers. An expired record is as good as absent. Any thread
/// may call any function. Only find_at_once(), edition() and extend() never wait.
class Store {
 public:
  using Found = Result<std::optional<Record>>;
  using Visitor = std::function<void(std::string_view key, const Record&)>;

  virtual ~Store() = default;

  virtual Found find(std::string_view key) = 0;
  /// Gives nothing if the answer would take a round trip. It may be a moment out of date.
  virtual std::optional<Found> find_at_once(std::string_view key) = 0;

  /// A record that was found in this edition is still as it was. Zero promises nothing. During a
  /// commit it may be ahead of what find() sees.
  virtual uint64_t edition() { return 0; }

  /// Makes all changes and gives true, or none and false because one did not hold.
  virtual Result<bool> commit(std::span<const Change> changes) = 0;

  /// Soon moves the expiry of a record later. Never brings back one that was erased.
  virtual void extend(std::string_view key, Time expires) = 0;

  /// The keys that joined a group. Their records may be gone.
  virtual Result<std::vector<std::string>> members(std::string_view group) = 0;

  /// Visits every live record whose key begins with `prefix`. The visitor must not use the store.
  virtual Result<void> scan(std::string_view prefix, const Visitor& visit) = 0;

  Result<bool> commit_one(const Change& change) { return commit({&change, 1}); }
};

}  // namespace pep::store
