#include "base/pattern.h"

#include <re2/re2.h>

namespace pep {
namespace {

bool run_pattern(const RE2& compiled, std::string_view text, RE2::Anchor anchor) {
  return compiled.Match({text.data(), text.size()}, 0, text.size(), anchor, nullptr, 0);
}

}  // namespace

Result<Pattern> Pattern::compile(std::string_view expression) {
  auto compiled = std::make_shared<const RE2>(
      re2::StringPiece(expression.data(), expression.size()), RE2::Options(RE2::Quiet));
  if (!compiled->ok()) {
    return fail(code::bad_configuration, "\"{}\" is no valid regular expression: {}", expression,
                compiled->error());
  }
  return Pattern(std::move(compiled));
}

bool Pattern::is_found_in(std::string_view text) const {
  return run_pattern(*compiled_, text, RE2::UNANCHORED);
}

bool Pattern::matches_whole(std::string_view text) const {
  return run_pattern(*compiled_, text, RE2::ANCHOR_BOTH);
}

}  // namespace pep
