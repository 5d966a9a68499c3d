#include "xacml/syntax/versions.h"

#include <algorithm>

#include "base/text.h"

namespace pep::xacml {
namespace {

bool has_version_form(std::string_view text, bool with_wildcards) {
  if (text.empty() || text.ends_with('.')) return false;
  while (!text.empty()) {
    const std::string_view part = take_until(text, '.');
    if (with_wildcards && (part == "*" || (part == "+" && text.empty()))) continue;
    if (!std::ranges::all_of(part, is_digit) || !parse_integer(part)) return false;
  }
  return true;
}

}  // namespace

bool is_version(std::string_view text) { return has_version_form(text, false); }
bool is_version_pattern(std::string_view text) { return has_version_form(text, true); }

std::strong_ordering compare_version(std::string_view version, std::string_view pattern,
                                     Wildcard wildcard) {
  while (!version.empty() && !pattern.empty()) {
    const int64_t number = parse_integer(take_until(version, '.')).value_or(0);
    const std::string_view wanted = take_until(pattern, '.');
    if (wanted == "+") return std::strong_ordering::equal;
    if (wanted == "*" && wildcard == Wildcard::infinity) return std::strong_ordering::less;
    if (wanted == "*" && wildcard == Wildcard::any_number) continue;
    const std::strong_ordering order = number <=> parse_integer(wanted).value_or(0);
    if (std::is_neq(order)) return order;
  }
  return version.size() <=> pattern.size();
}

}  // namespace pep::xacml
