#pragma once

#include <string>
#include <vector>

#include "config/configuration.h"
#include "gate/policy/live_policy.h"

namespace pep::gate::policy {

/// Warnings on what a policy asks for and no part of this configuration can give: a backend, an
/// obligation, an attribute.
std::vector<std::string> doubts_about(const LoadedPolicy& loaded,
                                      const config::Configuration& configuration);

}  // namespace pep::gate::policy
