#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace pep {

using Duration = std::chrono::milliseconds;
using Time = std::chrono::sys_time<Duration>;

class Clock {
 public:
  virtual ~Clock() = default;
  virtual Time now() const = 0;
};

const Clock& system_clock();

/// An xs:dateTime with a four-digit year. Without a zone it is UTC, as SAML prescribes.
std::optional<Time> parse_time(std::string_view text);

/// UTC, to the second: 2026-01-31T09:00:00Z.
std::string format_time(Time time);

/// A count with one of the units ms, s, m, h and d. A bare count is seconds.
std::optional<Duration> parse_duration(std::string_view text);

/// For people: "4 min 10 s".
std::string format_duration(Duration duration);

}  // namespace pep
