#pragma once

#include <deque>
#include <mutex>

#include "base/log.h"
#include "base/periodic.h"
#include "store/redis/records.h"
#include "store/redis/sentinels.h"
#include "store/redis/watch.h"

namespace pep::store::redis {

/// All that one process keeps for its Redis, whatever the number of sites. A thread of its own
/// follows the master, notices its death and its return, confirms the copies and extends records.
class Link {
 public:
  Link(Options options, const Clock& clock, Log& log);
  ~Link();

  const Options& options() const { return options_; }
  const Clock& clock() const { return clock_; }
  Client& client() { return client_; }
  Copies& copies() { return copies_; }

  /// The result lasts as long as the link.
  const Records& add_records(std::vector<Seal> seals);
  void queue_extension(const Records& records, std::string_view key, Time expires);
  /// Has the thread find out whether writing works at all.
  void note_failed_write() { must_try_writing_ = true; }
  void note_damage(std::string_view name);

  /// Fails while Redis is down or refuses writes. It never waits.
  Result<void> check_health() const;

 private:
  Result<void> keep_up();
  Result<void> follow_master();
  Result<void> start_watch();
  Result<void> try_writing();
  Result<void> write_extensions();
  void report(const Result<void>& result);
  bool is_due(Time& last, Duration pause) const;

  const Options options_;
  const Clock& clock_;
  Log& log_;
  Client client_{options_};
  Copies copies_{clock_, options_.trust, options_.copies_size};
  std::atomic<bool> must_try_writing_ = true;

  // For the thread alone.
  Sentinels sentinels_{options_};
  Watch watch_{copies_, clock_};
  Time master_asked_;
  Time watch_refused_;
  bool has_master_ = false;

  mutable std::mutex mutex_;
  std::deque<Records> records_;
  std::map<const Records*, Records::Extensions> extensions_;
  std::optional<Error> trouble_;
  Time damage_logged_;

  std::optional<Periodic> upkeep_;
};

}  // namespace pep::store::redis
