#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ogc/parameters.h"

namespace pep::ogc {

/// A SUBSET of WCS 2.0: axis[,crs](low[,high]).
struct Subset {
  /// In lower case.
  std::string axis;
  std::string_view crs;
  /// Without quotes; "*" for an open end.
  std::string_view low;
  std::string_view high;
};

Result<std::vector<Subset>> subsets_of(const Parameters& parameters);

}  // namespace pep::ogc
