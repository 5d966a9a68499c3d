#pragma once

// All that the engine needs for GeoXACML. In a build without geometry, no value can be read.

#include <memory>
#include <string>
#include <string_view>

#include "base/result.h"
#include "xacml/functions/function.h"
#include "xml/element.h"

namespace pep::xacml {

/// Reads WKT, GeoJSON or GML from `text`. Where `holder` is not null, it is the AttributeValue (or
/// the element that a selector found) and `text` is its text: GML may then be its child or the
/// element itself, and its attributes may name the coordinate system.
Result<std::shared_ptr<const geo::Geometry>> parse_geometry(std::string_view text,
                                                            xml::Element holder);

/// Text from which parse_geometry() makes the same geometry, in the same coordinate system.
std::string geometry_text(const geo::Geometry& geometry);

/// For the bag and set functions.
bool same_geometry(const geo::Geometry& a, const geo::Geometry& b);

void add_geometry_functions(FunctionTable& table);

}  // namespace pep::xacml
