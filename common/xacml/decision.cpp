#include "xacml/decision.h"

#include <fmt/core.h>

namespace pep::xacml {

std::string_view to_text(Effect effect) {
  constexpr std::string_view kNames[] = {"Permit", "Deny", "NotApplicable", "Indeterminate"};
  return kNames[static_cast<size_t>(effect)];
}

std::string to_text(const Origin& origin) {
  return origin.line == 0 ? std::string(origin.file)
                          : fmt::format("{}:{}", origin.file, origin.line);
}

}  // namespace pep::xacml
