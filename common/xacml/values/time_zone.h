#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "base/result.h"

namespace cctz {
class time_zone;
}

namespace pep::xacml {

/// A zone of the system's time zone database. All times are seconds since 1970: on the zone's
/// clocks (local), or in UTC.
class TimeZone {
 public:
  /// Takes "UTC" and names such as "Europe/Berlin".
  static Result<TimeZone> named(std::string_view name);

  int64_t to_local(int64_t utc) const;
  /// The first instant at which the clocks show `local` or later.
  int64_t to_utc(int64_t local) const;

 private:
  explicit TimeZone(std::shared_ptr<const cctz::time_zone> zone) : zone_(std::move(zone)) {}

  std::shared_ptr<const cctz::time_zone> zone_;
};

}  // namespace pep::xacml
