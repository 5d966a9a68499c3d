#include "wss/nextgrid/distinguished_name.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"

namespace pep::wss {
namespace {

/// As Java and Windows write them, and as OpenSSL does.
constexpr std::pair<std::string_view, std::string_view> kTypeSpellings[] = {
    {"e", "emailaddress"}, {"email", "emailaddress"}, {"s", "st"}, {"userid", "uid"},
    {"surname", "sn"},     {"givenname", "gn"},       {"g", "gn"}, {"t", "title"}};

std::optional<std::string> take_name_type(std::string_view& rest) {
  if (!contains(rest, "=")) return std::nullopt;
  std::string type = to_lower(trim(take_until(rest, '=')));
  const auto is_allowed = [](char c) { return is_alnum(c) || c == '.' || c == '-'; };
  if (type.empty() || !std::ranges::all_of(type, is_allowed)) return std::nullopt;
  for (const auto& [other, usual] : kTypeSpellings) {
    if (type == other) type = usual;
  }
  return type;
}

/// Leaves `rest` at the separator that ends the value.
std::optional<std::string> take_name_value(std::string_view& rest) {
  std::string value;
  bool quoted = false;
  while (!rest.empty() && (quoted || (rest.front() != ',' && rest.front() != '+'))) {
    const char next = rest.front();
    rest.remove_prefix(1);
    if (next == '"') {
      quoted = !quoted;
    } else if (next != '\\') {
      value += next;
    } else if (rest.empty()) {
      return std::nullopt;
    } else {
      const std::string byte = hex_decode(rest.substr(0, 2)).value_or("");
      value += byte.empty() ? rest.front() : byte.front();
      rest.remove_prefix(byte.empty() ? 1 : 2);
    }
  }
  if (quoted) return std::nullopt;
  return to_lower(trim(value));
}

}  // namespace

std::optional<std::string> comparable_name(std::string_view distinguished_name) {
  std::vector<std::string> names;
  std::vector<std::string> parts;
  for (std::string_view rest = distinguished_name;; rest.remove_prefix(1)) {
    const std::optional<std::string> type = take_name_type(rest);
    const std::optional<std::string> value = take_name_value(rest);
    if (!type || !value) return std::nullopt;
    parts.push_back(*type + "=" + percent_encode(*value));
    if (rest.starts_with('+')) continue;
    std::ranges::sort(parts);
    names.push_back(join(parts, "+"));
    parts.clear();
    if (rest.empty()) return join(names, ",");
  }
}

}  // namespace pep::wss
