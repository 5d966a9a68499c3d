#include "gate/state_dir.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "base/encoding.h"
#include "crypto/random.h"

namespace pep::gate {
namespace {

// Group membership and access lists are not looked at, so only the plain case is caught here.
Result<void> check_worker_can_reach(const std::filesystem::path& folder, Account worker) {
  for (auto above = folder.parent_path(); above.has_relative_path(); above = above.parent_path()) {
    struct stat status {};
    if (stat(above.c_str(), &status) != 0 || worker.user == 0 || status.st_uid == worker.user ||
        (status.st_mode & (S_IXGRP | S_IXOTH)) != 0) {
      continue;
    }
    return fail(code::bad_configuration,
                "PepStateDir: the server's workers (user {}) cannot enter {}; choose another "
                "folder, or allow it with chmod o+x",
                worker.user, above.string());
  }
  return {};
}

}  // namespace

Result<StateDir> StateDir::open(const std::string& path, Account worker) {
  if (geteuid() != 0) worker = {geteuid(), getegid()};
  const std::filesystem::path folder(path);
  std::error_code ignored;
  std::filesystem::create_directories(folder.parent_path(), ignored);
  const bool exists = mkdir(path.c_str(), 0700) == 0 || errno == EEXIST;
  Descriptor opened(exists ? ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1);
  if (!opened) {
    return fail(code::bad_configuration,
                "PepStateDir: cannot use {}: {}; name a folder that this user may create", path,
                system_error_text());
  }
  PEP_CHECK(check_worker_can_reach(folder, worker));
  StateDir dir(path, std::move(opened), worker);
  PEP_CHECK(dir.claim());
  return dir;
}

// A folder that holds somebody else's files is never handed over: it could be /etc by a slip.
Result<void> StateDir::claim() const {
  struct stat status {};
  if (fstat(folder_.get(), &status) != 0) return trouble("examine", "");
  if (status.st_uid != owner_.user) {
    std::error_code error;
    if (!std::filesystem::is_empty(path_, error) || error ||
        fchown(folder_.get(), owner_.user, owner_.group) != 0) {
      return fail(code::bad_configuration,
                  "PepStateDir: {0} belongs to user {1}, but the server's workers run as user {2}; "
                  "name a folder of its own, or run chown -R {2} {0}",
                  path_, status.st_uid, owner_.user);
    }
  }
  if ((status.st_mode & 077) != 0 && fchmod(folder_.get(), 0700) != 0)
    return trouble("protect", "");
  return {};
}

Result<std::optional<std::string>> StateDir::read(const std::string& name, size_t limit) const {
  const int flags = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
  const Descriptor file(openat(folder_.get(), name.c_str(), flags));
  if (!file && errno == ENOENT) return std::nullopt;
  if (!file) return trouble("read", name);
  PEP_ASSIGN(std::string bytes, read_all(file, path_ + "/" + name, limit));
  return bytes;
}

Result<void> StateDir::create(const std::string& name, std::string_view bytes) const {
  return publish(name, bytes, false);
}

Result<void> StateDir::write(const std::string& name, std::string_view bytes) const {
  return publish(name, bytes, true);
}

Result<void> StateDir::publish(const std::string& name, std::string_view bytes,
                               bool replace) const {
  const int at = folder_.get();
  const std::string draft = fmt::format(".{}.{}", name, hex_encode(crypto::random_bytes(8)));
  const Descriptor file(openat(at, draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  if (!file) return trouble("create", name);

  Result<void> result = write_all(file, path_ + "/" + name, bytes);
  if (result) {
    const bool ready = (geteuid() != 0 || fchown(file.get(), owner_.user, owner_.group) == 0) &&
                       fsync(file.get()) == 0;
    const bool placed =
        ready && (replace ? renameat(at, draft.c_str(), at, name.c_str()) == 0
                          : linkat(at, draft.c_str(), at, name.c_str(), 0) == 0 || errno == EEXIST);
    if (!placed || fsync(at) != 0) result = trouble("write", name);
  }
  unlinkat(at, draft.c_str(), 0);
  return result;
}

Failure StateDir::trouble(std::string_view doing, std::string_view name) const {
  return fail(code::bad_configuration, "PepStateDir: cannot {} {}/{}: {}", doing, path_, name,
              system_error_text());
}

}  // namespace pep::gate
