#include "geo/crs.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "geo/projection.h"

namespace pep::geo {
namespace {

bool has_prefix(std::string_view name, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](auto prefix) { return name.starts_with(prefix); });
}

bool names_crs84(std::string_view name, std::string_view last_part) {
  return name == "crs:84" ||
         (last_part == "crs84" && has_prefix(name, {"crs84", "ogc:", "urn:ogc:def:crs:ogc:",
                                                    "http://www.opengis.net/def/crs/ogc/"}));
}

}  // namespace

Result<Crs> parse_crs(std::string_view name, ShortName short_name) {
  std::string lower = to_lower(trim(name));
  if (lower.starts_with("https:")) lower.erase(4, 1);
  const size_t divide = lower.find_last_of(":/#") + 1;
  const std::string_view head = std::string_view(lower).substr(0, divide);
  const std::string_view tail = std::string_view(lower).substr(divide);
  if (names_crs84(lower, tail)) return Crs{};

  const bool is_short = head == "epsg:";
  const bool east_first = is_short ? short_name == ShortName::east_first
                                   : head == "http://www.opengis.net/gml/srs/epsg.xml#";
  const bool is_long =
      has_prefix(head, {"urn:ogc:def:crs:epsg:", "urn:x-ogc:def:crs:epsg:",
                        "urn:epsg:geographiccrs:", "http://www.opengis.net/def/crs/epsg/"});
  const int64_t number = parse_integer(tail).value_or(0);
  if (!(is_short || east_first || is_long) || number <= 0 || number > 999'999) {
    return fail(code::unknown_crs, "\"{}\" names no known coordinate system", printable(name, 100));
  }
  // The code that Web Mercator went by before it was registered.
  PEP_ASSIGN(Crs crs, registered_crs(number == 900913 ? kWebMercator : static_cast<int>(number)));
  if (east_first) crs.north_first = false;
  return crs;
}

Result<Crs> registered_crs(int epsg) {
  PEP_ASSIGN(const auto projection, Projection::of(epsg));
  return Crs{epsg, projection->north_first()};
}

}  // namespace pep::geo
