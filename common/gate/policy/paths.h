#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace pep::gate::policy {

/// The paths, other than `served`, that an application may take this request for: the one that the
/// client sent, where the server rewrote it, and each without the `;` parameters at its end. Fails
/// with ambiguous_request where an application could arrive at yet another path.
Result<std::vector<std::string>> other_paths(std::string_view target, std::string_view served);

}  // namespace pep::gate::policy
