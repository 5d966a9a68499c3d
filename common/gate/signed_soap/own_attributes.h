#pragma once

#include <string_view>

#include "base/text.h"

namespace pep::gate::signed_soap {

/// Attributes such as `soap.sender` are our own findings, so no issuer may assert one, under any
/// credential. Variable names fold case and punctuation, and so does this.
inline bool is_own_attribute(std::string_view name) {
  constexpr std::string_view kPrefix = "soap";
  return name.size() > kPrefix.size() && starts_with_ignoring_case(name, kPrefix) &&
         !is_alnum(name[kPrefix.size()]);
}

}  // namespace pep::gate::signed_soap
