#include "gate/federation/source.h"

#include <algorithm>

#include "net/codes.h"

namespace pep::gate::federation {
namespace {

// Whatever metadata advises, a pause is this long, and this many times the refresh before it.
constexpr Duration kShortestAdvisedPause = std::chrono::seconds(2);
constexpr int kPausePerWork = 20;
// Anybody can send a message with an unknown key.
constexpr Duration kPauseBetweenHastes = std::chrono::minutes(5);
constexpr Duration kFirstRetry = std::chrono::seconds(5);
constexpr uint32_t kMaxRetryDoublings = 7;

}  // namespace

Source::Source(const config::MetadataSource& options, const Gate::Host& host, const StateDir& dir)
    : options_(options),
      host_(host),
      files_(dir, options),
      name_(options.location.substr(0, options.location.find('?'))) {}

// A date further ahead than any pause means that the clock was set back.
bool Source::is_due(Time now) const {
  const Time due = schedule_->due;
  return now >= due || due - now > 2 * options_.refresh;
}

void Source::tick() {
  if (!is_due(host_.clock.now())) return;
  const Result<void> ran = files_.unless_busy([this] {
    const Time now = host_.clock.now();
    if (!is_due(now)) return;
    Result<Duration> pause = refresh(now);
    const Time end = host_.clock.now();
    if (pause) pause = std::max(*pause, std::min(kPausePerWork * (end - now), options_.refresh));
    conclude(pause, end);
  });
  if (!ran) conclude(Failure(ran.error()), host_.clock.now());
}

void Source::conclude(const Result<Duration>& outcome, Time now) const {
  // It stays due, so another worker takes over.
  if (!outcome && outcome.error().code == code::shutting_down) return;
  const uint32_t earlier_failures = schedule_->failures;
  note_outcome(outcome.has_value(), now);
  const Duration retry = kFirstRetry * (1U << std::min(earlier_failures, kMaxRetryDoublings));
  schedule_->due = now + outcome.value_or(std::min(retry, options_.refresh));

  if (outcome) {
    if (schedule_->complaint.exchange(0) != 0) report(Level::warning, name_ + " can be used again");
    return;
  }
  // A file is looked at every few seconds, and would fill the log.
  const bool usable = status(now).usable;
  const std::string complaint =
      fmt::format("cannot refresh, {}: {}",
                  usable ? "so the last good copy stays in use" : "and has no valid copy",
                  outcome.error().explain());
  const size_t hash = std::hash<std::string>()(complaint);
  if (schedule_->complaint.exchange(hash) != hash ||
      options_.kind != config::MetadataSource::Kind::local) {
    report(usable ? Level::warning : Level::error, complaint);
  }
}

void Source::hasten(Time now) const {
  if (std::chrono::abs(now - schedule_->hastened.load()) < kPauseBetweenHastes) return;
  schedule_->hastened = now;
  refresh_by(now);
}

void Source::note_outcome(bool worked, Time now) const {
  if (worked) {
    schedule_->refreshed = now;
    schedule_->failures = 0;
  } else {
    ++schedule_->failures;
  }
}

Duration Source::pause_after(const saml::Edition& edition, Time now) const {
  Duration advised = edition.cache_duration.value_or(Duration::max());
  if (edition.valid_until) advised = std::min(advised, (*edition.valid_until - now) / 2);
  return std::min(options_.refresh, std::max(advised, kShortestAdvisedPause));
}

void Source::refresh_by(Time time) const {
  Time due = schedule_->due;
  while (time < due && !schedule_->due.compare_exchange_weak(due, time)) continue;
}

void Source::report(Level level, std::string_view message) const {
  host_.log.write(level, fmt::format("{}: {}", options_.where, message));
}

SourceStatus Source::status(Time /*now*/) const {
  SourceStatus status{.name = name_, .usable = true, .fresh = schedule_->failures == 0};
  if (const Time refreshed = schedule_->refreshed; refreshed != Time())
    status.refreshed = refreshed;
  status.certificate_expires = last_expiry(options_.signers);
  return status;
}

std::optional<Time> last_expiry(std::span<const crypto::Certificate> certificates) {
  std::optional<Time> last;
  for (const crypto::Certificate& certificate : certificates) {
    last = std::max(last, std::optional(certificate.not_after()));
  }
  return last;
}

}  // namespace pep::gate::federation
