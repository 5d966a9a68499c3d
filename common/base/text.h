#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pep {

/// White space as XML defines it.
constexpr bool is_space(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_alpha(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_alnum(char c) { return is_alpha(c) || is_digit(c); }
constexpr bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }

std::string_view trim(std::string_view text);

/// These three ignore ASCII case only, whatever the locale.
std::string to_lower(std::string_view text);
bool equals_ignoring_case(std::string_view a, std::string_view b);
bool starts_with_ignoring_case(std::string_view text, std::string_view prefix);

bool contains(std::string_view text, std::string_view part);
bool has_control(std::string_view text);

/// Returns what precedes the first `separator`, or everything, and leaves the remainder in `rest`.
std::string_view take_until(std::string_view& rest, char separator);

/// The trimmed pieces that are not empty.
std::vector<std::string_view> split(std::string_view text, char separator);
std::vector<std::string_view> split_words(std::string_view text);

std::string join(std::span<const std::string> parts, std::string_view separator);
std::string join(std::span<const std::string_view> parts, std::string_view separator);

/// A whole decimal number, with nothing around it.
std::optional<int64_t> parse_integer(std::string_view text);

/// For logs and terminals: control characters and invalid UTF-8 become `\xNN`, and text beyond
/// `limit` bytes becomes "...".
std::string printable(std::string_view text, size_t limit = 4096);

/// The candidate with the fewest edits from `word`, for "did you mean". Empty without candidates.
std::string_view nearest(std::string_view word, std::span<const std::string_view> candidates);

}  // namespace pep
