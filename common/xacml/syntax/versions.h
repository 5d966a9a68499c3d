#pragma once

// XACML 3.0 sections 5.12 and 5.13.

#include <compare>
#include <string_view>

namespace pep::xacml {

bool is_version(std::string_view text);
bool is_version_pattern(std::string_view text);

/// What a `*` of the pattern stands for.
enum class Wildcard { any_number, zero, infinity };

/// Compares number by number. `pattern` may be a plain version; its final `+` fits any remainder.
std::strong_ordering compare_version(std::string_view version, std::string_view pattern,
                                     Wildcard wildcard = Wildcard::any_number);

}  // namespace pep::xacml
