#include "xacml/rules/constants.h"

#include <algorithm>

#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/values/calendar.h"
#include "xacml/values/names.h"

namespace pep::xacml::rules {
namespace {

Failure unfit_value(std::string_view word, std::string_view wanted) {
  return fail(code::bad_policy, "{} is not {}", printable(word, 80), wanted);
}

Failure backward_range(const Written& written) {
  return fail(code::bad_policy, "the range {}..{} is empty", written.first,
              written.last.value_or(""));
}

Moment just_before(const Moment& end) {
  if (end.nanoseconds > 0) return {end.seconds, end.nanoseconds - 1, end.zone};
  return {end.seconds - 1, kNanosecondsPerSecond - 1, end.zone};
}

Result<double> number_in(std::string_view word) {
  // Beyond this, different numbers would compare as equal.
  constexpr long kExactDigits = 15;
  if (std::ranges::count_if(word, is_digit) > kExactDigits) {
    return unfit_value(word, "a number of up to 15 digits; put an identifier in double quotes");
  }
  Arena unused;
  const Result<Value> number = parse_value(Type::real, word, unused);
  if (!number) return unfit_value(word, "a number; put text in double quotes");
  return number->real();
}

Result<Constant> number_constant(const Written& written) {
  const std::string_view last = written.last.value_or(written.first);
  PEP_ASSIGN(const double low, number_in(written.first));
  PEP_ASSIGN(const double high, number_in(last));
  if (high < low) return backward_range(written);
  return Constant{Type::real, std::string(written.first), std::string(last)};
}

Result<Moment> time_in(std::string_view word) {
  const std::string padded = fmt::format("{}{}", word.find(':') == 1 ? "0" : "", word);
  const std::optional<Moment> time = parse_loose_moment(Type::time, padded);
  if (!time) return unfit_value(word, "a time of day, such as 09:00 or 17:30:15");
  if (time->zone) return unfit_value(word, "a plain time; name the zone in a timezone line");
  return Moment{time->seconds, time->nanoseconds, 0};
}

Result<Constant> time_constant(const Written& written) {
  if (written.first.starts_with("24:")) return unfit_value(written.first, "a time before midnight");
  PEP_ASSIGN(const Moment low, time_in(written.first));
  Moment high = low;
  if (written.last) {
    PEP_ASSIGN(const Moment end, time_in(*written.last));
    if (end.seconds == low.seconds && !written.last->starts_with("24:")) {
      return backward_range(written);
    }
    high = just_before(end);
  }
  return Constant{Type::time, format_moment(Type::time, low), format_moment(Type::time, high)};
}

Result<Constant> date_constant(const Written& written) {
  const std::string_view last = written.last.value_or(written.first);
  for (const std::string_view word : {written.first, last}) {
    const std::optional<Moment> date = parse_moment(Type::date, word);
    if (!date || date->zone) return unfit_value(word, "a date, such as 2026-01-31");
  }
  if (last < written.first) return backward_range(written);
  return Constant{Type::date, std::string(written.first), std::string(last)};
}

/// With `after_day`, a date stands for the midnight that ends it.
Result<Moment> instant_in(std::string_view word, bool after_day, const TimeZone* zone) {
  std::optional<Moment> instant = parse_loose_moment(Type::date_time, word);
  if (!instant) return unfit_value(word, "a date or an instant, such as 2026-01-31T09:00");
  if (after_day && !contains(word, "T")) instant->seconds += kSecondsPerDay;
  const bool is_local = !instant->zone && zone != nullptr;
  return Moment{is_local ? zone->to_utc(instant->seconds) : instant->utc_seconds(),
                instant->nanoseconds, 0};
}

Result<Constant> instant_constant(const Written& written, const TimeZone* zone) {
  PEP_ASSIGN(const Moment low, instant_in(written.first, false, zone));
  PEP_ASSIGN(Moment high, instant_in(written.last.value_or(written.first), true, zone));
  if (written.last || !contains(written.first, "T")) high = just_before(high);
  if (high.seconds < low.seconds) return backward_range(written);
  return Constant{Type::date_time, format_moment(Type::date_time, low),
                  format_moment(Type::date_time, high)};
}

Result<std::string> address_in(std::string_view word) {
  std::optional<std::string> bytes = normal_ip_address(word);
  if (bytes && bytes->size() == kAddressSize) return std::move(*bytes);
  return unfit_value(word, "an IP address or a network, such as 192.0.2.0/24");
}

Result<Constant> network_constant(std::string_view word) {
  std::string_view size = word;
  const std::string_view address = take_until(size, '/');
  PEP_ASSIGN(const std::string low, address_in(address));
  const int64_t all_bits = contains(address, ":") ? 128 : 32;
  const int64_t network_bits = parse_integer(size).value_or(-1);
  if (network_bits < 0 || network_bits > all_bits) {
    return unfit_value(word, "a network, such as 192.0.2.0/24");
  }
  std::string high = low;
  for (int64_t bit = 0; bit < all_bits - network_bits; ++bit) {
    char& byte = high[kAddressSize - 1 - bit / 8];
    // More likely a slip, such as /2 for /24, than a wish for the wider network.
    if ((byte >> bit % 8 & 1) != 0) return unfit_value(word, "the first address of its network");
    byte = static_cast<char>(byte | 1 << bit % 8);
  }
  return Constant{Type::ip_address, format_ip_address(low), format_ip_address(high)};
}

Result<Constant> address_constant(const Written& written) {
  if (!written.last && contains(written.first, "/")) return network_constant(written.first);
  PEP_ASSIGN(const std::string low, address_in(written.first));
  PEP_ASSIGN(const std::string high, address_in(written.last.value_or(written.first)));
  if (high < low) return backward_range(written);
  return Constant{Type::ip_address, format_ip_address(low), format_ip_address(high)};
}

Result<size_t> weekday_in(std::string_view word) {
  constexpr std::string_view kNames[] = {"monday", "tuesday",  "wednesday", "thursday",
                                         "friday", "saturday", "sunday"};
  for (size_t day = 0; day < std::size(kNames); ++day) {
    if (word.size() >= 3 && starts_with_ignoring_case(kNames[day], word)) return day;
  }
  return unfit_value(word, "one of mon, tue, wed, thu, fri, sat and sun");
}

Result<std::vector<Constant>> weekday_constants(const Written& written) {
  PEP_ASSIGN(size_t day, weekday_in(written.first));
  PEP_ASSIGN(const size_t last, weekday_in(written.last.value_or(written.first)));
  std::vector<Constant> days;
  for (;; day = (day + 1) % std::size(kWeekdays)) {
    days.push_back({Type::string, std::string(kWeekdays[day]), std::string(kWeekdays[day])});
    if (day == last) return days;
  }
}

/// The look of a word tells its type.
Result<Constant> open_constant(const Written& written, const TimeZone* zone) {
  const std::string word(written.first);
  if (written.is_quoted && written.last) return unfit_value(word, "a number, a time or a date");
  if (written.is_quoted) return Constant{Type::string, word, word};
  if ((word == "true" || word == "false") && !written.last) {
    return Constant{Type::boolean, word, word};
  }
  if (is_digit(word[0]) && word.find('-') == 4) return instant_constant(written, zone);
  const auto colons = std::ranges::count(word, ':');
  if (contains(word, "::") || colons > 2 ||
      (is_digit(word[0]) && std::ranges::count(word, '.') == 3)) {
    return address_constant(written);
  }
  if (colons > 0 && is_digit(word[0])) return time_constant(written);
  if (is_digit(word.back())) return number_constant(written);
  return fail(code::bad_policy, "text needs double quotes: \"{}\"", printable(word, 80));
}

Result<Constant> one_constant(const Written& written, Domain domain, const TimeZone* zone) {
  switch (domain) {
    case Domain::time:
      return time_constant(written);
    case Domain::date:
      return date_constant(written);
    case Domain::instant:
      return instant_constant(written, zone);
    case Domain::address:
      return address_constant(written);
    default:
      return open_constant(written, zone);
  }
}

}  // namespace

Result<std::vector<Constant>> constants_of(const Written& written, Domain domain,
                                           const TimeZone* zone) {
  if (domain == Domain::weekday) return weekday_constants(written);
  PEP_ASSIGN(Constant constant, one_constant(written, domain, zone));
  return std::vector{std::move(constant)};
}

}  // namespace pep::xacml::rules
