#include "xacml/functions/schema_pattern.h"

#include <libxml/xmlunicode.h>

#include <algorithm>
#include <vector>

#include "base/charset.h"
#include "base/text.h"
#include "xacml/codes.h"

namespace pep::xacml {
namespace {

constexpr char32_t kLastCodePoint = 0x10ffff;
constexpr size_t kMaxPatternSize = 16384;
constexpr size_t kMaxClassTerms = 64;
constexpr int kMaxClassDepth = 8;

using CodeRanges = std::vector<std::pair<char32_t, char32_t>>;

/// A set of characters and its complement, each as the inside of a class in RE2's syntax.
struct ClassPart {
  std::string inside;
  std::string outside;
};

/// A union of intersections. RE2 cannot subtract classes, but it can intersect them: A and B is
/// the complement of (not A or not B).
using CharacterSet = std::vector<std::vector<ClassPart>>;

std::string spell_range(char32_t first, char32_t last) {
  return fmt::format("\\x{{{:x}}}-\\x{{{:x}}}", uint32_t{first}, uint32_t{last});
}

CharacterSet set_of_ranges(CodeRanges ranges) {
  std::sort(ranges.begin(), ranges.end());
  ClassPart part;
  char32_t next = 0;
  for (const auto& [first, last] : ranges) {
    part.inside += spell_range(first, last);
    if (first > next) part.outside += spell_range(next, first - 1);
    next = std::max<char32_t>(next, last + 1);
  }
  if (next <= kLastCodePoint) part.outside += spell_range(next, kLastCodePoint);
  return {{part}};
}

CharacterSet set_of_categories(std::initializer_list<std::string_view> names) {
  CharacterSet set;
  for (const std::string_view name : names) {
    set.push_back({{fmt::format("\\p{{{}}}", name), fmt::format("\\P{{{}}}", name)}});
  }
  return set;
}

Result<CharacterSet> intersect_sets(const CharacterSet& a, const CharacterSet& b) {
  if (a.size() * b.size() > kMaxClassTerms)
    return fail(code::bad_value, "a class is too intricate");
  CharacterSet both;
  for (const auto& first : a) {
    for (const auto& second : b) {
      both.push_back(first);
      both.back().insert(both.back().end(), second.begin(), second.end());
    }
  }
  return both;
}

Result<CharacterSet> complement_set(const CharacterSet& set) {
  CharacterSet result(1);
  for (const auto& term : set) {
    CharacterSet others;
    for (const ClassPart& part : term) others.push_back({{part.outside, part.inside}});
    PEP_ASSIGN(result, intersect_sets(result, others));
  }
  return result;
}

std::string spell_set(const CharacterSet& set) {
  std::vector<std::string> terms;
  for (const auto& term : set) {
    std::string outside;
    for (const ClassPart& part : term) outside += part.outside;
    terms.push_back(outside.empty() ? "(?s:.)" : "[^" + outside + "]");
  }
  return "(?:" + join(terms, "|") + ")";
}

/// The characters of XML names, as the fifth edition of XML 1.0 has them.
CharacterSet set_of_name_characters(bool initial) {
  CodeRanges ranges = {{':', ':'},       {'A', 'Z'},       {'_', '_'},       {'a', 'z'},
                       {0xc0, 0xd6},     {0xd8, 0xf6},     {0xf8, 0x2ff},    {0x370, 0x37d},
                       {0x37f, 0x1fff},  {0x200c, 0x200d}, {0x2070, 0x218f}, {0x2c00, 0x2fef},
                       {0x3001, 0xd7ff}, {0xf900, 0xfdcf}, {0xfdf0, 0xfffd}, {0x10000, 0xeffff}};
  if (!initial) {
    ranges.insert(ranges.end(),
                  {{'-', '.'}, {'0', '9'}, {0xb7, 0xb7}, {0x300, 0x36f}, {0x203f, 0x2040}});
  }
  return set_of_ranges(std::move(ranges));
}

Result<CharacterSet> set_of_block(const std::string& name) {
  // A block begins and ends on a multiple of 16.
  constexpr char32_t kStep = 16;
  CodeRanges ranges;
  for (char32_t code = 0; code <= kLastCodePoint; code += kStep) {
    const int inside = xmlUCSIsBlock(static_cast<int>(code), name.c_str());
    if (inside < 0) return fail(code::bad_value, "there is no block of characters \"{}\"", name);
    if (inside == 0) continue;
    if (ranges.empty() || ranges.back().second + 1 != code) ranges.emplace_back(code, code);
    ranges.back().second = code + kStep - 1;
  }
  return set_of_ranges(std::move(ranges));
}

class PatternTranslator {
 public:
  /// With `folds`, what meets a capital of ASCII meets its small letter. RE2's own option would
  /// empty the classes that spell_set() writes as complements.
  PatternTranslator(std::string_view expression, bool folds) : rest_(expression), folds_(folds) {}

