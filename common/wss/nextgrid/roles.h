#pragma once

#include <span>
#include <string>
#include <vector>

#include "wss/call/verifier.h"
#include "wss/nextgrid/access_rule.h"

namespace pep::wss {

/// Those of `valid_roles` for which the sender matches a SUFFICIENT rule, every NECESSARY rule and
/// no DENY rule. The certificate in a rule is trusted for that rule alone.
std::vector<std::string> roles_of(const VerifiedCall& call,
                                  std::span<const std::string> valid_roles,
                                  std::span<const AccessRule> rules, const TokenTrust& site,
                                  Time now);

}  // namespace pep::wss
