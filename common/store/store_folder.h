#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "base/file.h"
#include "store/record_file.h"

namespace pep::store {

/// After a damaged store was set aside, nothing remembers which messages were used. This is longer
/// than the window for a signed message, and than most providers let an assertion be used.
inline constexpr Duration kClosedAfterDamage = std::chrono::minutes(20);

/// The files of the embedded store, which all workers open, and any of which may find damaged.
///
///   store.lmdb, store.lmdb-lock  LMDB's
///   store.lmdb.damaged           what was set aside, and by its date when
///   store.lmdb.lasting           empty; the store has held a record that never expires
class StoreFolder {
 public:
  StoreFolder(std::string folder, size_t max_size);

  const std::string& path() const { return path_; }

  /// Looks for damage first, if no other process uses the store or one has died. Close or stop
  /// using the earlier result before another call.
  Result<RecordFile> open(Time now);
  /// Whether the files that were opened last still have their names.
  bool is_current() const { return identify() == opened_; }
  /// For damage that showed after opening.
  Result<void> set_aside(Time now);

  /// Call it, from any thread, before writing a record that never expires. Such a record may forbid
  /// something, so only the administrator can choose to go on without it.
  Result<void> note_lasting_record() const;

 private:
  struct Inodes {
    ino_t data = 0;
    ino_t lock = 0;
    bool operator==(const Inodes&) const = default;
  };

  Inodes identify() const;
  Result<Descriptor> take_turn() const;
  Result<void> check_reopening(Time now) const;
  Result<void> move_away(Time now) const;

  const std::string folder_;
  const std::string path_;
  const std::string lock_path_ = path_ + "-lock";
  const std::string damaged_path_ = path_ + ".damaged";
  const std::string lasting_path_ = path_ + ".lasting";
  const size_t max_size_;
  Inodes opened_;
};

}  // namespace pep::store
