#include "config/directive.h"

namespace pep::config {

std::span<const Directive> token_directives() { return {}; }

}  // namespace pep::config
