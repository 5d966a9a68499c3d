#include "ogc/period.h"

#include <algorithm>

#include "base/text.h"
#include "ogc/filter.h"
#include "ogc/subset.h"

namespace pep::ogc {
namespace {

using xml::Element;

Period spanning(const Period& a, const Period& b) {
  return {std::min(a.start, b.start), std::max(a.end, b.end)};
}

/// The end of the year, month, day, hour or minute that begins at `start`, by the length of its
/// text.
Time end_of(Time start, size_t written) {
  using namespace std::chrono;
  const year_month_day date{floor<days>(start)};
  if (written == 4) return sys_days(date + years(1)) - seconds(1);
  if (written == 7) return sys_days(date + months(1)) - seconds(1);
  return start + (written == 10 ? days(1) : written == 13 ? hours(1) : minutes(1)) - seconds(1);
}

/// ISO 8601, which WMS lets a client cut short.
Result<Period> parse_instant(std::string_view text) {
  const std::string word = to_lower(text);
  if (word.empty() || word == "*" || word == ".." || word == "current" || word == "default" ||
      word == "now" || word.starts_with('p')) {
    return Period{};
  }
  if (const auto exact = parse_time(text)) return Period{*exact, *exact};
  constexpr std::string_view kBeginning = "0000-01-01T00:00:00";
  const std::string_view given = text.ends_with('Z') ? text.substr(0, text.size() - 1) : text;
  const size_t size = given.size();
  if (size >= 4 && size <= 16 && size % 3 == 1) {
    const auto start = parse_time(fmt::format("{}{}", given, kBeginning.substr(size)));
    if (start) return Period{*start, end_of(*start, size)};
  }
  return fail(code::bad_ogc_request, "\"{}\" is not a time such as 2026-01-31T09:00:00Z",
              printable(text, 60));
}

Result<Period> parse_interval(std::string_view from, std::string_view to) {
  PEP_ASSIGN(const Period first, parse_instant(trim(from)));
  PEP_ASSIGN(const Period last, parse_instant(trim(to)));
  if (first.start > last.end) return fail(code::bad_ogc_request, "a period ends before it begins");
  return Period{first.start, last.end};
}

/// Instants and start/end/step intervals, with commas between them.
Result<Period> parse_time_list(std::string_view list) {
  std::optional<Period> all;
  for (std::string_view item : split(list, ',')) {
    const bool is_interval = contains(item, "/");
    const std::string_view from = take_until(item, '/');
    PEP_ASSIGN(const Period one, parse_interval(from, is_interval ? take_until(item, '/') : from));
    all = spanning(all.value_or(one), one);
  }
  return all.value_or(Period{});
}

Result<Period> coverage_period(const Request& request) {
  const Parameters& parameters = request.parameters;
  if (request.version() == "1.0.0") return parse_time_list(parameters["time"]);
  if (request.version().starts_with("1.1.")) return parse_time_list(parameters["timesequence"]);
  if (!request.version().starts_with("2.")) return Period{};
  PEP_ASSIGN(const auto subsets, subsets_of(parameters));
  std::optional<Period> all;
  for (const Subset& subset : subsets) {
    const std::string& axis = subset.axis;
    if (axis != "time" && axis != "t" && axis != "ansi" && axis != "phenomenontime") continue;
    PEP_ASSIGN(const Period one, parse_interval(subset.low, subset.high));
    all = spanning(all.value_or(one), one);
  }
  return all.value_or(Period{});
}

/// What a temporal test of Filter Encoding 2.0 lets through. Nothing for other tests.
std::optional<Period> period_passing(Element test) {
  const auto operands = test.children();
  if (operands.size() != 2 || operands[0].local_name() != "ValueReference") return std::nullopt;
  const auto ends = operands[1].children();
  if (ends.size() > 2) return std::nullopt;
  const auto given = ends.empty() ? parse_instant(operands[1].trimmed_text())
                                  : parse_interval(ends.front().text(), ends.back().text());
  if (!given) return std::nullopt;
  const std::string_view name = test.local_name();
  if (name == "During" || name == "TEquals") return *given;
  if (name == "After") return Period{.start = given->start};
  if (name == "Before") return Period{.end = given->end};
  return std::nullopt;
}

Period filter_period(const Request& request) {
  const Filters filters(request);
  // The ends are sought apart, since After and Before under an And give one each.
  const auto bounded_at = [&](Time Period::*end) {
    const auto sets_end = [&](Element test) {
      return period_passing(test).value_or(Period{}).*end != Period{}.*end;
    };
    std::optional<Period> all;
    for (const Element test : filters.bounding(sets_end)) {
      const Period one = period_passing(test).value_or(Period{});
      all = spanning(all.value_or(one), one);
    }
    return all.value_or(Period{}).*end;
  };
  return {bounded_at(&Period::start), bounded_at(&Period::end)};
}

Result<Period> selected_period(const Request& request) {
  if (request.operation.reach == Reach::anywhere) return Period{};
  if (request.is(Service::wcs)) return coverage_period(request);
  const bool by_parameter = request.is(Service::wms) || request.is(Service::wmts) ||
                            (request.is(Service::csw) && request.version().starts_with("3.") &&
                             request.parameters.has("time"));
  if (by_parameter) return parse_time_list(request.parameters["time"]);
  return filter_period(request);
}

}  // namespace

Result<std::optional<Period>> period_of(const Request& request) {
  if (request.operation.reach == Reach::metadata) return std::nullopt;
  PEP_ASSIGN(const Period period, selected_period(request));
  return period;
}

}  // namespace pep::ogc
