#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep {

inline constexpr char32_t kNoCharacter = 0xffffffff;

struct Character {
  /// kNoCharacter for a byte that begins no valid UTF-8 sequence.
  char32_t code;
  size_t size;
};

/// The first character of `text`, which is not empty.
Character next_character(std::string_view text);

bool is_utf8(std::string_view text);

/// Converts from UTF-16, UTF-32, ISO-8859-n or Windows-125n.
Result<std::string> to_utf8(std::string_view bytes, std::string_view charset);

/// The bytes of a file or message as UTF-8 without a byte-order mark. The encoding is taken from
/// that mark, from the zero bytes of UTF-16, or from an XML declaration. Unmarked text that is not
/// UTF-8 is refused with its line, because a code page cannot be guessed.
Result<std::string> decode_text(std::string_view bytes);

}  // namespace pep
