#pragma once

#include <memory>

#include "base/result.h"
#include "xacml/engine/library.h"
#include "xacml/engine/program.h"

namespace pep::xacml {

/// The program needs nothing of the library afterwards.
Result<std::unique_ptr<const Program>> compile_policies(const Library& library, bool plain);

}  // namespace pep::xacml
