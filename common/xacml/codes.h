#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(bad_policy, 500, "This site is not set up correctly.", "")
PEP_CODE(bad_value, 400, "The request holds a value that could not be understood.", "")
PEP_CODE(bad_xacml_message, 400, "The decision request or response could not be understood.", "")

}  // namespace pep::code
