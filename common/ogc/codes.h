#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(ambiguous_request, 400,
         "The request can be read in more than one way, so this site does not accept it.", "")
PEP_CODE(bad_ogc_request, 400, "This is not a map service request that this site understands.", "")
PEP_CODE(unclear_request, 403,
         "The request does not say exactly which data it asks for, so it cannot be allowed.", "")

}  // namespace pep::code
