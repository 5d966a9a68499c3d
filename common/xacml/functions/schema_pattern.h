#pragma once

#include <string>
#include <string_view>

#include "base/pattern.h"
#include "base/result.h"

namespace pep::xacml {

/// A regular expression of XML Schema with XPath's additions, the anchors and the reluctant
/// quantifiers, run by RE2. Back-references are refused: they cannot be matched in linear time.
class SchemaPattern {
 public:
  static Result<SchemaPattern> compile(std::string_view expression);

  /// A byte that is not UTF-8 counts as the character U+FFFD.
  bool is_found_in(std::string_view text) const;
  /// Likewise, but without telling the capitals of ASCII from its small letters.
  bool is_found_in_any_case(std::string_view text) const;

  /// What every matching text begins with. It may be empty.
  const std::string& prefix() const { return prefix_; }

 private:
  SchemaPattern(Pattern pattern, Pattern folded, std::string prefix)
      : pattern_(std::move(pattern)), folded_(std::move(folded)), prefix_(std::move(prefix)) {}

  Pattern pattern_;
  /// For a text that was put into lower case.
  Pattern folded_;
  std::string prefix_;
};

}  // namespace pep::xacml
