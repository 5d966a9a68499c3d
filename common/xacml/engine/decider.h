#pragma once

#include "xacml/engine/program.h"

namespace pep::xacml {

/// Evaluates rules, policies and policy sets: XACML 3.0 sections 7.11 to 7.18 and appendix C.
Decision make_decision(const Program& program, AttributeSource& source,
                       const DecisionOptions& options);

}  // namespace pep::xacml
