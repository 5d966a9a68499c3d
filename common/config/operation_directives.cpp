#include "config/directive.h"

namespace pep::config {

std::span<const Directive> operation_directives() { return {}; }

}  // namespace pep::config
