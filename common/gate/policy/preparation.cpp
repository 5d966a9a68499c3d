#include <algorithm>

#include "gate/gate.h"
#include "gate/policy/doubts.h"
#include "gate/policy/enforcement.h"
#include "gate/policy/site_state.h"

namespace pep::gate::policy {
namespace {

/// With the time that a file is left to settle, a change counts within a second and its compiling.
constexpr Duration kRefreshPause{400};

struct NamedPolicy {
  const config::PolicyUse* use;
  /// It judges this server's own requests.
  bool is_local;
};

std::vector<NamedPolicy> named_policies(const config::Configuration& configuration) {
  std::vector<NamedPolicy> named;
  for (const auto* setting : {&config::kPolicies, &config::kShadowPolicies}) {
    for (const std::vector<config::PolicyUse>* uses : configuration.all(*setting)) {
      for (const config::PolicyUse& use : *uses) named.push_back({&use, true});
    }
  }
  for (const config::PolicyUse* use : configuration.all(config::kDecisionService)) {
    if (!use->path.empty()) named.push_back({use, false});
  }
  return named;
}

std::vector<Scrubber*> scrubbers_for(const std::string& path, std::deque<Site>& sites) {
  std::vector<Scrubber*> scrubbers;
  for (Site& site : sites) {
    site.settings.each(config::kSitePolicies, [&](const config::SitePolicies& policies) {
      if (std::ranges::count(policies.paths, path) > 0) scrubbers.push_back(&site.scrubber);
    });
  }
  return scrubbers;
}

LivePolicy::Herald herald_for(const NamedPolicy& named, const Gate& gate, std::deque<Site>& sites) {
  return [named, &gate, scrubbers = scrubbers_for(named.use->path, sites)](const auto& loaded) {
    for (Scrubber* scrubber : scrubbers) {
      for (const std::string& name : loaded.headers) scrubber->reserve(name);
    }
    Log& log = gate.host().log;
    for (const std::string& text : loaded.policy->summary().warnings) {
      log.write(Level::warning, text);
    }
    if (!named.is_local) return;
    for (const std::string& text : doubts_about(loaded, gate.configuration())) {
      log.write(Level::warning, fmt::format("{}: {}", named.use->path, text));
    }
  };
}

}  // namespace

Result<void> prepare(Gate& gate, std::deque<Site>& sites) {
  const auto state = std::make_shared<SiteState>();
  for (Site& site : sites) {
    site.policy = state;
    site.settings.each(config::kSitePolicies, [&](const config::SitePolicies& policies) {
      for (const std::string& name : policies.remote_headers) site.scrubber.reserve(name);
    });
  }
  for (const NamedPolicy& named : named_policies(gate.configuration())) {
    std::unique_ptr<LivePolicy>& live = state->by_path[named.use->path];
    if (!live) {
      auto opened =
          LivePolicy::open(named.use->path, herald_for(named, gate, sites), gate.host().log);
      if (!opened) return within(named.use->where, opened.error());
      live = std::move(*opened);
    }
    state->by_use[named.use] = live.get();
  }
  if (state->by_path.empty()) return {};

  const auto refresh = [state] {
    for (const auto& [path, live] : state->by_path) live->refresh();
  };
  // A worker may start long after the master read the files.
  gate.on_worker_start(refresh);
  gate.every(kRefreshPause, refresh);
  return {};
}

}  // namespace pep::gate::policy
