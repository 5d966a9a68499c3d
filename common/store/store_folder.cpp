#include "store/store_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <utility>

#include "store/inspection.h"

namespace pep::store {
namespace {

ino_t inode_of(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? status.st_ino : 0;
}

Failure file_trouble(std::string_view doing) {
  return fail(code::store_unavailable, "cannot {}: {}", doing, system_error_text());
}

// A child that another thread forks meanwhile shares the descriptor, so closing it would not do.
void end_turn(const Descriptor* folder) { flock(folder->get(), LOCK_UN); }
using Turn = Handle<const Descriptor, end_turn>;

}  // namespace

StoreFolder::StoreFolder(std::string folder, size_t max_size)
    : folder_(std::move(folder)), path_(folder_ + "/store.lmdb"), max_size_(max_size) {}

Result<RecordFile> StoreFolder::open(Time now) {
  PEP_ASSIGN(const Descriptor folder, take_turn());
  const Turn turn(&folder);
  // The lock file of a store that was removed or replaced describes that store, not its successor.
  const Inodes found = identify();
  if (found.data == 0 || (found.lock == opened_.lock && found.data != opened_.data)) {
    unlink(lock_path_.c_str());
  }
  if (found.data != 0 && proves_damaged(path_, max_size_)) PEP_CHECK(move_away(now));
  if (inode_of(path_) == 0) PEP_CHECK(check_reopening(now));
  PEP_ASSIGN(RecordFile file, RecordFile::open(path_, max_size_));
  // Reading takes a slot, by which others see that the store is in use, or that we have died.
  PEP_CHECK(file.find("opened:", now));
  opened_ = identify();
  return file;
}

Result<void> StoreFolder::set_aside(Time now) {
  PEP_ASSIGN(const Descriptor folder, take_turn());
  const Turn turn(&folder);
  return is_current() ? move_away(now) : Result<void>();
}

Result<void> StoreFolder::note_lasting_record() const {
  const Descriptor mark(::open(lasting_path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  if (!mark || fsync(mark.get()) != 0) return file_trouble("create " + lasting_path_);
  return {};
}

StoreFolder::Inodes StoreFolder::identify() const {
  return {inode_of(path_), inode_of(lock_path_)};
}

Result<Descriptor> StoreFolder::take_turn() const {
  Descriptor folder(::open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder) return file_trouble("open its folder");
  while (flock(folder.get(), LOCK_EX) != 0) {
    if (errno != EINTR) return file_trouble("lock its folder");
  }
  return folder;
}

Result<void> StoreFolder::check_reopening(Time now) const {
  struct stat damaged {};
  if (stat(damaged_path_.c_str(), &damaged) == 0) {
    if (inode_of(lasting_path_) != 0) {
      return fail(code::store_unavailable,
                  "it was damaged, and held role rules; restore it, or remove {} to go on "
                  "without them",
                  damaged_path_);
    }
    const Time reopens = Time(std::chrono::seconds(damaged.st_mtime)) + kClosedAfterDamage;
    if (now < reopens) {
      return fail(code::store_unavailable,
                  "it was damaged; a new one begins at {}, or once {} is removed",
                  format_time(reopens), damaged_path_);
    }
  }
  unlink(lasting_path_.c_str());
  return {};
}

Result<void> StoreFolder::move_away(Time now) const {
  const timespec date{std::chrono::floor<std::chrono::seconds>(now.time_since_epoch()).count(), 0};
  const timespec dates[] = {date, date};
  if (utimensat(AT_FDCWD, path_.c_str(), dates, 0) != 0 ||
      std::rename(path_.c_str(), damaged_path_.c_str()) != 0) {
    return file_trouble("set the damaged file aside");
  }
  unlink(lock_path_.c_str());
  return {};
}

}  // namespace pep::store
