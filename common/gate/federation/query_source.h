#pragma once

#include <map>
#include <mutex>

#include "gate/federation/source.h"

namespace pep::gate::federation {

/// A service of the Metadata Query Protocol. A provider is fetched when it is first needed, kept
/// in a file of its own, and from then on refreshed in the background.
///
/// `hash` is always the SHA-1 hash of the entity ID.
class QuerySource final : public Source {
 public:
  using Source::Source;

  Result<void> start() override { return {}; }
  SourceStatus status(Time now) const override;

  /// The copy on this machine, even if it has expired; null if there is none. It never waits.
  saml::ProviderPtr held(std::string_view hash) const;
  /// Asks the service, by `entity_id` unless that is empty. Null if the service lacks it.
  Result<saml::ProviderPtr> fetch(std::string_view hash, std::string_view entity_id, Time now);

 private:
  struct Traffic {
    /// Visitors choose what is asked, so the questions are rationed.
    std::atomic<int64_t> second;
    std::atomic<uint32_t> questions;
    std::atomic<Time> resting_until;
    std::atomic<size_t> providers;
  };

  Result<Duration> refresh(Time now) override;
  /// Brings the copy on disk up to date. Null if the service lacks the entity.
  Result<IndexPtr> update(std::string_view hash, std::string_view entity_id, Time now);
  Result<void> take_turn(Time now) const;
  bool is_known_absent(std::string_view hash, Time now) const;
  void note_absent(std::string_view hash, Time now);

  Shared<Traffic> traffic_;
  mutable std::mutex mutex_;
  mutable std::map<std::string, saml::ProviderPtr, std::less<>> decoded_;
  mutable uint64_t decoded_generation_ = 0;
  std::map<std::string, Time, std::less<>> absent_until_;
};

}  // namespace pep::gate::federation
