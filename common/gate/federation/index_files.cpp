#include "gate/federation/index_files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "base/encoding.h"
#include "base/handle.h"
#include "base/record.h"
#include "base/text.h"

namespace pep::gate::federation {
namespace {

constexpr std::string_view kIndexSuffix = ".index";

std::string stem_for(const config::MetadataSource& source) {
  RecordWriter terms(saml::kIndexFormat);
  terms.number(static_cast<uint64_t>(source.kind)).text(source.location).text(source.authorities);
  terms.text(join(source.scopes, ",")).number(source.legacy);
  terms.number(source.max_validity.value_or(Duration(0)).count());
  for (const crypto::Certificate& signer : source.signers) terms.text(signer.der());
  terms.text(join(source.entity_ids, ","));
  const crypto::Sha256 hash = crypto::sha256(terms.finish());
  return fmt::format("metadata-{}-{}", saml::kIndexFormat,
                     hex_encode(crypto::bytes_of(hash).substr(0, 16)));
}

// A child that another module forks meanwhile shares the lock, so closing would not end it.
void unlock_file(const Descriptor* file) { flock(file->get(), LOCK_UN); }

}  // namespace

IndexFiles::IndexFiles(const StateDir& dir, const config::MetadataSource& source)
    : dir_(dir), stem_(stem_for(source)) {}

std::string IndexFiles::name_of(std::string_view part) const {
  return fmt::format("{}{}{}{}", stem_, part.empty() ? "" : "-", part, kIndexSuffix);
}

IndexPtr IndexFiles::map(std::string_view part) const { return open_index(part, false); }

IndexPtr IndexFiles::load(std::string_view part) const { return open_index(part, true); }

// A file is only ever replaced as a whole, so a mapping stays as it is.
IndexPtr IndexFiles::open_index(std::string_view part, bool check) const {
  const std::string path = fmt::format("{}/{}", dir_.path(), name_of(part));
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  struct stat status {};
  if (!file || fstat(file.get(), &status) != 0) return nullptr;
  const auto size = static_cast<size_t>(status.st_size);
  void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, file.get(), 0);
  if (memory == MAP_FAILED) return nullptr;
  const std::shared_ptr<void> owner(memory, [size](void* start) { munmap(start, size); });

  IndexPtr index =
      saml::MetadataIndex::open({static_cast<const char*>(memory), size}, owner).value_or(nullptr);
  if (!index || !check) return index;
  if (!index->is_intact()) return nullptr;
  // Most of these pages will never be needed again.
  madvise(memory, size, MADV_DONTNEED);
  return index;
}

Result<IndexPtr> IndexFiles::save(std::string_view bytes, std::string_view part) const {
  PEP_CHECK(dir_.write(name_of(part), bytes));
  if (IndexPtr index = map(part)) return index;
  return fail(code::unreadable_file, "cannot map {}/{}", dir_.path(), name_of(part));
}

void IndexFiles::remove(std::string_view part) const {
  unlink(fmt::format("{}/{}", dir_.path(), name_of(part)).c_str());
}

std::vector<std::string> IndexFiles::parts() const {
  const std::string prefix = stem_ + "-";
  std::vector<std::pair<time_t, std::string>> found;
  for (const std::string& name : list_folder(dir_.path()).value_or(std::vector<std::string>())) {
    struct stat status {};
    if (!name.starts_with(prefix) || !name.ends_with(kIndexSuffix) ||
        lstat(fmt::format("{}/{}", dir_.path(), name).c_str(), &status) != 0) {
      continue;
    }
    const size_t size = name.size() - prefix.size() - kIndexSuffix.size();
    found.emplace_back(status.st_mtime, name.substr(prefix.size(), size));
  }
  std::ranges::sort(found, std::greater());
  std::vector<std::string> names;
  names.reserve(found.size());
  for (auto& entry : found) names.push_back(std::move(entry.second));
  return names;
}

Result<void> IndexFiles::unless_busy(const std::function<void()>& job) const {
  const std::string path = fmt::format("{}/{}.lock", dir_.path(), stem_);
  const Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
  if (!file || flock(file.get(), LOCK_EX | LOCK_NB) != 0) {
    if (errno == EWOULDBLOCK) return {};
    return fail(code::unreadable_file, "cannot lock {}: {}", path, system_error_text());
  }
  const Handle<const Descriptor, unlock_file> locked(&file);
  job();
  return {};
}

}  // namespace pep::gate::federation
