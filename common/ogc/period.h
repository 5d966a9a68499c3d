#pragma once

#include <optional>

#include "base/time.h"
#include "ogc/request.h"

namespace pep::ogc {

struct Period {
  /// The default is all time: from the year 1 to the year 9999.
  Time start = std::chrono::sys_days(std::chrono::year(1) / 1 / 1);
  Time end = std::chrono::sys_days(std::chrono::year(9999) / 12 / 31);

  bool operator==(const Period&) const = default;
};

/// From the earliest to the latest time that the request may get data about. A date without a time
/// covers its whole day, month or year. Where the server chooses, as for "current" or for no TIME
/// at all, that end is open. Nothing for an operation that returns descriptions only.
Result<std::optional<Period>> period_of(const Request& request);

}  // namespace pep::ogc
