#pragma once

#include <string>
#include <vector>

#include "base/result.h"

namespace pep {

/// The names that do not begin with a dot, sorted.
Result<std::vector<std::string>> list_folder(const std::string& path);

}  // namespace pep
