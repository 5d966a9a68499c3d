#include "ogc/subset.h"

#include "base/text.h"
#include "ogc/codes.h"

namespace pep::ogc {
namespace {

std::string_view without_quotes(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.starts_with('"') && text.ends_with('"');
  return quoted ? text.substr(1, text.size() - 2) : text;
}

Result<Subset> parse_subset(std::string_view text) {
  std::string_view rest = text;
  std::string_view label = take_until(rest, '(');
  const bool closed = rest.ends_with(')');
  const auto ends = split(take_until(rest, ')'), ',');
  if (!closed || !rest.empty() || ends.empty() || ends.size() > 2) {
    return fail(code::bad_ogc_request, "a SUBSET is axis(low,high), not \"{}\"",
                printable(text, 80));
  }
  std::string axis = to_lower(trim(take_until(label, ',')));
  return Subset{std::move(axis), trim(label), without_quotes(ends.front()),
                without_quotes(ends.back())};
}

}  // namespace

Result<std::vector<Subset>> subsets_of(const Parameters& parameters) {
  std::vector<Subset> subsets;
  for (const auto& [name, value] : parameters.all()) {
    if (name == "subset") {
      PEP_ASSIGN(subsets.emplace_back(), parse_subset(value));
    } else if (name.starts_with("subset") && name != "subsettingcrs") {
      return fail(code::ambiguous_request, "MapServer takes {} for SUBSET, and others ignore it",
                  name);
    }
  }
  return subsets;
}

}  // namespace pep::ogc
