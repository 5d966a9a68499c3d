#include "gate/federation/document_source.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>
#include <vector>

#include "gate/federation/acceptance.h"

namespace pep::gate::federation {
namespace {

// An aggregate leaves tens of megabytes of free blocks, which the allocator would keep for ever.
// malloc_trim() passes over the free end of a thread's heap, so that is taken and emptied first.
void return_free_memory() {
  constexpr size_t kBlockSize = size_t{1} << 20;
  const auto page_size = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  std::vector<std::unique_ptr<void, decltype(&free)>> blocks;
  for (size_t left = mallinfo2().fordblks / kBlockSize; left > 0; --left) {
    void* block = blocks.emplace_back(aligned_alloc(page_size, kBlockSize), &free).get();
    if (block != nullptr) madvise(block, kBlockSize, MADV_DONTNEED);
  }
  blocks.clear();
  malloc_trim(0);
}

}  // namespace

IndexPtr DocumentSource::index() const {
  const std::lock_guard lock(mutex_);
  if (const uint64_t latest = generation(); latest != mapped_generation_) {
    if (IndexPtr mapped = files_.map()) {
      index_ = std::move(mapped);
      mapped_generation_ = latest;
    }
  }
  return index_;
}

void DocumentSource::adopt(const IndexPtr& copy) {
  const IndexPtr before = index();
  if (before && before->checksum() == copy->checksum()) return;
  {
    const std::lock_guard lock(mutex_);
    announce_change();
    index_ = copy;
    mapped_generation_ = generation();
  }
  for (const std::string& remark : copy->edition().remarks) {
    report(Level::warning, fmt::format("{}: {}", name(), remark));
  }
  if (before && before->size() == 1 && copy->size() > 1) {
    report(Level::warning,
           fmt::format("{} now has several providers, so user names begin with the entity ID; "
                       "PepUser home={} keeps the earlier names",
                       name(), before->entity_id(0)));
  }
}

Result<IndexPtr> DocumentSource::publish(std::vector<saml::IdentityProvider> providers,
                                         saml::Edition edition) {
  PEP_ASSIGN(IndexPtr copy, files_.save(saml::write_index(providers, std::move(edition))));
  providers = std::vector<saml::IdentityProvider>();
  return_free_memory();
  adopt(copy);
  report(Level::info, fmt::format("indexed {}: {} identity providers", name(), copy->size()));
  return copy;
}

SourceStatus DocumentSource::status(Time now) const {
  SourceStatus status = Source::status(now);
  const IndexPtr copy = index();
  status.usable = copy && check_not_expired(copy->edition().valid_until, now);
  if (!copy) return status;
  status.providers = copy->size();
  status.valid_until = copy->edition().valid_until;
  if (status.certificate_expires || copy->size() != 1) return status;
  if (const Result<saml::ProviderPtr> only = copy->provider(0)) {
    const Result<xml::Trust> trust = (*only)->trust();
    if (trust) status.certificate_expires = last_expiry(trust->certificates);
  }
  return status;
}

}  // namespace pep::gate::federation
