#pragma once

#include <span>
#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::xacml {

/// "file:line: message"
std::string located(std::string_view file, long line, std::string_view message);

/// The error bad_policy.
Failure policy_error(std::string_view file, long line, std::string_view message);

/// `unknown KIND "name"; did you mean "nearest"?`
std::string unknown_name(std::string_view kind, std::string_view name,
                         std::span<const std::string_view> known);

}  // namespace pep::xacml
