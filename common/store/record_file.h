#pragma once

#include "store/lmdb.h"
#include "store/store.h"

namespace pep::store {

/// The layout of the embedded store's file, format 1. A time is 8 bytes, big-endian milliseconds.
///
///   format    "version" -> "1"
///   records   key -> time of expiry, value, CRC-32 of the key and those two (big-endian)
///   expiries  time of expiry, key -> nothing
///
/// A member of a group is an empty record under "member:", the size of the group's key, ":", that
/// key and the member's key.
class RecordFile {
 public:
  struct Extension {
    std::string key;
    Time expires;
  };

  static Result<RecordFile> open(const std::string& path, size_t max_size);
  /// Reads all of a file. Damage fails with damaged_record, if it does not crash the process.
  static Result<void> check(const std::string& path, size_t max_size);

  /// Follows the transactions of all processes.
  uint64_t edition() const;
  Store::Found find(std::string_view key, Time now) const;
  Result<bool> commit(std::span<const Change> changes, Time now) const;
  Result<void> extend(std::span<const Extension> extensions) const;
  Result<std::vector<std::string>> members(std::string_view group, Time now) const;
  Result<void> scan(std::string_view prefix, Time now, const Store::Visitor& visit) const;

  /// Erases up to `limit` records that expired before `time`, and gives their number.
  Result<size_t> sweep(Time time, size_t limit) const;
  /// Frees the slots of readers that were killed, which would keep old pages from being reused.
  Result<void> forget_dead_readers() const;
  Result<void> flush() const;

 private:
  explicit RecordFile(lmdb::Environment environment) : environment_(std::move(environment)) {}

  Result<void> check_tables() const;
  Store::Found read(lmdb::Transaction& transaction, std::string_view key) const;
  Result<bool> apply(lmdb::Transaction& transaction, const Change& change, Time now) const;
  Result<void> write(lmdb::Transaction& transaction, std::string_view key,
                     const std::optional<Record>& before, const std::optional<Record>& after) const;
  Result<std::vector<std::string>> due(lmdb::Transaction& transaction, Time time,
                                       size_t limit) const;

  lmdb::Environment environment_;
  uint64_t first_edition_ = 0;
  MDB_dbi records_ = 0;
  MDB_dbi expiries_ = 0;
};

}  // namespace pep::store
