#pragma once

#include <string>
#include <string_view>

#include "base/time.h"

namespace pep::gate::operations {

/// One line of the audit log, format 1: a JSON object whose values are text or numbers.
class AuditLine {
 public:
  /// A pipe takes so much in one piece. The limits of all fields must stay below it.
  static constexpr size_t kMaxSize = 4096;

  AuditLine(Time time, std::string_view event);

  /// Leaves out an empty value. One whose JSON is longer than `limit` is cut and ends in "...".
  /// Bytes that are not UTF-8 become U+FFFD.
  AuditLine& text(std::string_view name, std::string_view value, size_t limit = 256);
  AuditLine& number(std::string_view name, int value);

  /// With its line feed.
  std::string finish();

 private:
  std::string line_;
};

}  // namespace pep::gate::operations
