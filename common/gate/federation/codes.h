#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(metadata_unavailable, 503,
         "This site cannot get its information on the sign-in service just now. Try again shortly.",
         "see that this machine can reach the source named in PepIdpMetadata")
PEP_CODE(no_provider_chosen, 400, "No sign-in service was chosen. Please sign in again.", "")

}  // namespace pep::code
