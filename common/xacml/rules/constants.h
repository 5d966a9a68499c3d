#pragma once

// The values that a rule compares with. What a word means can depend on the attribute.

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"
#include "xacml/values/time_zone.h"
#include "xacml/values/type.h"

namespace pep::xacml::rules {

/// What is known of an attribute's values beforehand.
enum class Domain : uint8_t { open, time, date, instant, weekday, address };

/// One value or one range, as it stands in the file.
struct Written {
  std::string_view first;
  bool is_quoted = false;
  /// What follows "..".
  std::optional<std::string_view> last;
};

/// All the values from `low` to `high`, both included, in their lexical forms.
struct Constant {
  Type type = Type::string;
  std::string low;
  std::string high;

  bool is_point() const { return low == high; }
};

/// A range of weekdays gives one constant for each day. Dates are those of `zone`, or of UTC.
Result<std::vector<Constant>> constants_of(const Written& written, Domain domain,
                                           const TimeZone* zone);

}  // namespace pep::xacml::rules
