#include "xacml/values/calendar.h"

#include <algorithm>
#include <cstdlib>

#include "base/text.h"

namespace pep::xacml {
namespace {

namespace chrono = std::chrono;

constexpr int kLastYear = 9999;

/// Takes the fields of a lexical form from the left. After the first mismatch it is never done.
class FieldScanner {
 public:
  explicit FieldScanner(std::string_view text) : rest_(text) {}

  bool done() const { return ok_ && rest_.empty(); }
  bool at_end() const { return rest_.empty(); }
  void require(bool condition) { ok_ = ok_ && condition; }

  bool take(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }
  void expect(char c) { require(take(c)); }

  int digits(size_t count, int most) {
    const std::string_view field = take_digits(count);
    const int64_t number = parse_integer(field).value_or(0);
    require(field.size() == count && number <= most);
    return static_cast<int>(number);
  }

  int32_t fraction() {
    if (!take('.')) return 0;
    const std::string_view field = take_digits(rest_.size());
    require(!field.empty());
    int32_t nanoseconds = 0;
    for (size_t at = 0; at < 9; ++at) {
      nanoseconds = nanoseconds * 10 + (at < field.size() ? field[at] - '0' : 0);
    }
    return nanoseconds;
  }

  /// A count that is followed by `unit`, if that is what comes next.
  std::optional<int64_t> count_of(char unit, int32_t* nanoseconds = nullptr) {
    constexpr size_t kMostDigits = 12;
    FieldScanner ahead = *this;
    const std::optional<int64_t> count = parse_integer(ahead.take_digits(kMostDigits));
    if (nanoseconds != nullptr) *nanoseconds = ahead.fraction();
    if (!count || !ahead.take(unit)) return std::nullopt;
    *this = ahead;
    return count;
  }

 private:
  std::string_view take_digits(size_t most) {
    const std::string_view field =
        rest_.substr(0, std::min(rest_.find_first_not_of("0123456789"), most));
    rest_.remove_prefix(field.size());
    return field;
  }

