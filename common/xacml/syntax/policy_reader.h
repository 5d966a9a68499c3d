#pragma once

#include <string>

#include "base/result.h"
#include "xacml/syntax/tree.h"

namespace pep::xacml::syntax {

/// Reads the XACML 2.0 or 3.0 policy in `source.file`. An element that has no place where it stands
/// is an error, since passing over a misspelt Condition would widen a permit. After an error the
/// kind, id and version of the root are set, if it got that far.
Result<void> read_xacml(Source& source);

}  // namespace pep::xacml::syntax
