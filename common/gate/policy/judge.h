#pragma once

#include <span>
#include <string>

#include "config/policy.h"
#include "gate/policy/facts.h"
#include "gate/policy/live_policy.h"
#include "xacml/decision.h"

namespace pep::gate::policy {

/// A decision, with what the gate needs to know of its maker.
struct Ruling {
  xacml::Decision decision;
  /// The rule's file and line; else the policy's path, or the decision point's URL.
  std::string rule;
  /// The headers that its obligations may set.
  std::span<const std::string> headers;
  /// Whether a login might lead to another decision.
  bool depends_on_user = false;
  /// For a denial: the attribute of the subject that is most likely its cause, if any.
  std::string attribute;
};

/// The result points into `loaded`. An attribute that is ambiguous is an error, and not merely
/// Indeterminate, which some combining algorithms pass over.
Result<Ruling> ask_policy(Exchange& exchange, Facts& facts, const Reading& reading,
                          const LoadedPolicy& loaded, const std::string& path);

/// Waits for the network.
Result<Ruling> ask_decision_point(Exchange& exchange, Facts& facts, const Reading& reading,
                                  const config::DecisionPoint& point);

}  // namespace pep::gate::policy
