#pragma once

#include <memory>
#include <string_view>

#include "base/result.h"

namespace re2 {
class RE2;
}

namespace pep {

/// A regular expression in RE2's syntax, which matches in linear time. Copies are cheap, and any
/// thread may use one.
class Pattern {
 public:
  static Result<Pattern> compile(std::string_view expression);

  bool is_found_in(std::string_view text) const;
  bool matches_whole(std::string_view text) const;

 private:
  explicit Pattern(std::shared_ptr<const re2::RE2> compiled) : compiled_(std::move(compiled)) {}

  std::shared_ptr<const re2::RE2> compiled_;
};

}  // namespace pep
