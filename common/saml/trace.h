#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "saml/message.h"

namespace pep::saml {

/// How far a verification came.
struct Trace {
  struct Check {
    std::string_view name;
    bool passed = false;
    /// What was found, for people. It may quote hostile input.
    std::string detail;
  };

  /// In order. Only the last can have failed.
  std::vector<Check> checks;

  /// What the message claims. Nothing vouches for these: they serve to word an error, or to lead
  /// the browser back after a refusal.
  Status status;
  std::string issuer;
  std::string in_response_to;
};

}  // namespace pep::saml
