#pragma once

// The XML around expressions of SOL1: TAS3 D2.4 section 2.11.

#include <string>
#include <string_view>

#include "wss/tas3/sol1.h"
#include "xml/element.h"

namespace pep::wss {

inline constexpr std::string_view kSolNs = "http://tas3.eu/tas3sol/200911/";

struct Obligations {
  /// Each is SOL1, and empty if absent.
  std::string pledge;
  std::string requirement;
  /// There is also something in another language.
  bool has_unknown = false;
};

/// Whether this is an Obligation of XACML, in any language.
bool is_obligation(xml::Element element);

/// Fails with bad_usage_directive.
Result<Obligations> read_obligation(xml::Element obligation);
/// Reads the children of a UsageDirective, an ESLApply or the like, which may be null.
Result<Obligations> read_obligations(xml::Element holder);

std::string write_usage_directive(const Obligations& obligations);

}  // namespace pep::wss
