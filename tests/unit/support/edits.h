#pragma once

// Edits of test messages. One that finds nothing to change ends the test.

#include <stdexcept>
#include <string>
#include <string_view>

namespace pep::test {

inline size_t position_of(std::string_view text, std::string_view part, size_t from = 0) {
  const size_t at = text.find(part, from);
  if (at == std::string_view::npos) throw std::runtime_error("not found: " + std::string(part));
  return at;
}

/// Replaces the first occurrence.
inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(position_of(text, from), from.size(), to);
}

/// From the first `start` through the next `end`.
inline std::string excerpt(std::string_view text, std::string_view start, std::string_view end) {
  const size_t first = position_of(text, start);
  const size_t last = position_of(text, end, first + start.size());
  return std::string(text.substr(first, last + end.size() - first));
}

inline std::string without(const std::string& text, std::string_view start, std::string_view end) {
  return replaced(text, excerpt(text, start, end), "");
}

}  // namespace pep::test
