#pragma once

// What a request must have for a rule or a policy to apply to it: the knowledge behind the index.

#include <optional>
#include <string_view>
#include <vector>

#include "xacml/engine/program.h"

namespace pep::xacml {

/// A cheap test on the values of an expression, the probe. Every test passes if the probe is a
/// fault, and it may pass too often, but never too seldom.
struct Test {
  enum class Kind : uint8_t {
    /// A value has the hash `hash`.
    equal,
    /// A value begins, or ends, with `text`.
    prefix,
    suffix,
    /// The greatest value is at least `low`, and the least is at most `high`: see rank_of().
    range,
    /// Passes only for a fault.
    fault,
  };

  const Expression* probe = nullptr;
  Kind kind = Kind::fault;
  uint64_t hash = 0;
  std::string_view text;
  double low = 0;
  double high = 0;
};

/// Passes if any of its tests does.
using Guard = std::vector<Test>;
/// If any of these does not pass, their subject is false or NotApplicable, and not Indeterminate.
using Guards = std::vector<Guard>;

/// Their subject can apply only if all the guards of one of these pass. A policy has a way for each
/// rule, so that each is found by what sets it apart. There is at least one.
using Ways = std::vector<Guards>;

Ways ways_of(const Node& node);
Ways ways_of_target(const Node& node);

/// Guards that pass whenever those of one of `ways` do.
Guards common_guards(const Ways& ways);

/// A number that never falls where the value rises. NaN if the value has no place in an order.
double rank_of(const Value& value);

}  // namespace pep::xacml
