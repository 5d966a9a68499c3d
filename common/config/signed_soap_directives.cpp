#include "config/directive.h"

namespace pep::config {

std::span<const Directive> signed_soap_directives() { return {}; }

}  // namespace pep::config
