#include "gate/operations/audit_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <new>

namespace pep::gate::operations {
namespace {

// With O_APPEND the kernel keeps each write whole. Root opens this in a folder that the workers may
// own, so a link is not followed, and a pipe without a reader must not hang the server.
constexpr int kAppending = O_WRONLY | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
constexpr mode_t kAuditMode = 0640;

Descriptor open_or_create(const std::string& path, Account worker) {
  Descriptor made(::open(path.c_str(), kAppending | O_CREAT | O_EXCL, kAuditMode));
  if (!made) return Descriptor(errno == EEXIST ? ::open(path.c_str(), kAppending) : -1);
  if (geteuid() == 0 && fchown(made.get(), worker.user, worker.group) != 0) return Descriptor();
  return made;
}

bool ends_in_mid_line(const std::string& path) {
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return false;
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  char last = 0;
  return file && pread(file.get(), &last, 1, status.st_size - 1) == 1 && last != '\n';
}

}  // namespace

void AuditFile::Unmap::operator()(Flag* flag) const { munmap(flag, sizeof *flag); }

Result<std::unique_ptr<AuditFile>> AuditFile::open(const std::string& path, Account worker,
                                                   Log& log) {
  const int stream = path == "/dev/stdout"   ? STDOUT_FILENO
                     : path == "/dev/stderr" ? STDERR_FILENO
                                             : -1;
  Descriptor file = stream >= 0 ? Descriptor(fcntl(stream, F_DUPFD_CLOEXEC, STDERR_FILENO + 1))
                                : open_or_create(path, worker);
  if (!file && errno == ELOOP) {
    return fail(code::bad_configuration, "{} is a symbolic link; name the file itself", path);
  }
  if (!file) {
    return fail(code::bad_configuration, "cannot open {}: {}; name a file in a folder that exists",
                path, system_error_text());
  }
  void* shared =
      mmap(nullptr, sizeof(Flag), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) {
    return fail(code::bad_configuration, "no shared memory: {}", system_error_text());
  }
  SharedFlag is_torn(new (shared) Flag(ends_in_mid_line(path)));
  return std::unique_ptr<AuditFile>(
      new AuditFile(stream >= 0 ? "" : path, std::move(file), std::move(is_torn), log));
}

AuditFile::AuditFile(std::string path, Descriptor file, SharedFlag is_torn, Log& log)
    : path_(std::move(path)), file_(std::move(file)), log_(log), is_torn_(std::move(is_torn)) {
  note_identity();
}

bool AuditFile::append(std::string_view line) {
  if (!path_.empty() && !is_current()) follow_rotation();
  std::string mended;
  if (*is_torn_ && is_torn_->exchange(false)) line = mended.append("\n").append(line);
  ssize_t written = 0;
  do {
    written = write(file_.get(), line.data(), line.size());
  } while (written < 0 && errno == EINTR);

  if (written == static_cast<ssize_t>(line.size())) {
    if (cannot_write_) cannot_write_ = false;
    return true;
  }
  const std::string reason = written < 0 ? system_error_text() : "the disk is full";
  if (written > 0 || !mended.empty()) *is_torn_ = true;
  if (!cannot_write_.exchange(true)) {
    log_.write(Level::error, fmt::format("PepAuditLog: lines for {} are being lost: {}",
                                         path_.empty() ? "the standard stream" : path_, reason));
  }
  return false;
}

// Asked for every line, since a rotated file may be compressed and removed at once.
bool AuditFile::is_current() const {
  struct stat named {};
  return lstat(path_.c_str(), &named) == 0 && named.st_ino == inode_ && named.st_dev == device_;
}

void AuditFile::follow_rotation() {
  const std::lock_guard lock(reopening_);
  if (is_current()) return;
  const Descriptor fresh(::open(path_.c_str(), kAppending | O_CREAT, kAuditMode));
  // Other threads go on writing to the descriptor, so its number has to stay.
  if (fresh && dup3(fresh.get(), file_.get(), O_CLOEXEC) >= 0) {
    cannot_reopen_ = false;
    return note_identity();
  }
  const std::string reason = system_error_text();
  // A worker that may not even look into the folder cannot tell whether anything has changed.
  struct stat named {};
  if (lstat(path_.c_str(), &named) != 0 && errno == EACCES) return;
  if (std::exchange(cannot_reopen_, true)) return;
  log_.write(Level::warning,
             fmt::format("PepAuditLog: {} was rotated, and this worker cannot open a new one: {}; "
                         "lines go to the old file until it can, or until the server is reloaded",
                         path_, reason));
}

void AuditFile::note_identity() {
  struct stat opened {};
  if (fstat(file_.get(), &opened) != 0) return;
  device_ = opened.st_dev;
  inode_ = opened.st_ino;
}

}  // namespace pep::gate::operations
