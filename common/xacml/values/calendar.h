#pragma once

// The dates, times and durations of XML Schema, to the nanosecond, for years of up to four digits.

#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"
#include "xacml/values/value.h"

namespace pep::xacml {

inline constexpr int64_t kSecondsPerDay = 86400;
inline constexpr int32_t kNanosecondsPerSecond = 1'000'000'000;
inline constexpr std::string_view kWeekdays[] = {"mon", "tue", "wed", "thu", "fri", "sat", "sun"};

/// `type` is time, date, date_time or day_time_duration.
std::optional<Moment> parse_moment(Type type, std::string_view text);
std::string format_moment(Type type, const Moment& moment);

/// Also takes what people and map clients write: a time without seconds, and for a dateTime a
/// date, which stands for its first instant.
std::optional<Moment> parse_loose_moment(Type type, std::string_view text);

std::optional<int64_t> parse_months(std::string_view text);
std::string format_months(int64_t months);

/// `time` in UTC, as a time, a date or a dateTime.
Moment moment_at(Type type, Time time);

/// Never negative.
int64_t second_of_day(int64_t seconds);

Moment negated(const Moment& duration);
/// Both keep the zone, and fail where the year would leave its range.
std::optional<Moment> add_duration(const Moment& start, const Moment& duration);
std::optional<Moment> add_months(const Moment& start, int64_t months);

}  // namespace pep::xacml
