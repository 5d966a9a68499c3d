#pragma once

// Owners for LMDB's handles, with errors as values.

#include <lmdb.h>

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "base/handle.h"
#include "base/result.h"

namespace pep::store::lmdb {

using Environment = Handle<MDB_env, mdb_env_close>;

/// Fails with damaged_record for a fault in the file, and else with store_unavailable.
Result<void> check(int status);

/// A process must not open one file twice, nor use an environment across fork().
Result<Environment> open_environment(const std::string& path, size_t max_size);

/// Whether another process has read from it, and none has died while it had it open. This frees the
/// slots of the dead.
bool is_in_healthy_use(MDB_env* environment);

/// LMDB's own list of free pages, which only a reader may walk.
inline constexpr MDB_dbi kFreePages = 0;

/// Aborts unless committed. Views that it gives end with it, or with its next write.
class Transaction {
 public:
  /// Gives false to end the walk.
  using Step = std::function<bool(std::string_view key, std::string_view value)>;

  static Result<Transaction> read(MDB_env* environment) { return begin(environment, MDB_RDONLY); }
  static Result<Transaction> write(MDB_env* environment) { return begin(environment, 0); }

  Result<MDB_dbi> open_table(const char* name);
  Result<std::optional<std::string_view>> get(MDB_dbi table, std::string_view key);
  Result<void> put(MDB_dbi table, std::string_view key, std::string_view value);
  /// An absent key is no error.
  Result<void> erase(MDB_dbi table, std::string_view key);
  /// In key order, over the keys that begin with `prefix`.
  Result<void> walk(MDB_dbi table, std::string_view prefix, const Step& step);
  /// As the table's header has it.
  Result<size_t> count(MDB_dbi table);
  /// For a reader, that of the last writer whose changes it sees.
  uint64_t number() const { return mdb_txn_id(handle_.get()); }
  Result<void> commit();

 private:
  static Result<Transaction> begin(MDB_env* environment, unsigned flags);
  explicit Transaction(MDB_txn* transaction) : handle_(transaction) {}

  Handle<MDB_txn, mdb_txn_abort> handle_;
};

}  // namespace pep::store::lmdb