  std::string_view rest_;
  bool ok_ = true;
};

int64_t seconds_at(chrono::year_month_day date) {
  return chrono::sys_days(date).time_since_epoch().count() * kSecondsPerDay;
}

chrono::year_month_day date_at(int64_t seconds) {
  return chrono::sys_days(chrono::days((seconds - second_of_day(seconds)) / kSecondsPerDay));
}

int64_t scan_date(FieldScanner& in) {
  const int sign = in.take('-') ? -1 : 1;
  const chrono::year year(sign * in.digits(4, kLastYear));
  in.expect('-');
  const chrono::month month(in.digits(2, 12));
  in.expect('-');
  const chrono::year_month_day date(year, month, chrono::day(in.digits(2, 31)));
  in.require(date.ok());
  return date.ok() ? seconds_at(date) : 0;
}

Moment scan_clock(FieldScanner& in, bool loose) {
  Moment clock{.seconds = int64_t{3600} * in.digits(2, 24)};
  in.expect(':');
  clock.seconds += int64_t{60} * in.digits(2, 59);
  if (in.take(':')) {
    clock.seconds += in.digits(2, 59);
    clock.nanoseconds = in.fraction();
  } else {
    in.require(loose);
  }
  in.require(clock.seconds + (clock.nanoseconds > 0 ? 1 : 0) <= kSecondsPerDay);
  return clock;
}

std::optional<int16_t> scan_zone(FieldScanner& in) {
  if (in.at_end()) return std::nullopt;
  if (in.take('Z')) return 0;
  const bool west = in.take('-');
  if (!west) in.expect('+');
  int minutes = 60 * in.digits(2, 14);
  in.expect(':');
  minutes += in.digits(2, 59);
  in.require(minutes <= 14 * 60);
  return static_cast<int16_t>(west ? -minutes : minutes);
}

std::optional<Moment> scan_day_time_duration(FieldScanner in) {
  const bool negative = in.take('-');
  in.expect('P');
  const std::optional<int64_t> days = in.count_of('D');
  Moment length{.seconds = days.value_or(0) * kSecondsPerDay};
  if (in.take('T')) {
    const std::optional<int64_t> hours = in.count_of('H');
    const std::optional<int64_t> minutes = in.count_of('M');
    const std::optional<int64_t> seconds = in.count_of('S', &length.nanoseconds);
    in.require(hours || minutes || seconds);
    length.seconds += hours.value_or(0) * 3600 + minutes.value_or(0) * 60 + seconds.value_or(0);
  } else {
    in.require(days.has_value());
  }
  if (!in.done()) return std::nullopt;
  return negative ? negated(length) : length;
}

std::optional<Moment> scan_moment(Type type, std::string_view text, bool loose) {
  FieldScanner in(text);
  if (type == Type::day_time_duration) return scan_day_time_duration(in);
  Moment moment;
  if (type == Type::time) {
    moment = scan_clock(in, loose);
    moment.seconds %= kSecondsPerDay;
  } else {
    const int64_t midnight = scan_date(in);
    if (type == Type::date_time && in.take('T')) {
      moment = scan_clock(in, loose);
    } else {
      in.require(type == Type::date || loose);
    }
    moment.seconds += midnight;
  }
  moment.zone = scan_zone(in);
  if (!in.done()) return std::nullopt;
  return moment;
}

std::string format_fraction(int32_t nanoseconds) {
  if (nanoseconds == 0) return {};
  const std::string all = fmt::format(".{:09}", nanoseconds);
  return all.substr(0, all.find_last_not_of('0') + 1);
}

std::string format_count(int64_t count, char unit) {
  return count == 0 ? std::string() : fmt::format("{}{}", count, unit);
}

std::string format_day_time_duration(const Moment& duration) {
  const Moment length = duration.seconds < 0 ? negated(duration) : duration;
  const int64_t seconds = length.seconds;
  std::string clock = format_count(seconds / 3600 % 24, 'H') + format_count(seconds / 60 % 60, 'M');
  if (seconds % 60 != 0 || length.nanoseconds != 0 || seconds == 0) {
    clock += fmt::format("{}{}S", seconds % 60, format_fraction(length.nanoseconds));
  }
  return fmt::format("{}P{}{}{}", duration.seconds < 0 ? "-" : "",
                     format_count(seconds / kSecondsPerDay, 'D'), clock.empty() ? "" : "T", clock);
}

std::string format_zone(std::optional<int16_t> zone) {
  if (!zone) return {};
  if (*zone == 0) return "Z";
  const int minutes = std::abs(*zone);
  return fmt::format("{}{:02}:{:02}", *zone < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

}  // namespace

std::optional<Moment> parse_moment(Type type, std::string_view text) {
  return scan_moment(type, text, false);
}

std::optional<Moment> parse_loose_moment(Type type, std::string_view text) {
  return scan_moment(type, text, true);
}

std::string format_moment(Type type, const Moment& moment) {
  if (type == Type::day_time_duration) return format_day_time_duration(moment);
  std::string text;
  if (type != Type::time) {
    const chrono::year_month_day date = date_at(moment.seconds);
    const int year = static_cast<int>(date.year());
    text = fmt::format("{}{:04}-{:02}-{:02}", year < 0 ? "-" : "", std::abs(year),
                       static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  }
  if (type != Type::date) {
    const int64_t second = second_of_day(moment.seconds);
    text += fmt::format("{}{:02}:{:02}:{:02}{}", text.empty() ? "" : "T", second / 3600,
                        second / 60 % 60, second % 60, format_fraction(moment.nanoseconds));
  }
  return text + format_zone(moment.zone);
}

std::optional<int64_t> parse_months(std::string_view text) {
  FieldScanner in(text);
  const int sign = in.take('-') ? -1 : 1;
  in.expect('P');
  const std::optional<int64_t> years = in.count_of('Y');
  const std::optional<int64_t> months = in.count_of('M');
  if (!in.done() || !(years || months)) return std::nullopt;
  return sign * (years.value_or(0) * 12 + months.value_or(0));
}

std::string format_months(int64_t months) {
  if (months == 0) return "P0M";
  const int64_t count = std::abs(months);
  return fmt::format("{}P{}{}", months < 0 ? "-" : "", format_count(count / 12, 'Y'),
                     format_count(count % 12, 'M'));
}

Moment moment_at(Type type, Time time) {
  const auto whole = chrono::floor<chrono::seconds>(time);
  const int64_t seconds = whole.time_since_epoch().count();
  if (type == Type::date) return {seconds - second_of_day(seconds), 0, 0};
  return {type == Type::time ? second_of_day(seconds) : seconds,
          static_cast<int32_t>(chrono::nanoseconds(time - whole).count()), 0};
}

int64_t second_of_day(int64_t seconds) {
  return (seconds % kSecondsPerDay + kSecondsPerDay) % kSecondsPerDay;
}

Moment negated(const Moment& duration) {
  if (duration.nanoseconds == 0) return {-duration.seconds};
  return {-duration.seconds - 1, kNanosecondsPerSecond - duration.nanoseconds};
}

std::optional<Moment> add_duration(const Moment& start, const Moment& duration) {
  const int32_t nanoseconds = start.nanoseconds + duration.nanoseconds;
  const int64_t seconds = start.seconds + duration.seconds + nanoseconds / kNanosecondsPerSecond;
  if (seconds < seconds_at(chrono::year(-kLastYear) / 1 / 1) ||
      seconds >= seconds_at(chrono::year(kLastYear + 1) / 1 / 1)) {
    return std::nullopt;
  }
  return Moment{seconds, nanoseconds % kNanosecondsPerSecond, start.zone};
}

std::optional<Moment> add_months(const Moment& start, int64_t months) {
  if (std::abs(months) > int64_t{24} * kLastYear) return std::nullopt;
  chrono::year_month_day date = date_at(start.seconds) + chrono::months(months);
  // XML Schema, appendix E: the 31st becomes the last day of a shorter month.
  if (!date.ok()) date = date.year() / date.month() / chrono::last;
  return add_duration(start, {seconds_at(date) - seconds_at(date_at(start.seconds))});
}

}  // namespace pep::xacml
