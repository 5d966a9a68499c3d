#include "config/directive.h"

namespace pep::config {

std::span<const Directive> policy_directives() { return {}; }

}  // namespace pep::config
