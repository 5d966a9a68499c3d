#include "base/time.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace pep {
namespace {

namespace chrono = std::chrono;

class SystemClock final : public Clock {
 public:
  Time now() const override { return chrono::floor<Duration>(chrono::system_clock::now()); }
};

// Whether `text` begins like `shape`, in which 0 stands for any digit.
bool has_shape(std::string_view text, std::string_view shape) {
  return text.size() >= shape.size() &&
         std::equal(shape.begin(), shape.end(), text.begin(),
                    [](char wanted, char c) { return wanted == '0' ? is_digit(c) : c == wanted; });
}

int digits_at(std::string_view text, size_t at, size_t count) {
  return static_cast<int>(parse_integer(text.substr(at, count)).value_or(0));
}

std::optional<Duration> zone_offset(std::string_view zone) {
  if (zone.empty() || zone == "Z") return Duration(0);
  if (zone.size() != 6 || !(has_shape(zone, "+00:00") || has_shape(zone, "-00:00"))) {
    return std::nullopt;
  }
  const chrono::hours hours(digits_at(zone, 1, 2));
  const chrono::minutes minutes(digits_at(zone, 4, 2));
  if (hours.count() > 14 || minutes.count() > 59) return std::nullopt;
  return zone[0] == '-' ? -(hours + minutes) : hours + minutes;
}

}  // namespace

const Clock& system_clock() {
  static const SystemClock clock;
  return clock;
}

std::optional<Time> parse_time(std::string_view text) {
  constexpr std::string_view kShape = "0000-00-00T00:00:00";
  text = trim(text);
  if (!has_shape(text, kShape)) return std::nullopt;
  const chrono::year_month_day date(chrono::year(digits_at(text, 0, 4)),
                                    chrono::month(digits_at(text, 5, 2)),
                                    chrono::day(digits_at(text, 8, 2)));
  const chrono::minutes minutes(digits_at(text, 14, 2));
  const chrono::seconds seconds(digits_at(text, 17, 2));
  Duration of_day = chrono::hours(digits_at(text, 11, 2)) + minutes + seconds;
  text.remove_prefix(kShape.size());
  if (has_shape(text, ".0")) {
    text.remove_prefix(1);
    for (int weight = 100; has_shape(text, "0"); weight /= 10, text.remove_prefix(1)) {
      of_day += Duration((text[0] - '0') * weight);
    }
  }
  const std::optional<Duration> offset = zone_offset(text);
  if (!offset || !date.ok() || of_day > chrono::hours(24) || minutes.count() > 59 ||
      seconds.count() > 59) {
    return std::nullopt;
  }
  return chrono::sys_days(date) + of_day - *offset;
}

std::string format_time(Time time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(time - day);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

std::optional<Duration> parse_duration(std::string_view text) {
  constexpr std::pair<std::string_view, Duration> kUnits[] = {
      {"ms", Duration(1)},       {"s", chrono::seconds(1)}, {"", chrono::seconds(1)},
      {"m", chrono::minutes(1)}, {"h", chrono::hours(1)},   {"d", chrono::days(1)}};
  constexpr Duration kLongest = chrono::years(100);
  const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const std::optional<int64_t> count = parse_integer(text.substr(0, digits));
  for (const auto& [unit, length] : kUnits) {
    if (count && text.substr(digits) == unit && *count <= kLongest / length) return *count * length;
  }
  return std::nullopt;
}

std::string format_duration(Duration duration) {
  const int64_t seconds = chrono::round<chrono::seconds>(chrono::abs(duration)).count();
  if (seconds < 60) return fmt::format("{} s", seconds);
  if (seconds < 3600) return fmt::format("{} min {} s", seconds / 60, seconds % 60);
  if (seconds < 86400) return fmt::format("{} h {} min", seconds / 3600, seconds % 3600 / 60);
  return fmt::format("{} d {} h", seconds / 86400, seconds % 86400 / 3600);
}

}  // namespace pep
