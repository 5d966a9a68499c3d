#include "saml/metadata_search.h"

#include <algorithm>

#include "base/charset.h"
#include "base/text.h"

namespace pep::saml {
namespace {

constexpr size_t kMaxSearchWords = 8;

// The plain letter for each character from U+00C0 to U+017F.
constexpr char32_t kFirstAccented = 0xc0;
constexpr std::string_view kPlainLetters =
    "aaaaaaaceeeeiiiidnooooo ouuuuytsaaaaaaaceeeeiiiidnooooo ouuuuyty"
    "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiiiiijjkkklllllll"
    "lllnnnnnnnnnoooooooorrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";

/// Zero for a character that is left out, and a space for one that parts words.
char32_t fold_character(char32_t code) {
  if (code == '\'' || code == 0x2019 || (code >= 0x300 && code <= 0x36f)) return 0;
  if (code < 0x80) {
    const auto ascii = static_cast<char>(code);
    return is_alnum(ascii) ? static_cast<char32_t>(to_lower(ascii)) : U' ';
  }
  if (code < kFirstAccented || code == kNoCharacter || (code >= 0x2000 && code <= 0x206f)) {
    return U' ';
  }
  if (code - kFirstAccented < kPlainLetters.size()) {
    return static_cast<unsigned char>(kPlainLetters[code - kFirstAccented]);
  }
  // Romanian letters with a comma, then the Greek and Cyrillic capitals.
  if (code >= 0x218 && code <= 0x21b) return code < 0x21a ? U's' : U't';
  if ((code >= 0x391 && code <= 0x3a9) || (code >= 0x410 && code <= 0x42f)) return code + 0x20;
  return code >= 0x400 && code <= 0x40f ? code + 0x50 : code;
}

}  // namespace

std::string fold_for_search(std::string_view text) {
  std::string folded;
  bool begins_word = true;
  while (!text.empty()) {
    const Character character = next_character(text);
    const std::string_view bytes = text.substr(0, character.size);
    text.remove_prefix(character.size);
    const char32_t code = fold_character(character.code);
    begins_word = begins_word || code == U' ';
    if (code == 0 || code == U' ') continue;
    if (std::exchange(begins_word, false)) folded += ' ';
    if (character.code == U'\u00df') {
      folded += "ss";
    } else if (code < 0x80) {
      folded += static_cast<char>(code);
    } else if (code < 0x800) {
      folded += {static_cast<char>(0xc0 | code >> 6), static_cast<char>(0x80 | (code & 0x3f))};
    } else {
      folded += bytes;
    }
  }
  return folded;
}

std::string search_text_of(const IdentityProvider& provider) {
  if (provider.hidden || provider.signing_certificates.ders().empty() ||
      choose_endpoint(provider.login_endpoints, {Binding::redirect, Binding::post}) == nullptr) {
    return {};
  }
  std::vector<std::string_view> parts;
  for (const LocalizedText& name : provider.display_names) parts.push_back(name.text);
  for (const Scope& scope : provider.scopes) parts.push_back(scope.value);
  parts.insert(parts.end(), {provider.keywords, provider.entity_id});
  return fold_for_search(join(parts, " ")) + ' ';
}

Search::Search(std::string_view typed) {
  if (contains(typed, "@")) take_until(typed, '@');
  folded_ = fold_for_search(typed);
  for (const std::string_view word : split_words(folded_)) {
    if (words_.size() < kMaxSearchWords) words_.emplace_back(word);
  }
}

bool Search::matches(std::string_view search_text) const {
  return std::ranges::all_of(words_, [&](const auto& word) { return contains(search_text, word); });
}

int Search::rank(std::string_view folded_name) const {
  if (folded_name.starts_with(folded_)) return 0;
  if (contains(folded_name, folded_)) return 1;
  return matches(folded_name) ? 2 : 3;
}

}  // namespace pep::saml
