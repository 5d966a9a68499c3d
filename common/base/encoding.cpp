#include "base/encoding.h"

#include <array>
#include <cstdint>

#include "base/charset.h"
#include "base/text.h"

namespace pep {
namespace {

struct Alphabet {
  std::string_view digits;
  std::array<int8_t, 256> values{};

  constexpr explicit Alphabet(std::string_view all) : digits(all) {
    values.fill(-1);
    for (size_t i = 0; i < all.size(); ++i) {
      values[static_cast<unsigned char>(all[i])] = static_cast<int8_t>(i);
    }
  }
};

constexpr Alphabet kStandard("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
constexpr Alphabet kUrlSafe("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_");

std::string encode_sextets(std::string_view bytes, const Alphabet& alphabet) {
  std::string text((bytes.size() * 4 + 2) / 3, '\0');
  char* out = text.data();
  uint32_t bits = 0;
  int count = 0;
  for (const char byte : bytes) {
    bits = bits << 8 | static_cast<unsigned char>(byte);
    for (count += 8; count >= 6; count -= 6) *out++ = alphabet.digits[bits >> (count - 6) & 63];
  }
  if (count != 0) *out = alphabet.digits[bits << (6 - count) & 63];
  return text;
}

std::optional<std::string> decode_sextets(std::string_view text, const Alphabet& alphabet,
                                          bool strict) {
  std::string bytes(text.size() * 3 / 4, '\0');
  char* out = bytes.data();
  uint32_t bits = 0;
  int count = 0;
  const auto value_at = [&](size_t at) -> int {
    return alphabet.values[static_cast<unsigned char>(text[at])];
  };
  for (size_t at = 0; at < text.size(); ++at) {
    // Whole groups of four, which are nearly all.
    for (; count == 0 && at + 4 < text.size(); at += 4) {
      const int group =
          value_at(at) << 18 | value_at(at + 1) << 12 | value_at(at + 2) << 6 | value_at(at + 3);
      if (group < 0) break;
      for (const int shift : {16, 8, 0}) *out++ = static_cast<char>(group >> shift);
    }
    const char c = text[at];
    const int value = value_at(at);
    if (value < 0) {
      if (strict || !is_space(c)) return std::nullopt;
      continue;
    }
    bits = bits << 6 | static_cast<uint32_t>(value);
    if ((count += 6) >= 8) *out++ = static_cast<char>(bits >> (count -= 8));
  }
  if (count == 6 || (strict && (bits & ((1U << count) - 1)) != 0)) return std::nullopt;
  bytes.resize(out - bytes.data());
  return bytes;
}

int hex_value(char c) {
  if (is_digit(c)) return c - '0';
  c = to_lower(c);
  return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

std::optional<char> hex_byte(std::string_view text) {
  if (text.size() < 2 || hex_value(text[0]) < 0 || hex_value(text[1]) < 0) return std::nullopt;
  return static_cast<char>(hex_value(text[0]) * 16 + hex_value(text[1]));
}

void append_hex(std::string& text, char byte, std::string_view digits) {
  text += digits[static_cast<unsigned char>(byte) >> 4];
  text += digits[byte & 15];
}

std::string_view markup_reference(char32_t code) {
  switch (code) {
    case '&':
      return "&amp;";
    case '<':
      return "&lt;";
    case '>':
      return "&gt;";
    case '"':
      return "&quot;";
    case '\'':
      return "&#39;";
    // A parser would normalise these three in an attribute.
    case '\t':
      return "&#9;";
    case '\n':
      return "&#10;";
    case '\r':
      return "&#13;";
    default:
      const bool illegal = code < 0x20 || code == 0xfffe || code == 0xffff || code == kNoCharacter;
      return illegal ? "\xef\xbf\xbd" : "";
  }
}

}  // namespace

std::string base64_encode(std::string_view bytes) {
  std::string text = encode_sextets(bytes, kStandard);
  text.append((4 - text.size() % 4) % 4, '=');
  return text;
}

std::optional<std::string> base64_decode(std::string_view text) {
  text = trim(text);
  for (int i = 0; i < 2 && text.ends_with('='); ++i) text = trim(text.substr(0, text.size() - 1));
  return decode_sextets(text, kStandard, false);
}

std::string base64url_encode(std::string_view bytes) { return encode_sextets(bytes, kUrlSafe); }

std::optional<std::string> base64url_decode(std::string_view text) {
  return decode_sextets(text, kUrlSafe, true);
}

std::string hex_encode(std::string_view bytes) {
  std::string text;
  for (const char byte : bytes) append_hex(text, byte, "0123456789abcdef");
  return text;
}

std::optional<std::string> hex_decode(std::string_view text) {
  std::string bytes;
  for (; !text.empty(); text.remove_prefix(2)) {
    const std::optional<char> byte = hex_byte(text);
    if (!byte) return std::nullopt;
    bytes += *byte;
  }
  return bytes;
}

std::string percent_encode(std::string_view bytes, std::string_view keep) {
  std::string text;
  text.reserve(bytes.size());
  for (const char c : bytes) {
    if (is_alnum(c) || c == '-' || c == '.' || c == '_' || c == '~' ||
        keep.find(c) != std::string_view::npos) {
      text += c;
    } else {
      text += '%';
      append_hex(text, c, "0123456789ABCDEF");
    }
  }
  return text;
}

std::optional<std::string> percent_decode(std::string_view text) {
  std::string bytes;
  bytes.reserve(text.size());
  for (size_t escape; (escape = text.find('%')) != std::string_view::npos;) {
    const std::optional<char> byte = hex_byte(text.substr(escape + 1));
    if (!byte) return std::nullopt;
    bytes.append(text.substr(0, escape)) += *byte;
    text.remove_prefix(escape + 3);
  }
  bytes += text;
  return bytes;
}

std::string markup_escape(std::string_view text) {
  std::string escaped;
  escaped.reserve(text.size());
  while (!text.empty()) {
    const auto [code, size] = next_character(text);
    const std::string_view reference = markup_reference(code);
    escaped += reference.empty() ? text.substr(0, size) : reference;
    text.remove_prefix(size);
  }
  return escaped;
}

}  // namespace pep
