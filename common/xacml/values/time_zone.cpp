#include "xacml/values/time_zone.h"

#include <cctz/time_zone.h>

#include <algorithm>

#include "base/text.h"
#include "xacml/codes.h"

namespace pep::xacml {

Result<TimeZone> TimeZone::named(std::string_view name) {
  // The library would also open any path, and take "localtime" for the machine's own zone.
  const auto allowed = [](char c) { return is_alnum(c) || contains("/_+-", {&c, 1}); };
  const bool is_name =
      !name.empty() && name[0] >= 'A' && name[0] <= 'Z' && std::ranges::all_of(name, allowed);
  auto zone = std::make_shared<cctz::time_zone>();
  if (!is_name || !cctz::load_time_zone(std::string(name), zone.get())) {
    return fail(code::bad_value,
                "\"{}\" is no time zone; write a name such as \"Europe/Berlin\", and check that "
                "the package tzdata is installed",
                printable(name, 80));
  }
  return TimeZone(std::move(zone));
}

int64_t TimeZone::to_local(int64_t utc) const {
  return utc + zone_->lookup(cctz::time_point<cctz::seconds>(cctz::seconds(utc))).offset;
}

int64_t TimeZone::to_utc(int64_t local) const {
  return cctz::convert(cctz::civil_second() + local, *zone_).time_since_epoch().count();
}

}  // namespace pep::xacml
