#pragma once

#include <memory>
#include <mutex>

#include "gate/federation/source.h"

namespace pep::gate::federation {

/// A source that gives all its providers at once: a file, a folder or a URL.
class DocumentSource : public Source {
 public:
  using Source::Source;

  /// The good copy; null while there has never been one. It never waits for a refresh.
  IndexPtr index() const;
  SourceStatus status(Time now) const override;

 protected:
  /// Makes `copy`, which is the one on disk, that of all workers.
  void adopt(const IndexPtr& copy);
  /// Writes a new copy and adopts it.
  Result<IndexPtr> publish(std::vector<saml::IdentityProvider> providers, saml::Edition edition);

 private:
  mutable std::mutex mutex_;
  mutable IndexPtr index_;
  mutable uint64_t mapped_generation_ = 0;
};

std::shared_ptr<DocumentSource> make_local_source(const config::MetadataSource& options,
                                                  const Gate::Host& host, const StateDir& dir);
std::shared_ptr<DocumentSource> make_url_source(const config::MetadataSource& options,
                                                const Gate::Host& host, const StateDir& dir);

}  // namespace pep::gate::federation
