#include "gate/federation/query_source.h"

#include <algorithm>

#include "base/encoding.h"
#include "gate/federation/codes.h"
#include "gate/federation/download.h"

namespace pep::gate::federation {
namespace {

constexpr DownloadLimits kQueryLimits{std::chrono::seconds(5), size_t{2} << 20};
constexpr size_t kMaxQueriedOnDisk = 10000;
constexpr size_t kMaxQueriedInMemory = 1024;
constexpr uint32_t kMaxQuestionsPerSecond = 50;
// After a question that got no answer. A dead service must not occupy all threads.
constexpr Duration kRestAfterSilence = std::chrono::seconds(5);
constexpr Duration kAbsenceIsBelieved = std::chrono::minutes(1);
// SAML metadata 2.2.1.
constexpr size_t kMaxEntityIdSize = 1024;

std::string query_url(std::string_view base, std::string_view hash, std::string_view entity_id) {
  if (base.ends_with('/')) base.remove_suffix(1);
  if (base.ends_with("/entities")) base = base.substr(0, base.rfind('/'));
  // A segment of dots alone would lead up the path.
  const bool by_hash = entity_id.find_first_not_of('.') == std::string_view::npos;
  return fmt::format(
      "{}/entities/{}", base,
      percent_encode(by_hash ? "{sha1}" + hex_encode(hash) : std::string(entity_id)));
}

bool is_silence(const Error& error) {
  return error.code == code::peer_unreachable || error.code == code::peer_timeout;
}

}  // namespace

saml::ProviderPtr QuerySource::held(std::string_view hash) const {
  const std::lock_guard lock(mutex_);
  if (const uint64_t latest = generation(); std::exchange(decoded_generation_, latest) != latest) {
    decoded_.clear();
  }
  if (const auto found = decoded_.find(hash); found != decoded_.end()) return found->second;

  const IndexPtr copy = files_.load(hex_encode(hash));
  const std::optional<size_t> row = copy ? copy->row_of_hash(hash) : std::nullopt;
  saml::ProviderPtr provider = row ? copy->provider(*row).value_or(nullptr) : nullptr;
  if (!provider) return nullptr;
  if (decoded_.size() == kMaxQueriedInMemory) decoded_.clear();
  decoded_.emplace(hash, provider);
  return provider;
}

Result<saml::ProviderPtr> QuerySource::fetch(std::string_view hash, std::string_view entity_id,
                                             Time now) {
  if (entity_id.size() > kMaxEntityIdSize || is_known_absent(hash, now)) return nullptr;
  PEP_CHECK(take_turn(now));
  const Result<IndexPtr> copy = update(hash, entity_id, now);
  if (!copy) {
    if (is_silence(copy.error())) {
      traffic_->resting_until = host_.clock.now() + kRestAfterSilence;
      note_outcome(false, now);
    }
    return conceal(code::metadata_unavailable, copy.error());
  }
  note_outcome(true, now);
  if (!*copy) {
    note_absent(hash, now);
    return nullptr;
  }
  refresh_by(now + pause_after((*copy)->edition(), now));
  return held(hash);
}

Result<IndexPtr> QuerySource::update(std::string_view hash, std::string_view entity_id, Time now) {
  const std::string part = hex_encode(hash);
  const IndexPtr before = files_.load(part);
  if (before && before->size() == 1) entity_id = before->entity_id(0);
  const std::string url = query_url(options_.location, hash, entity_id);
  PEP_ASSIGN(Download got, download(*host_.http, options_, url, before.get(), kQueryLimits, now));
  if (got.outcome == Download::Outcome::unchanged) return before;

  // Whatever else the answer describes was not asked for.
  std::vector<saml::IdentityProvider>& providers = got.metadata.providers;
  std::erase_if(providers,
                [&](const auto& other) { return crypto::sha1(other.entity_id) != hash; });
  IndexPtr after;
  if (!providers.empty()) {
    const std::string bytes = saml::write_index(providers, std::move(got.edition));
    PEP_ASSIGN(after, files_.save(bytes, part));
    if (!before) ++traffic_->providers;
  } else if (before) {
    files_.remove(part);
    report(Level::warning, fmt::format("{} has withdrawn \"{}\"", name(), entity_id));
  }
  if (before && (!after || after->checksum() != before->checksum())) announce_change();
  return after;
}

Result<Duration> QuerySource::refresh(Time now) {
  std::vector<std::string> parts = files_.parts();
  for (; parts.size() > kMaxQueriedOnDisk; parts.pop_back()) {
    files_.remove(parts.back());
    announce_change();
  }
  traffic_->providers = parts.size();

  Result<Duration> pause = options_.refresh;
  for (const std::string& part : parts) {
    const Result<IndexPtr> copy = update(hex_decode(part).value_or(""), "", now);
    if (!copy) {
      pause = Failure(copy.error());
      if (is_silence(copy.error()) || copy.error().code == code::shutting_down) break;
    } else if (*copy && pause) {
      pause = std::min(*pause, pause_after((*copy)->edition(), now));
    }
  }
  return pause;
}

Result<void> QuerySource::take_turn(Time now) const {
  const Duration rest = traffic_->resting_until.load() - host_.clock.now();
  if (rest > Duration(0) && rest <= kRestAfterSilence) {
    return fail(code::metadata_unavailable, "{} did not answer a moment ago", name());
  }
  const int64_t second = now.time_since_epoch() / std::chrono::seconds(1);
  if (traffic_->second.exchange(second) != second) traffic_->questions = 0;
  if (++traffic_->questions <= kMaxQuestionsPerSecond) return {};
  return fail(code::overloaded, "more than {} new providers a second are sought at {}",
              kMaxQuestionsPerSecond, name());
}

bool QuerySource::is_known_absent(std::string_view hash, Time now) const {
  const std::lock_guard lock(mutex_);
  const auto found = absent_until_.find(hash);
  return found != absent_until_.end() && now < found->second;
}

void QuerySource::note_absent(std::string_view hash, Time now) {
  const std::lock_guard lock(mutex_);
  if (absent_until_.size() == kMaxQueriedInMemory) absent_until_.clear();
  absent_until_[std::string(hash)] = now + std::min(kAbsenceIsBelieved, options_.refresh);
}

SourceStatus QuerySource::status(Time now) const {
  SourceStatus status = Source::status(now);
  status.providers = traffic_->providers;
  return status;
}

}  // namespace pep::gate::federation
