#include "gate/policy/last_good.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "base/record.h"
#include "gate/policy/file_stamp.h"

// The memory holds read_at as eight bytes, then a record: the stamp, and for each file its path,
// whether it is a folder, and its bytes.

namespace pep::gate::policy {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kLastGoodVersion = 1;
constexpr std::string_view kLastGoodName = "the copy of the last good policy";

Failure last_good_trouble(std::string_view doing) {
  return fail(code::internal_error, "cannot {} {}: {}", doing, kLastGoodName, system_error_text());
}

/// Excludes other processes, with which we also share the position in the file.
class ProcessLock {
 public:
  explicit ProcessLock(const Descriptor& file) : file_(file) { set(F_WRLCK); }
  ProcessLock(const ProcessLock&) = delete;
  ProcessLock& operator=(const ProcessLock&) = delete;
  ~ProcessLock() { set(F_UNLCK); }

 private:
  void set(short type) const {
    struct flock whole {};
    whole.l_type = type;
    while (fcntl(file_.get(), F_SETLKW, &whole) != 0 && errno == EINTR) continue;
  }

  const Descriptor& file_;
};

class TemporaryTree {
 public:
  TemporaryTree() {
    std::error_code ignored;
    root_ = (fs::temp_directory_path(ignored) / "saml-pep-policy-XXXXXX").string();
    if (mkdtemp(root_.data()) == nullptr) root_.clear();
  }
  TemporaryTree(const TemporaryTree&) = delete;
  TemporaryTree& operator=(const TemporaryTree&) = delete;
  ~TemporaryTree() {
    std::error_code ignored;
    if (!root_.empty()) fs::remove_all(root_, ignored);
  }

  /// Empty if it could not be made.
  const std::string& root() const { return root_; }
  std::string place_of(std::string_view path) const {
    return root_ + (fs::path("/") / path).lexically_normal().string();
  }

  Result<void> add(std::string_view path, bool is_folder, std::string_view bytes) const {
    const fs::path place = place_of(path);
    std::error_code ignored;
    fs::create_directories(is_folder ? place : place.parent_path(), ignored);
    if (is_folder) return {};
    const Descriptor file(open(place.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
    if (!file) return last_good_trouble("unpack");
    return write_all(file, kLastGoodName, bytes);
  }

 private:
  std::string root_;
};

Result<std::string> record_of_files(const LastGood::Edition& edition) {
  RecordWriter record(kLastGoodVersion);
  record.text(edition.stamp).number(edition.files.size());
  for (const std::string& path : edition.files) {
    std::error_code ignored;
    const bool is_folder = fs::is_directory(path, ignored);
    PEP_ASSIGN(const std::string bytes, is_folder ? std::string() : read_file(path));
    record.text(path).number(is_folder ? 1 : 0).text(bytes);
  }
  return record.finish();
}

}  // namespace

Result<LastGood> LastGood::create() {
  Descriptor memory(memfd_create("saml-pep-policy", MFD_CLOEXEC));
  if (!memory) return last_good_trouble("make room for");
  return LastGood(std::move(memory));
}

int64_t LastGood::read_at() const {
  int64_t time = 0;
  return pread(memory_.get(), &time, sizeof time, 0) == sizeof time ? time : 0;
}

Result<std::string> LastGood::read_record() const {
  lseek(memory_.get(), sizeof(int64_t), SEEK_SET);
  return read_all(memory_, kLastGoodName, kMaxFileSize);
}

Result<void> LastGood::keep(const Edition& edition) const {
  PEP_ASSIGN(const std::string record, record_of_files(edition));
  if (FileStamp(edition.files).text() != edition.stamp) return {};
  const ProcessLock lock(memory_);
  if (read_at() >= edition.read_at || read_record().value_or("") == record) return {};
  // The time comes first, so that a copy which is cut short is noticed and not passed over.
  constexpr off_t kStart = sizeof edition.read_at;
  if (pwrite(memory_.get(), &edition.read_at, kStart, 0) != kStart ||
      ftruncate(memory_.get(), kStart) != 0 || lseek(memory_.get(), kStart, SEEK_SET) != kStart) {
    return last_good_trouble("write");
  }
  return write_all(memory_, kLastGoodName, record);
}

Result<LastGood::Restored> LastGood::restore(const std::string& root,
                                             std::string_view known_stamp) const {
  Restored restored;
  std::string bytes;
  {
    const ProcessLock lock(memory_);
    restored.edition.read_at = read_at();
    PEP_ASSIGN(bytes, read_record());
  }
  PEP_ASSIGN(RecordReader record, RecordReader::open(bytes, kLastGoodName, kLastGoodVersion));
  restored.edition.stamp = record.text();
  if (!known_stamp.empty() && restored.edition.stamp == known_stamp) return restored;

  const TemporaryTree tree;
  if (tree.root().empty()) return last_good_trouble("make a temporary folder for");
  for (size_t left = record.count(); left > 0; --left) {
    const std::string& path = restored.edition.files.emplace_back(record.text());
    const bool is_folder = record.number() != 0;
    PEP_CHECK(tree.add(path, is_folder, record.text()));
  }
  PEP_CHECK(record.finish());
  PEP_ASSIGN(restored.policy, xacml::Policy::load({.roots = {tree.place_of(root)}}));
  restored.prefix = tree.root();
  return restored;
}

}  // namespace pep::gate::policy
