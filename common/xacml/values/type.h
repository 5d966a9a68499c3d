#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace pep::xacml {

enum class Type : uint8_t {
  string,
  boolean,
  integer,
  real,
  time,
  date,
  date_time,
  day_time_duration,
  year_month_duration,
  any_uri,
  hex_binary,
  base64_binary,
  rfc822_name,
  x500_name,
  ip_address,
  dns_name,
  xpath,
  /// Both GeoXACML 1.0 and 3.0.
  geometry,
};

/// As function names spell it: "dateTime".
std::string_view name_of(Type type);
/// The identifier in XACML 3.0.
std::string_view uri_of(Type type);
/// Knows the identifiers of all versions.
std::optional<Type> type_of(std::string_view uri);
std::vector<std::string_view> type_uris();

}  // namespace pep::xacml
