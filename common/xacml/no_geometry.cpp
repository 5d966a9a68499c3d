#ifndef PEP_XACML_GEOMETRY

#include "xacml/codes.h"
#include "xacml/geometry_support.h"

namespace pep::xacml {

Result<std::shared_ptr<const geo::Geometry>> parse_geometry(std::string_view, xml::Element) {
  return fail(code::bad_value, "this build has no geometry; build with -DPEP_GEOMETRY=ON");
}

// No geometry can come to exist, so these two are never called.
std::string geometry_text(const geo::Geometry&) { return {}; }
bool same_geometry(const geo::Geometry&, const geo::Geometry&) { return false; }

void add_geometry_functions(FunctionTable&) {}

}  // namespace pep::xacml

#endif
