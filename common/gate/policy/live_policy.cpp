#include "gate/policy/live_policy.h"

#include <algorithm>

#include "config/headers.h"
#include "gate/policy/file_stamp.h"

namespace pep::gate::policy {

LivePolicy::LivePolicy(std::string path, Herald herald, Log& log, LastGood last_good)
    : path_(std::move(path)),
      herald_(std::move(herald)),
      log_(log),
      last_good_(std::move(last_good)) {}

Result<std::unique_ptr<LivePolicy>> LivePolicy::open(std::string path, Herald herald, Log& log) {
  PEP_ASSIGN(LastGood last_good, LastGood::create());
  std::unique_ptr<LivePolicy> live(
      new LivePolicy(std::move(path), std::move(herald), log, std::move(last_good)));
  PEP_ASSIGN(std::shared_ptr<const xacml::Policy> policy, live->load(live->tried_));
  live->first_headers_ = policy->summary().headers;
  live->publish(std::move(policy), live->tried_);
  return live;
}

Result<std::shared_ptr<const LoadedPolicy>> LivePolicy::current() const {
  const std::lock_guard lock(mutex_);
  if (current_) return current_;
  return fail(code::bad_policy, "{} is broken, and its last good edition is lost; repair it",
              path_);
}

/// Leaves the stamp empty if the files may have changed while they were read.
Result<std::shared_ptr<const xacml::Policy>> LivePolicy::load(LastGood::Edition& edition) const {
  const Time started = system_clock().now();
  edition = {.read_at = std::chrono::steady_clock::now().time_since_epoch().count()};
  auto policy = xacml::Policy::load({.roots = {path_}}, &edition.files);
  if (std::ranges::count(edition.files, path_) == 0) edition.files.push_back(path_);
  if (const FileStamp stamp(edition.files); stamp.is_calm_since(started)) {
    edition.stamp = stamp.text();
  }
  return policy;
}

void LivePolicy::refresh() {
  const FileStamp found(tried_.files);
  if (found.text() != tried_.stamp && found.is_calm_since(system_clock().now())) reload();
  const bool is_up_to_date = tried_.stamp == in_force_.stamp && found.text() == tried_.stamp;
  if (!is_up_to_date && last_good_.read_at() > in_force_.read_at) restore();
}

void LivePolicy::reload() {
  Result<std::shared_ptr<const xacml::Policy>> policy = load(tried_);
  if (tried_.stamp.empty()) return;
  if (!policy) {
    log_.write(Level::error,
               fmt::format("the changed policy {} does not load, so the last good one stays: {}",
                           path_, policy.error().explain()));
    return;
  }
  const size_t rules = (*policy)->summary().rules;
  publish(std::move(*policy), tried_);
  if (const Result<void> kept = last_good_.keep(in_force_); !kept) {
    log_.write(Level::error, kept.error().explain());
  }
  log_.write(Level::info, fmt::format("the policy {} is in force, with {} rules", path_, rules));
}

void LivePolicy::restore() {
  const int64_t read_at = last_good_.read_at();
  Result<LastGood::Restored> restored = last_good_.restore(path_, in_force_.stamp);
  if (!restored) {
    log_.write(Level::error, fmt::format("cannot restore the last good edition of {}: {}", path_,
                                         restored.error().explain()));
    in_force_ = {.read_at = read_at};
    replace_current(nullptr);
  } else if (restored->policy) {
    publish(std::move(restored->policy), std::move(restored->edition), std::move(restored->prefix));
  } else {
    in_force_.read_at = restored->edition.read_at;
  }
}

void LivePolicy::publish(std::shared_ptr<const xacml::Policy> policy, LastGood::Edition edition,
                         std::string prefix) {
  auto loaded = std::make_shared<LoadedPolicy>();
  for (const xacml::AttributeKey* key : policy->attributes()) {
    loaded->questions.push_back(Question::about(key->term, key->type, key->literals));
  }
  loaded->asks_about_user = std::ranges::any_of(loaded->questions, &Question::is_about_user);
  for (const std::string& name : policy->summary().headers) {
    if (!config::check_settable_header(name)) continue;
    loaded->headers.push_back(name);
    if (std::ranges::count(first_headers_, name) == 0) loaded->late_headers.push_back(name);
  }
  loaded->policy = std::move(policy);
  loaded->prefix = std::move(prefix);
  herald_(*loaded);
  in_force_ = std::move(edition);
  replace_current(std::move(loaded));
}

// The old edition is freed after the lock, as the argument.
void LivePolicy::replace_current(std::shared_ptr<const LoadedPolicy> loaded) {
  const std::lock_guard lock(mutex_);
  current_.swap(loaded);
}

}  // namespace pep::gate::policy
