#pragma once

// Policies of any size, with eight kinds of rule in turn, and requests that are spread over them.

#include <map>
#include <string>

namespace pep::bench {

enum class Form {
  /// A .rules file, in which the first match wins.
  rules,
  /// One XACML policy under deny-overrides, whose rules have targets and conditions.
  policy,
  /// The same rules, ten to a policy, in a policy set.
  policy_set,
};

std::string policy_text(Form form, int rules);

/// The value of each attribute, by its name in rules.
using Attributes = std::map<std::string, std::string>;

/// A request that this one rule applies to.
Attributes request_for(int rule);

}  // namespace pep::bench
