#pragma once

#include <vector>

#include "config/settings.h"
#include "gate/verdict.h"

namespace pep::gate {

/// The variables of PepVariable for a pass, in an order in which a later one replaces an earlier.
/// One with an empty value is to be unset.
std::vector<Field> named_variables(const config::Settings& location, const Pass& pass);

}  // namespace pep::gate
