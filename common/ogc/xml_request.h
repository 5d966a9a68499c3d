#pragma once

// Servers differ in how strictly they read XML: MapServer overlooks namespaces and, mostly, case,
// while GeoServer skips an element in the wrong namespace. So whatever names data is looked for
// loosely, and whatever narrows a request counts only in its exact form.

#include <string_view>
#include <vector>

#include "ogc/operation.h"
#include "ogc/parameters.h"
#include "xml/element.h"

namespace pep::ogc {

/// In any namespace and any case.
bool is_called(xml::Element element, std::string_view name);
std::optional<std::string_view> loose_attribute(xml::Element element, std::string_view name);
/// `root` and all within it that is_called() `name`.
std::vector<xml::Element> all_called(xml::Element root, std::string_view name);

Service service_of_namespace(std::string_view ns);

/// Refuses two attributes that are loosely the same, and text that a comment or an element
/// divides, of which a server may read the first piece only.
Result<void> check_one_reading(xml::Element root);

/// REQUEST, and the attributes of the root.
Result<void> add_root_parameters(xml::Element root, Parameters& parameters);

/// The area and time of a WMS, WMTS or WCS request, in their key-value form.
Result<void> add_content_parameters(xml::Element root, Service service, Parameters& parameters);

}  // namespace pep::ogc
