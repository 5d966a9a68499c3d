#pragma once

// Finds what is valid and yet can hardly be meant, since it never matches.

#include <string>
#include <vector>

#include "xacml/engine/program.h"
#include "xacml/syntax/tree.h"

namespace pep::xacml {

/// Looks at `expr` itself and at its direct arguments.
std::vector<std::string> slips_in(const syntax::Expr& expr);

/// Adds a warning for each rule of `policy` that can never apply or is never reached.
void warn_of_dead_rules(const Node& policy, std::vector<std::string>& warnings);

}  // namespace pep::xacml