  Result<std::string> translate() {
    std::string translated;
    while (!rest_.empty()) {
      PEP_ASSIGN(const std::string piece, next_piece());
      translated += piece;
    }
    return translated;
  }

 private:
  bool take(std::string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }

  bool at_class_escape() const {
    return rest_.size() > 1 && rest_[0] == '\\' && contains("sSiIcCdDwWpP", rest_.substr(1, 1));
  }

  Result<std::string> next_piece() {
    if (take(".")) return "[^\\n\\r]";
    if (take("(?:")) return "(?:";
    if (rest_.starts_with("(?")) return fail(code::bad_value, "\"(?\" has no meaning here");
    if (take("(")) return "(?:";
    if (at_class_escape() || rest_.starts_with('[')) {
      PEP_ASSIGN(const CharacterSet set, take("[") ? next_class(1) : next_class_escape());
      return spell_set(set);
    }
    const bool escaped = rest_.starts_with('\\');
    PEP_ASSIGN(const char32_t code, next_literal());
    if (!escaped && code < 0x80) {
      const auto c = static_cast<char>(code);
      return std::string(1, folds_ ? to_lower(c) : c);
    }
    return fmt::format("\\x{{{:x}}}", uint32_t{code});
  }

  Result<char32_t> next_literal() {
    const bool escaped = take("\\");
    if (rest_.empty()) return fail(code::bad_value, "it ends too early");
    const Character next = next_character(rest_);
    const char first = rest_[0];
    rest_.remove_prefix(next.size);
    if (next.code == kNoCharacter) return fail(code::bad_value, "it is not UTF-8");
    if (!escaped || !is_alnum(first)) return next.code;
    if (first == 'n') return U'\n';
    if (first == 'r') return U'\r';
    if (first == 't') return U'\t';
    if (is_digit(first)) return fail(code::bad_value, "back-references are not supported");
    return fail(code::bad_value, "\\{} has no meaning here", first);
  }

  Result<CharacterSet> next_property() {
    if (!take("{") || !contains(rest_, "}")) return fail(code::bad_value, "\\p needs {{name}}");
    const std::string_view name = take_until(rest_, '}');
    if (name.starts_with("Is")) return set_of_block(std::string(name.substr(2)));
    if (name.empty() || name.size() > 2 || !std::ranges::all_of(name, is_alpha)) {
      return fail(code::bad_value, "there is no category of characters \"{}\"", name);
    }
    if (folds_ && name == "Lu") return set_of_categories({"Lu", "Ll"});
    return set_of_categories({name});
  }

  Result<CharacterSet> lower_case_escape(char letter) {
    if (letter == 'p') return next_property();
    if (letter == 's') return set_of_ranges({{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}});
    if (letter == 'd') return set_of_categories({"Nd"});
    if (letter == 'w') return set_of_categories({"L", "M", "N", "S"});
    return set_of_name_characters(letter == 'i');
  }

  Result<CharacterSet> next_class_escape() {
    const char letter = rest_[1];
    rest_.remove_prefix(2);
    PEP_ASSIGN(CharacterSet set, lower_case_escape(to_lower(letter)));
    if (letter == to_lower(letter)) return set;
    return complement_set(set);
  }

  Result<void> add_range(CodeRanges& ranges) {
    PEP_ASSIGN(const char32_t first, next_literal());
    char32_t last = first;
    if (!rest_.starts_with("-]") && !rest_.starts_with("-[") && take("-")) {
      PEP_ASSIGN(last, next_literal());
    }
    if (last < first) return fail(code::bad_value, "a range of characters runs backwards");
    ranges.emplace_back(first, last);
    if (folds_ && first <= U'Z' && last >= U'A') {
      constexpr char32_t kToSmall = U'a' - U'A';
      ranges.emplace_back(std::max(first, U'A') + kToSmall, std::min(last, U'Z') + kToSmall);
    }
    return {};
  }

