#pragma once

#include <map>
#include <memory>
#include <string>
#include <unordered_map>

#include "config/policy.h"
#include "gate/policy/live_policy.h"

namespace pep::gate::policy {

/// All sites share one, so that a policy is compiled once however often it is named.
struct SiteState {
  std::map<std::string, std::unique_ptr<LivePolicy>> by_path;
  std::unordered_map<const config::PolicyUse*, const LivePolicy*> by_use;
};

}  // namespace pep::gate::policy
