#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "xacml/values/arena.h"

namespace pep::xacml::rules {

/// A file of lines as UTF-8, each ended by a line feed alone. Where it is in a code page, a comment
/// "# encoding: NAME" says which; without one, only comments may be other than UTF-8.
Result<std::string> read_lines(const std::string& path);

struct Token {
  enum class Kind : uint8_t { word, text, symbol, end };

  Kind kind = Kind::end;
  /// Of a text: without its quotes and escapes.
  std::string_view value;
  std::string_view written;
  long line = 0;
  bool begins_line = false;

  /// A symbol, or a keyword in any case.
  bool is(std::string_view keyword) const;
  /// Whether nothing stands between `earlier` and this one.
  bool touches(const Token& earlier) const { return earlier.written.end() == written.begin(); }
};

/// The tokens of one file, taken from left to right.
class Tokens {
 public:
  /// The tokens point into `arena`, and `file` must outlive them.
  static Result<Tokens> read(const std::string& file, Arena& arena);

  const Token& peek(size_t ahead = 0) const;
  /// At the end of the file, it stays there.
  const Token& next();
  bool take(std::string_view keyword);
  Result<void> expect(std::string_view keyword);
  Result<std::string_view> expect_text(std::string_view what);

  size_t position() const { return position_; }
  /// What was taken since `first`, on one line and without comments.
  std::string written_since(size_t first) const;

  Failure error(const Token& token, std::string_view message) const;
  /// The next token is not `what`. The message suggests the nearest of `keywords`.
  Failure expected(std::string_view what, std::string_view keywords = "") const;

 private:
  explicit Tokens(std::string_view file) : file_(file) {}

  std::string_view file_;
  std::vector<Token> tokens_;
  size_t position_ = 0;
};

}  // namespace pep::xacml::rules