  Result<CharacterSet> next_class_members() {
    CharacterSet members;
    CodeRanges ranges;
    while (!rest_.starts_with(']') && !rest_.starts_with("-[")) {
      if (rest_.starts_with('[')) return fail(code::bad_value, "within a class, write \\[");
      if (at_class_escape()) {
        PEP_ASSIGN(const CharacterSet more, next_class_escape());
        members.insert(members.end(), more.begin(), more.end());
      } else {
        PEP_CHECK(add_range(ranges));
      }
      if (members.size() > kMaxClassTerms) return fail(code::bad_value, "a class is too intricate");
    }
    if (!ranges.empty()) members.push_back(set_of_ranges(std::move(ranges))[0]);
    if (members.empty()) return fail(code::bad_value, "a class is empty");
    return members;
  }

  /// After the opening bracket.
  Result<CharacterSet> next_class(int depth) {
    if (depth > kMaxClassDepth) return fail(code::bad_value, "a class is too intricate");
    const bool negative = take("^");
    PEP_ASSIGN(CharacterSet set, next_class_members());
    if (negative) {
      PEP_ASSIGN(set, complement_set(set));
    }
    if (take("-[")) {
      PEP_ASSIGN(const CharacterSet removed, next_class(depth + 1));
      PEP_ASSIGN(const CharacterSet kept, complement_set(removed));
      PEP_ASSIGN(set, intersect_sets(set, kept));
    }
    if (!take("]")) return fail(code::bad_value, "a class lacks its ]");
    return set;
  }

  std::string_view rest_;
  bool folds_;
};

/// Whether a `|` stands outside all groups. `translated` has no escaped or enclosed metacharacters.
bool has_outer_alternative(std::string_view translated) {
  int depth = 0;
  for (const char c : translated) {
    depth += (c == '(' ? 1 : 0) - (c == ')' ? 1 : 0);
    if (c == '|' && depth == 0) return true;
  }
  return false;
}

/// The plain ASCII characters after an opening `^`.
std::string anchored_prefix(std::string_view rest) {
  std::string prefix;
  if (!rest.starts_with('^')) return prefix;
  rest.remove_prefix(1);
  while (!rest.empty()) {
    const size_t escape = rest[0] == '\\' && rest.size() > 1 ? 1 : 0;
    const char c = rest[escape];
    const bool special = escape == 1 ? is_alnum(c) : contains(".[]()|^$?*+{}\\", {&c, 1});
    rest.remove_prefix(escape + 1);
    const bool repeated = !rest.empty() && contains("?*+{", rest.substr(0, 1));
    if (special || repeated || static_cast<unsigned char>(c) >= 0x80) break;
    prefix += c;
  }
  return prefix;
}

std::string with_replacement_characters(std::string_view text) {
  std::string mended;
  while (!text.empty()) {
    const Character next = next_character(text);
    mended += next.code == kNoCharacter ? "\xef\xbf\xbd" : text.substr(0, next.size);
    text.remove_prefix(next.size);
  }
  return mended;
}

}  // namespace

Result<SchemaPattern> SchemaPattern::compile(std::string_view expression) {
  const auto refuse = [&](std::string_view problem) {
    return fail(code::bad_value, "\"{}\" is no valid regular expression: {}",
                printable(expression, 200), printable(problem, 200));
  };
  if (expression.size() > kMaxPatternSize) return refuse("it is longer than 16 KB");
  const Result<std::string> translated = PatternTranslator(expression, false).translate();
  if (!translated) return refuse(translated.error().reason);
  Result<Pattern> pattern = Pattern::compile(*translated);
  if (!pattern) {
    // The reason quotes the translation, which the administrator has never seen.
    std::string_view reason = pattern.error().reason;
    reason.remove_prefix(reason.rfind("expression: ") + std::size("expression:"));
    return refuse(take_until(reason, ':'));
  }
  const Result<std::string> in_lower_case = PatternTranslator(expression, true).translate();
  if (!in_lower_case) return refuse(in_lower_case.error().reason);
  Result<Pattern> folded =
      *in_lower_case == *translated ? pattern : Pattern::compile(*in_lower_case);
  if (!folded) return refuse("it is too intricate");
  return SchemaPattern(std::move(*pattern), std::move(*folded),
                       has_outer_alternative(*translated) ? "" : anchored_prefix(expression));
}

bool SchemaPattern::is_found_in(std::string_view text) const {
  if (!text.starts_with(prefix_)) return false;
  if (is_utf8(text)) return pattern_.is_found_in(text);
  return pattern_.is_found_in(with_replacement_characters(text));
}

bool SchemaPattern::is_found_in_any_case(std::string_view text) const {
  return starts_with_ignoring_case(text, prefix_) &&
         folded_.is_found_in(to_lower(with_replacement_characters(text)));
}

}  // namespace pep::xacml
