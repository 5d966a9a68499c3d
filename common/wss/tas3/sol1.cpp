#include "wss/tas3/sol1.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "wss/call/codes.h"

namespace pep::wss {
namespace {

using Terms = std::span<const Field>;
/// A place in an order in which more allows the requester more. Absent if not understood.
using Latitude = std::optional<int64_t>;

struct Enumerator {
  std::string_view name;
  int64_t rank;
};

constexpr int64_t kForPurpose = 3;
constexpr int64_t kAnyUse = 20;
constexpr Enumerator kUses[] = {
    {"use:transaction", 0},    {"use:session", 1},       {"use:user", 2},
    {"use:forpurpose", 3},     {"use:purpose", 3},       {"use:serveranon", 4},
    {"use:serverident", 5},    {"use:appanon", 6},       {"use:appident", 7},
    {"use:appid", 7},          {"use:organon", 8},       {"use:orgident", 9},
    {"use:mktanon", 10},       {"use:mktident", 11},     {"use:grpanon", 12},
    {"use:grpident", 13},      {"use:grpmktanon", 14},   {"use:grpmtanon", 14},
    {"use:grpmktident", 15},   {"use:grpmtident", 15},   {"use:shareanon", 16},
    {"use:shareident", 17},    {"use:sharemktanon", 18}, {"use:sharemtanon", 18},
    {"use:sharemktident", 19}, {"use:sharemtident", 19}, {"use:anyall", kAnyUse}};
constexpr Enumerator kBorders[] = {{"xdom:eu", 0}, {"xdom:safeharbour", 1}};
constexpr int64_t kNoReports = 2;
constexpr Enumerator kReportedUses[] = {
    {"repouse:all", 0}, {"repouse:oper", 1}, {"repouse:never", kNoReports}};
// The page of the worked example cuts "weekly" short.
constexpr Enumerator kReportPeriods[] = {
    {"repouse:stat:immed", 0},     {"repouse:stat:daily", 1},   {"repouse:stat:weekly", 2},
    {"repouse:stat:weekl", 2},     {"repouse:stat:monthly", 3}, {"repouse:stat:quarterly", 4},
    {"repouse:stat:semestral", 5}, {"repouse:stat:yearly", 6}};
/// These are met by a pledge that repeats them.
constexpr std::string_view kVerbatimTerms[] = {"certdel",      "preauth",      "callback",
                                               "license",      "contract",     "contract-fwk",
                                               "contract-sub", "contract-part"};

/// Empty for a name that is not of SOL1. The worked example writes both prefixes.
std::string_view sol_name(std::string_view urn) {
  for (const std::string_view prefix : {"urn:tas3:sol1:", "urn:tas3:sol:"}) {
    if (urn.starts_with(prefix)) return urn.substr(prefix.size());
  }
  return {};
}

std::vector<std::string_view> raw_terms(std::string_view expression) {
  std::vector<std::string_view> all;
  for (const std::string_view line : split(expression, '\n')) {
    for (const std::string_view term : split(line, '&')) all.push_back(term);
  }
  return all;
}

std::string sol_decoded(std::string_view text) {
  return percent_decode(trim(text)).value_or(std::string(text));
}

std::vector<Field> parse_sol(std::string_view expression) {
  std::vector<Field> terms;
  for (std::string_view rest : raw_terms(expression)) {
    std::string name = sol_decoded(take_until(rest, '='));
    terms.push_back({std::move(name), sol_decoded(rest)});
  }
  return terms;
}

std::vector<std::string_view> values_named(Terms terms, std::string_view name) {
  std::vector<std::string_view> values;
  for (const Field& term : terms) {
    if (sol_name(term.name) == name) values.emplace_back(term.value);
  }
  return values;
}

Latitude rank_in(std::span<const Enumerator> enumerators, std::string_view urn) {
  const auto found = std::ranges::find(enumerators, sol_name(urn), &Enumerator::name);
  return found == enumerators.end() ? Latitude() : found->rank;
}

/// The widest of all that the comma-separated `lists` name.
Latitude widest(std::span<const Enumerator> enumerators, std::span<const std::string_view> lists) {
  Latitude most;
  for (const std::string_view list : lists) {
    for (const std::string_view urn : split(list, ',')) {
      const Latitude rank = rank_in(enumerators, urn);
      if (!rank) return {};
      most = std::max(most, rank);
    }
  }
  return most;
}

bool is_within(Latitude pledged, Latitude allowed) {
  return pledged && allowed && *pledged <= *allowed;
}

Latitude pledged_use(Terms pledge) {
  const std::vector<std::string_view> uses = values_named(pledge, "use");
  const Latitude floor = values_named(pledge, "use:purpose").empty() ? Latitude() : kForPurpose;
  if (uses.empty()) return floor.value_or(kAnyUse);
  return std::max(widest(kUses, uses).value_or(kAnyUse), floor.value_or(0));
}

bool keeps_to_purposes(Terms pledge, Terms requirement) {
  const std::vector<std::string_view> allowed = values_named(requirement, "use:purpose");
  const std::vector<std::string_view> pledged = values_named(pledge, "use:purpose");
  const auto is_allowed = [&](std::string_view one) {
    return std::ranges::count(allowed, one) > 0;
  };
  return !pledged.empty() && std::ranges::all_of(pledged, is_allowed) &&
         is_within(pledged_use(pledge), kForPurpose);
}

/// Seconds since 1970, for a value that counts from `start`.
Latitude deadline(std::string_view seconds, int64_t start) {
  const Latitude value = parse_integer(seconds);
  if (!value || *value < 0 || *value > (int64_t{1} << 60)) return {};
  return start + *value;
}

/// Of two dates in a pledge the later counts, since the requester might go by that one.
Latitude pledged_deletion(Terms pledge, int64_t now) {
  Latitude latest;
  for (const Field& term : pledge) {
    const std::string_view name = sol_name(term.name);
    if (name != "delon" && name != "retention") continue;
    const Latitude date = deadline(term.value, name == "delon" ? 0 : now);
    if (!date) return {};
    latest = std::max(latest, date);
  }
  return latest;
}

struct Reporting {
  int64_t uses;
  int64_t period;
};

/// The strictest enumerators apply, and the period is "immed" unless one is given.
std::optional<Reporting> reporting_of(std::span<const std::string_view> lists) {
  Latitude uses;
  Latitude period;
  for (const std::string_view list : lists) {
    for (std::string_view urn : split(list, ',')) {
      // The worked example repeats the attribute's name inside the list.
      if (urn.starts_with("repouse=")) take_until(urn, '=');
      if (const Latitude rank = rank_in(kReportedUses, urn)) {
        uses = std::min(uses.value_or(*rank), *rank);
      } else if (const Latitude interval = rank_in(kReportPeriods, urn)) {
        period = std::min(period.value_or(*interval), *interval);
      } else {
        return std::nullopt;
      }
    }
  }
  if (!uses && !period) return std::nullopt;
  if (uses == kNoReports && period) uses.reset();
  return Reporting{uses.value_or(0), period.value_or(0)};
}

bool reports_enough(Terms pledge, Terms requirement) {
  const std::optional<Reporting> needed = reporting_of(values_named(requirement, "repouse"));
  const std::optional<Reporting> given = reporting_of(values_named(pledge, "repouse"));
  if (!needed) return false;
  return needed->uses == kNoReports ||
         (given && given->uses <= needed->uses && given->period <= needed->period);
}

bool is_term_met(const Field& term, Terms requirement, Terms pledge, int64_t now) {
  const std::string_view name = sol_name(term.name);
  const std::string_view value[] = {term.value};
  if (name == "vers") return term.value == "1";
  if (name == "use") return is_within(pledged_use(pledge), widest(kUses, value));
  if (name == "use:purpose") return keeps_to_purposes(pledge, requirement);
  if (name == "delon") return is_within(pledged_deletion(pledge, now), deadline(term.value, 0));
  if (name == "retention") {
    return is_within(pledged_deletion(pledge, now), deadline(term.value, now));
  }
  if (name == "repouse") return reports_enough(pledge, requirement);
  if (name == "xborder") {
    return is_within(widest(kBorders, values_named(pledge, name)), widest(kBorders, value));
  }
  return std::ranges::count(kVerbatimTerms, name) > 0 &&
         std::ranges::count(values_named(pledge, name), value[0]) > 0;
}

}  // namespace

Pledge::Pledge(std::string_view expression, Time now) : terms_(parse_sol(expression)), now_(now) {}

Result<void> Pledge::meets(std::string_view requirement) const {
  if (requirement.size() > kMaxSolBytes) {
    return fail(code::pledge_too_weak, "the obligations are over {} bytes", kMaxSolBytes);
  }
  const int64_t now = std::chrono::floor<std::chrono::seconds>(now_).time_since_epoch().count();
  const std::vector<Field> required = parse_sol(requirement);
  for (const Field& term : required) {
    if (is_term_met(term, required, terms_, now)) continue;
    return fail(code::pledge_too_weak, "{}={} is not pledged, or not understood", term.name,
                term.value);
  }
  return {};
}

Result<void> check_sol_version(std::string_view expression) {
  const std::vector<Field> terms = parse_sol(expression);
  for (const std::string_view version : values_named(terms, "vers")) {
    if (version != "1") return fail(code::bad_usage_directive, "it is SOL version {}", version);
  }
  return {};
}

std::string join_sol(std::span<const std::string> expressions) {
  std::vector<std::string_view> terms{"urn:tas3:sol:vers=1"};
  for (const std::string& expression : expressions) {
    for (const std::string_view term : raw_terms(expression)) {
      if (std::ranges::count(terms, term) == 0) terms.push_back(term);
    }
  }
  return terms.size() > 1 ? join(terms, "\n") : "";
}

}  // namespace pep::wss
