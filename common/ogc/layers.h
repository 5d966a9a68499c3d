#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ogc/request.h"

namespace pep::ogc {

inline constexpr size_t kMaxLayers = 1000;

/// Every layer, feature type or coverage that the request names, in whichever place: also through
/// a style or the ID of a feature. It fails with unclear_request if the request reaches data that
/// it does not name.
Result<std::vector<std::string>> layers_of(const Request& request);

/// Whether `parameter` is one of the names under which `service` takes its layers.
bool names_layers(Service service, std::string_view parameter);

}  // namespace pep::ogc
