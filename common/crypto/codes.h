#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(bad_key, 500, "This site is not set up correctly.", "")
PEP_CODE(bad_certificate, 400, "A certificate could not be read.", "")

}  // namespace pep::code
