#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(undecided, 403, "This site's rules could not be applied to this request.", "")
PEP_CODE(unmet_obligation, 403, "This site's rules ask for something that it cannot do.", "")
PEP_CODE(unknown_caller, 403, "This decision service does not know the caller.",
         "list it with PepDecisionCaller")

}  // namespace pep::code
