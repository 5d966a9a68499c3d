#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "base/file.h"
#include "base/log.h"
#include "gate/state_dir.h"

namespace pep::gate::operations {

/// A file that any thread of any worker appends whole lines to. When it is renamed, each worker
/// moves on to a new file under the old name, and until it can, keeps writing to the renamed one.
class AuditFile {
 public:
  /// Opened before fork(), so the workers need no right to the folder. A new file belongs to
  /// `worker`, which lets logrotate give its successor to the same user.
  static Result<std::unique_ptr<AuditFile>> open(const std::string& path, Account worker, Log& log);

  /// Gives false if the line is lost. The log hears of a trouble once, when it begins.
  bool append(std::string_view line);

 private:
  using Flag = std::atomic<bool>;
  struct Unmap {
    void operator()(Flag* flag) const;
  };
  using SharedFlag = std::unique_ptr<Flag, Unmap>;

  AuditFile(std::string path, Descriptor file, SharedFlag is_torn, Log& log);

  void follow_rotation();
  bool is_current() const;
  void note_identity();

  /// Empty for a standard stream.
  const std::string path_;
  const Descriptor file_;
  Log& log_;
  std::mutex reopening_;
  std::atomic<uint64_t> device_ = 0;
  std::atomic<uint64_t> inode_ = 0;
  bool cannot_reopen_ = false;
  std::atomic<bool> cannot_write_ = false;
  /// The disk filled up in the middle of a line. The next may come from any worker, so all share
  /// this.
  const SharedFlag is_torn_;
};

}  // namespace pep::gate::operations
