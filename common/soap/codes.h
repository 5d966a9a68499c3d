#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(not_soap, 400, "The request is not a SOAP 1.1 or 1.2 message.", "")
PEP_CODE(malformed_soap, 400, "The SOAP message has a form that this site does not accept.", "")
PEP_CODE(not_understood, 500, "The message has a mandatory header that this site does not know.",
         "")

}  // namespace pep::code
