#include "base/charset.h"

#include <iconv.h>

#include <algorithm>

#include "base/handle.h"
#include "base/text.h"

namespace pep {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";

size_t valid_utf8_prefix(std::string_view text) {
  size_t at = 0;
  while (at < text.size()) {
    if (static_cast<unsigned char>(text[at]) < 0x80) {
      ++at;
      continue;
    }
    const Character character = next_character(text.substr(at));
    if (character.code == kNoCharacter) break;
    at += character.size;
  }
  return at;
}

std::string_view wide_charset(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "utf-32le";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "utf-32be";
  if (bytes.starts_with("\xff\xfe")) return "utf-16le";
  if (bytes.starts_with("\xfe\xff")) return "utf-16be";
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return {};
  return bytes[0] == 0 ? "utf-16be" : "utf-16le";
}

std::string declared_charset(std::string_view text) {
  text = trim(text);
  if (!text.starts_with("<?xml")) return {};
  text = text.substr(0, text.find("?>"));
  const size_t open = text.find_first_of("\"'", text.find("encoding"));
  if (open == std::string_view::npos) return {};
  std::string_view rest = text.substr(open + 1);
  return to_lower(take_until(rest, text[open]));
}

// Encodings that can hide markup in other bytes, such as UTF-7, are left out on purpose.
bool is_convertible(std::string_view charset) {
  const auto named = [&](std::string_view family) {
    return starts_with_ignoring_case(charset, family) && !contains(charset, "/");
  };
  return named("utf-16") || named("utf-32") || named("iso-8859-") || named("latin1") ||
         named("windows-125") || named("cp125");
}

}  // namespace

Character next_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < size) return {kNoCharacter, 1};
  char32_t code = lead & (0xffU >> (size + 1));
  for (size_t i = 1; i < size; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if ((byte & 0xc0) != 0x80) return {kNoCharacter, 1};
    code = code << 6 | (byte & 0x3f);
  }
  constexpr char32_t kSmallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  if (code < kSmallest[size] || code > 0x10ffff || surrogate) return {kNoCharacter, 1};
  return {code, size};
}

bool is_utf8(std::string_view text) { return valid_utf8_prefix(text) == text.size(); }

Result<std::string> to_utf8(std::string_view bytes, std::string_view charset) {
  iconv_t opened = is_convertible(charset) ? iconv_open("UTF-8", std::string(charset).c_str())
                                           : reinterpret_cast<iconv_t>(-1);
  if (opened == reinterpret_cast<iconv_t>(-1)) {
    return fail(code::bad_request, "the encoding \"{}\" is not supported; use UTF-8", charset);
  }
  const Handle<void, iconv_close> converter(opened);
  std::string text(bytes.size() * 3, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  if (iconv(converter.get(), &in, &in_left, &out, &out_left) == static_cast<size_t>(-1)) {
    return fail(code::bad_request, "byte {} is not valid {}", bytes.size() - in_left, charset);
  }
  text.resize(text.size() - out_left);
  return text;
}

Result<std::string> decode_text(std::string_view bytes) {
  if (const std::string_view wide = wide_charset(bytes); !wide.empty()) {
    PEP_ASSIGN(std::string text, to_utf8(bytes, wide));
    if (text.starts_with(kUtf8Mark)) text.erase(0, kUtf8Mark.size());
    return text;
  }
  if (bytes.starts_with(kUtf8Mark)) {
    bytes.remove_prefix(kUtf8Mark.size());
  } else if (const std::string declared = declared_charset(bytes);
             !declared.empty() && declared != "utf-8" && declared != "utf8" &&
             declared != "us-ascii" && declared != "utf-16") {
    // .NET declares "utf-16" on text that it then saves as UTF-8; real UTF-16 was found above.
    return to_utf8(bytes, declared);
  }
  if (const size_t valid = valid_utf8_prefix(bytes); valid != bytes.size()) {
    return fail(code::bad_request, "line {} is not UTF-8 (byte {}); save the text as UTF-8",
                1 + std::count(bytes.begin(), bytes.begin() + valid, '\n'),
                printable(bytes.substr(valid, 1)));
  }
  return std::string(bytes);
}

}  // namespace pep
