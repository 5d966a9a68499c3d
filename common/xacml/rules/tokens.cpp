#include "xacml/rules/tokens.h"

#include <algorithm>

#include "base/charset.h"
#include "base/file.h"
#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/syntax/diagnostics.h"

namespace pep::xacml::rules {
namespace {

constexpr size_t kMaxRulesSize = size_t{64} << 20;
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
constexpr std::string_view kSymbols[] = {"==", "!=", "<=", ">=", "..", "<", ">",
                                         "=",  "!",  "(",  ")",  "[",  "]", ","};

std::string_view marked_encoding(std::string_view bytes) {
  constexpr std::string_view kMark = "# encoding:";
  if (!starts_with_ignoring_case(bytes, kMark)) return {};
  return trim(bytes.substr(kMark.size(), bytes.find_first_of("\r\n") - kMark.size()));
}

Result<std::string> decode_lines(const std::string& bytes) {
  Result<std::string> text = decode_text(bytes);
  if (text || bytes.find('\0') != std::string::npos) return text;
  const std::string_view encoding = marked_encoding(bytes);
  if (encoding.empty()) return bytes;
  return to_utf8(bytes, to_lower(encoding));
}

void skip_blanks(std::string_view& rest) {
  while (!rest.empty() && (is_space(rest[0]) || rest.starts_with(kNoBreakSpace))) {
    rest.remove_prefix(is_space(rest[0]) ? 1 : kNoBreakSpace.size());
  }
}

size_t symbol_size(std::string_view rest) {
  if (is_alnum(rest[0])) return 0;
  for (const std::string_view symbol : kSymbols) {
    if (rest.starts_with(symbol)) return symbol.size();
  }
  return 0;
}

size_t word_size(std::string_view line) {
  size_t size = 0;
  for (std::string_view rest = line; !rest.empty(); rest.remove_prefix(1), ++size) {
    if (is_space(rest[0]) || rest[0] == '"' || rest.starts_with(kNoBreakSpace)) break;
    if (symbol_size(rest) > 0) break;
  }
  return size;
}

/// A backslash escapes a quote or a backslash. Before anything else it stays, for patterns.
Result<Token> scan_text(std::string_view line, Arena& arena) {
  std::string value;
  for (size_t at = 1; at < line.size(); ++at) {
    if (line[at] == '"') return Token{Token::Kind::text, arena.copy(value), line.substr(0, at + 1)};
    const std::string_view pair = line.substr(at, 2);
    if (pair == "\\\"" || pair == "\\\\") ++at;
    value += line[at];
  }
  return fail(code::bad_policy, "a text lacks its closing quote");
}

Result<Token> scan_token(std::string_view line, Arena& arena) {
  if (line[0] == '"') return scan_text(line, arena);
  for (const std::string_view quote : {"'", "\u201c", "\u201d", "\u201e", "\u2018", "\u00ab"}) {
    if (!line.starts_with(quote)) continue;
    return fail(code::bad_policy, "put text between plain double quotes (\"), not {}", quote);
  }
  const size_t symbol = symbol_size(line);
  const std::string_view written = line.substr(0, symbol > 0 ? symbol : word_size(line));
  return Token{symbol > 0 ? Token::Kind::symbol : Token::Kind::word, written, written};
}

Result<void> check_characters(std::string_view written) {
  if (!is_utf8(written)) {
    return fail(code::bad_policy,
                "{} is not UTF-8; save the file as UTF-8, or name its code page in the first "
                "line, as \"# encoding: ISO-8859-1\"",
                printable(written, 80));
  }
  if (!has_control(written)) return {};
  return fail(code::bad_policy, "{} holds a control character", printable(written, 80));
}

/// Where the first line of a rule has been commented out, its rest must not join the rule above.
Result<void> check_continuation(const Token& token, const std::vector<Token>& earlier) {
  if (earlier.empty() || earlier.back().line + 1 >= token.line) return {};
  for (const std::string_view keyword : {"if", "and", "or", "then", "because"}) {
    if (!token.is(keyword)) continue;
    return fail(code::bad_policy,
                "a comment or an empty line parts \"{}\" from its rule; remove one or the other",
                keyword);
  }
  return {};
}

Result<void> scan_line(std::string_view line, long number, Arena& arena,
                       std::vector<Token>& tokens) {
  const size_t first = tokens.size();
  for (skip_blanks(line); !line.empty() && line[0] != '#'; skip_blanks(line)) {
    PEP_ASSIGN(Token token, scan_token(line, arena));
    PEP_CHECK(check_characters(token.written));
    token.line = number;
    token.begins_line = tokens.size() == first;
    PEP_CHECK(check_continuation(token, tokens));
    tokens.push_back(token);
    line.remove_prefix(token.written.size());
  }
  return {};
}

}  // namespace

Result<std::string> read_lines(const std::string& path) {
  PEP_ASSIGN(const std::string bytes, read_file(path, kMaxRulesSize));
  const Result<std::string> text = decode_lines(bytes);
  if (!text) return fail(code::bad_policy, "{}: {}", path, text.error().reason);
  std::string lines;
  char previous = 0;
  for (const char c : *text) {
    if (c != '\n' || previous != '\r') lines += c == '\r' ? '\n' : c;
    previous = c;
  }
  return lines;
}

bool Token::is(std::string_view keyword) const {
  return kind != Kind::text && equals_ignoring_case(value, keyword);
}

Result<Tokens> Tokens::read(const std::string& file, Arena& arena) {
  PEP_ASSIGN(const std::string lines, read_lines(file));
  Tokens all(file);
  long number = 0;
  for (std::string_view rest = arena.copy(lines); !rest.empty();) {
    ++number;
    const Result<void> scanned = scan_line(take_until(rest, '\n'), number, arena, all.tokens_);
    if (!scanned) return policy_error(file, number, scanned.error().reason);
  }
  all.tokens_.push_back({.line = number, .begins_line = true});
  return all;
}

const Token& Tokens::peek(size_t ahead) const {
  return tokens_[std::min(position_ + ahead, tokens_.size() - 1)];
}

const Token& Tokens::next() {
  const Token& token = peek();
  if (token.kind != Token::Kind::end) ++position_;
  return token;
}

bool Tokens::take(std::string_view keyword) {
  const bool found = peek().is(keyword);
  if (found) next();
  return found;
}

Result<void> Tokens::expect(std::string_view keyword) {
  if (take(keyword)) return {};
  return expected(fmt::format("\"{}\"", keyword));
}

Result<std::string_view> Tokens::expect_text(std::string_view what) {
  if (peek().kind == Token::Kind::text) return next().value;
  return expected(fmt::format("{} in double quotes", what));
}

std::string Tokens::written_since(size_t first) const {
  std::string written;
  for (size_t at = first; at < position_; ++at) {
    if (at > first && !tokens_[at].touches(tokens_[at - 1])) written += ' ';
    written += tokens_[at].written;
  }
  return written;
}

Failure Tokens::error(const Token& token, std::string_view message) const {
  return policy_error(file_, token.line, message);
}

Failure Tokens::expected(std::string_view what, std::string_view keywords) const {
  const Token& found = peek();
  const bool is_cut_short = found.kind == Token::Kind::end ||
                            (found.begins_line && (found.is("permit") || found.is("deny")));
  if (is_cut_short && position_ > 0) {
    return error(tokens_[position_ - 1], fmt::format("expected {} at the end of the line", what));
  }
  std::string message = fmt::format("expected {}, found {}", what, printable(found.written, 80));
  if (!keywords.empty() && found.kind == Token::Kind::word) {
    message += fmt::format("; did you mean \"{}\"?", nearest(found.value, split_words(keywords)));
  }
  return error(found, message);
}

}  // namespace pep::xacml::rules
