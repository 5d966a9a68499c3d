#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(bad_geometry, 400, "An area in the request could not be understood.", "")
PEP_CODE(unknown_crs, 400, "The request uses a coordinate system that this site does not know.",
         "use a two-dimensional system with an EPSG code, or CRS84")
PEP_CODE(no_geometry, 500, "This site is not set up correctly.",
         "use a build made with -DPEP_GEOMETRY=ON")

}  // namespace pep::code
