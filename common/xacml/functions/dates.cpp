// XACML 3.0 A.3.7, time-in-range of A.3.8, and our functions for time zones.

#include "xacml/functions/tables.h"
#include "xacml/values/calendar.h"
#include "xacml/values/time_zone.h"

namespace pep::xacml {
namespace {

template <bool Subtract>
Value shift_moment(const Call& call) {
  const Moment start = call[0].moment();
  const std::optional<Moment> end =
      call[1].type() == Type::year_month_duration
          ? add_months(start, Subtract ? -call[1].integer() : call[1].integer())
          : add_duration(start, Subtract ? negated(call[1].moment()) : call[1].moment());
  if (!end) return call.fail("the year would have more than four digits");
  return Value::moment(call[0].type(), *end);
}

Value time_is_in_range(const Call& call) {
  const auto nanosecond = [&](size_t at) {
    Moment time = call[at].moment();
    if (!time.zone) time.zone = call[0].moment().zone;
    return second_of_day(time.utc_seconds()) * kNanosecondsPerSecond + time.nanoseconds;
  };
  const int64_t time = nanosecond(0);
  const int64_t first = nanosecond(1);
  const int64_t last = nanosecond(2);
  return Value::boolean(first <= last ? first <= time && time <= last
                                      : first <= time || time <= last);
}

Result<const void*> prepare_zone(const Value& name, Arena& arena) {
  PEP_ASSIGN(TimeZone zone, TimeZone::named(name.text()));
  return arena.keep(std::make_shared<TimeZone>(std::move(zone)));
}

template <Type Wanted>
Value in_time_zone(const Call& call) {
  // The library keeps every name that it was asked for, so requests must not choose names.
  if (call.prepared == nullptr) return call.fail("the time zone must be a constant");
  const Moment date = call[1].moment();
  const Moment time = call[2].moment();
  const int64_t local =
      static_cast<const TimeZone*>(call.prepared)->to_local(date.seconds + time.utc_seconds());
  if (Wanted == Type::time) {
    return time.zone ? Value::moment(Wanted, {second_of_day(local), time.nanoseconds}) : call[2];
  }
  return Value::moment(Wanted,
                       {date.zone && time.zone ? local - second_of_day(local) : date.seconds});
}

Value weekday_of(const Call& call) {
  // 1970 began on a Thursday.
  const int64_t day = call[0].moment().seconds / kSecondsPerDay + 3;
  return Value::text(Type::string, kWeekdays[(day % 7 + 7) % 7]);
}

}  // namespace

void add_date_functions(FunctionTable& table) {
  constexpr std::pair<Type, Type> kSums[] = {{Type::date_time, Type::day_time_duration},
                                             {Type::date_time, Type::year_month_duration},
                                             {Type::date, Type::year_month_duration}};
  for (const auto& [start, length] : kSums) {
    for (const int version : {1, 3}) {
      const std::string stem = standard_function(version, name_of(start));
      const std::vector<Shape> parameters = {one(start), one(length)};
      table.push_back({fmt::format("{}-add-{}", stem, name_of(length)), one(start), parameters,
                       shift_moment<false>});
      table.push_back({fmt::format("{}-subtract-{}", stem, name_of(length)), one(start), parameters,
                       shift_moment<true>});
    }
  }
  const Shape time = one(Type::time);
  // Policies for XACML 2.0 have it under both versions.
  for (const int version : {1, 2}) {
    table.push_back({standard_function(version, "time-in-range"),
                     one(Type::boolean),
                     {time, time, time},
                     time_is_in_range});
  }

  const auto add_zoned = [&](std::string_view id, Type result, Value (*run)(const Call&)) {
    table.push_back({.id = std::string(id),
                     .result = one(result),
                     .parameters = {one(Type::string), one(Type::date), time},
                     .run = run,
                     .prepare = prepare_zone});
  };
  add_zoned(extension::kLocalTime, Type::time, in_time_zone<Type::time>);
  add_zoned(extension::kLocalDate, Type::date, in_time_zone<Type::date>);
  table.push_back(
      {std::string(extension::kWeekday), one(Type::string), {one(Type::date)}, weekday_of});
}

}  // namespace pep::xacml
