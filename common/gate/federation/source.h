#pragma once

#include <atomic>

#include "config/federation.h"
#include "gate/federation/federation.h"
#include "gate/federation/index_files.h"
#include "gate/federation/shared.h"
#include "gate/gate.h"

namespace pep::gate::federation {

/// One PepIdpMetadata, for all sites that have it. Every worker calls tick(), but the schedule is
/// shared: whichever comes first refreshes the copy on disk, and the others only map it.
class Source {
 public:
  Source(const config::MetadataSource& options, const Gate::Host& host, const StateDir& dir);
  virtual ~Source() = default;

  /// In the master process. An error fails the configuration.
  virtual Result<void> start() = 0;
  /// On a worker's background thread.
  void tick();
  /// Asks for a refresh now, unless one was asked for in the last few minutes.
  void hasten(Time now) const;
  virtual SourceStatus status(Time now) const;

  const config::MetadataSource& options() const { return options_; }
  /// The location, without a query that could hold a secret.
  const std::string& name() const { return name_; }

 protected:
  /// Gives the time until the next one.
  virtual Result<Duration> refresh(Time now) = 0;

  /// The configured pause, or less where the edition's cacheDuration or validUntil asks for it.
  Duration pause_after(const saml::Edition& edition, Time now) const;
  /// Brings the next refresh forward, never back.
  void refresh_by(Time time) const;
  void postpone(Time time) const { schedule_->due = time; }
  void note_outcome(bool worked, Time now) const;
  void report(Level level, std::string_view message) const;

  /// Changes whenever a worker has changed a copy on disk.
  uint64_t generation() const { return schedule_->generation; }
  void announce_change() const { ++schedule_->generation; }

  const config::MetadataSource& options_;
  const Gate::Host& host_;
  const IndexFiles files_;

 private:
  struct Schedule {
    std::atomic<Time> due;
    std::atomic<Time> refreshed;
    std::atomic<Time> hastened;
    std::atomic<uint32_t> failures;
    /// A hash of the last failure in the log.
    std::atomic<size_t> complaint;
    std::atomic<uint64_t> generation;
  };
  static_assert(std::atomic<Time>::is_always_lock_free);

  bool is_due(Time now) const;
  void conclude(const Result<Duration>& outcome, Time now) const;

  std::string name_;
  Shared<Schedule> schedule_;
};

/// Nothing if there are none.
std::optional<Time> last_expiry(std::span<const crypto::Certificate> certificates);

}  // namespace pep::gate::federation
