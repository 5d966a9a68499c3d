#include "ogc/xml_request.h"

#include <libxml/tree.h>

#include <algorithm>

#include "base/text.h"
#include "ogc/codes.h"

namespace pep::ogc {
namespace {

using xml::Element;

struct LooseAttribute {
  std::string_view name;
  std::string_view value;
};

std::string_view libxml_text(const xmlChar* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

std::vector<LooseAttribute> attributes_of(Element element) {
  std::vector<LooseAttribute> found;
  if (!element) return found;
  for (const xmlAttr* next = element.node()->properties; next != nullptr; next = next->next) {
    found.push_back({libxml_text(next->name),
                     next->children == nullptr ? "" : libxml_text(next->children->content)});
  }
  return found;
}

Result<void> check_attributes_differ(Element element) {
  const auto attributes = attributes_of(element);
  for (const auto& [name, value] : attributes) {
    const auto conflicts = [&, &name = name, &value = value](const LooseAttribute& other) {
      return equals_ignoring_case(other.name, name) && other.value != value;
    };
    // gml:id beside id, and xlink:type beside type, are usual and select nothing.
    const bool harmless = name == "type" || (name == "id" && !is_called(element, "StoredQuery"));
    if (!harmless && std::ranges::any_of(attributes, conflicts)) {
      return fail(code::ambiguous_request, "<{}> has the attribute {} twice", element.local_name(),
                  name);
    }
  }
  return {};
}

Result<void> check_text_is_whole(Element element) {
  int pieces = 0;
  for (const xmlNode* node = element.node()->children; node != nullptr; node = node->next) {
    const bool is_text = node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE;
    if (is_text && !trim(libxml_text(node->content)).empty()) ++pieces;
  }
  // The labels of a style and the values of a feature may well mix text and elements.
  if (pieces <= 1 || element.first_child()) return {};
  return fail(code::ambiguous_request, "the text of <{}> comes in pieces", element.local_name());
}

/// The one element of that name, if it is a child of `parent` in the exact form; otherwise null.
Element exact_child(Element parent, std::string_view name, std::string_view ns_prefix = {}) {
  const auto found = all_called(parent, name);
  if (found.size() != 1 || found[0].parent() != parent || found[0].local_name() != name) return {};
  const bool in_place =
      ns_prefix.empty() ? found[0].ns() == parent.ns() : found[0].ns().starts_with(ns_prefix);
  return in_place ? found[0] : Element();
}

/// The numbers in a box of any style, as a BBOX lists them.
std::string corner_list(Element box) {
  std::string text;
  for (Element element = box; element; element = element.next_within(box)) {
    if (!element.first_child() && !is_called(element, "timePosition")) text += element.text() + ' ';
  }
  std::ranges::replace(text, ',', ' ');
  return join(split_words(text), ",");
}

Result<void> add_map_content(Element root, Parameters& parameters) {
  const Element box = exact_child(root, "BoundingBox");
  const std::string_view crs = box.attribute("srsName").value_or(box.trimmed_attribute("crs"));
  if (box && !crs.empty()) {
    PEP_CHECK(parameters.add("bbox", corner_list(box)));
    PEP_CHECK(parameters.add("crs", crs));
  }
  const Element time = exact_child(root, "Time");
  if (time) PEP_CHECK(parameters.add("time", time.text()));
  return {};
}

Result<void> add_tile_content(Element root, Parameters& parameters) {
  const Element tile = is_called(root, "GetTile") ? root : exact_child(root, "GetTile");
  for (const char* name : {"TileMatrixSet", "TileMatrix", "TileRow", "TileCol"}) {
    const Element found = exact_child(tile, name);
    if (found) PEP_CHECK(parameters.add(name, found.text()));
  }
  for (const Element dimension : tile.children({tile.ns(), "DimensionNameValue"})) {
    if (equals_ignoring_case(dimension.trimmed_attribute("name"), "time")) {
      PEP_CHECK(parameters.add("time", dimension.text()));
    }
  }
  return {};
}

/// WCS 1.0 and 1.1.
Result<void> add_coverage_times(Element subset, Parameters& parameters) {
  std::vector<std::string> times;
  for (const Element entry : subset.children()) {
    const auto ends = entry.children();
    times.push_back(ends.size() < 2 ? entry.trimmed_text()
                                    : ends[0].trimmed_text() + '/' + ends[1].trimmed_text());
  }
  if (times.empty()) return {};
  return parameters.add(subset.local_name() == "TemporalSubset" ? "timesequence" : "time",
                        join(times, ","));
}

Result<void> add_coverage_1_0(Element domain, Parameters& parameters) {
  const Element box =
      exact_child(exact_child(domain, "spatialSubset"), "Envelope", "http://www.opengis.net/gml");
  if (box) {
    PEP_CHECK(parameters.add("bbox", corner_list(box)));
    PEP_CHECK(parameters.add("crs", box.trimmed_attribute("srsName")));
  }
  return add_coverage_times(exact_child(domain, "temporalSubset"), parameters);
}

Result<void> add_coverage_1_1(Element root, Parameters& parameters) {
  const Element domain = exact_child(root, "DomainSubset");
  const Element box = exact_child(domain, "BoundingBox", "http://www.opengis.net/ows");
  if (box && all_called(root, "GridOrigin").empty()) {
    PEP_CHECK(parameters.add("boundingbox",
                             fmt::format("{},{}", corner_list(box), box.trimmed_attribute("crs"))));
  }
  return add_coverage_times(exact_child(domain, "TemporalSubset"), parameters);
}

Result<void> add_coverage_2_0(Element root, Parameters& parameters) {
  for (const Element crs : all_called(root, "subsettingCrs")) {
    PEP_CHECK(parameters.add("subsettingcrs", crs.text()));
  }
  for (const Element subset : root.children()) {
    const auto part = [&](std::string_view name) {
      const Element found = exact_child(subset, name);
      return found ? found.trimmed_text() : "*";
    };
    const Element axis = exact_child(subset, "Dimension");
    const std::string_view crs = loose_attribute(axis, "crs").value_or("");
    const std::string label =
        fmt::format("{}{}{}", axis.trimmed_text(), crs.empty() ? "" : ",", crs);
    if (subset.is({root.ns(), "DimensionTrim"})) {
      PEP_CHECK(parameters.add("subset",
                               fmt::format("{}({},{})", label, part("TrimLow"), part("TrimHigh"))));
    } else if (subset.is({root.ns(), "DimensionSlice"})) {
      PEP_CHECK(parameters.add("subset", fmt::format("{}({})", label, part("SlicePoint"))));
    }
  }
  return {};
}

}  // namespace

bool is_called(Element element, std::string_view name) {
  return equals_ignoring_case(element.local_name(), name);
}

std::optional<std::string_view> loose_attribute(Element element, std::string_view name) {
  for (const LooseAttribute& attribute : attributes_of(element)) {
    if (equals_ignoring_case(attribute.name, name)) return trim(attribute.value);
  }
  return std::nullopt;
}

std::vector<Element> all_called(Element root, std::string_view name) {
  std::vector<Element> found;
  for (Element element = root; element; element = element.next_within(root)) {
    if (is_called(element, name)) found.push_back(element);
  }
  return found;
}

Service service_of_namespace(std::string_view ns) {
  if (ns.starts_with("http://www.opengis.net/wfs")) return Service::wfs;
  if (ns.starts_with("http://www.opengis.net/wcs")) return Service::wcs;
  if (ns.starts_with("http://www.opengis.net/wmts")) return Service::wmts;
  if (ns.starts_with("http://www.opengis.net/cat/csw")) return Service::csw;
  return Service::unknown;
}

Result<void> check_one_reading(Element root) {
  for (Element element = root; element; element = element.next_within(root)) {
    PEP_CHECK(check_attributes_differ(element));
    PEP_CHECK(check_text_is_whole(element));
  }
  return {};
}

Result<void> add_root_parameters(Element root, Parameters& parameters) {
  if (parameters.has_any({"version", "wmtver"}) && !loose_attribute(root, "version") &&
      !is_called(root, "GetCapabilities")) {
    return fail(code::ambiguous_request, "VERSION is in the query, and missing from the XML body");
  }
  PEP_CHECK(parameters.add("request", root.local_name()));
  for (const auto& [name, value] : attributes_of(root)) {
    // No server looks for these here, so they must not seem to narrow the request.
    if (!selects_data(to_lower(name))) PEP_CHECK(parameters.add(name, value));
  }
  return {};
}

Result<void> add_content_parameters(Element root, Service service, Parameters& parameters) {
  const Service by_namespace = service_of_namespace(root.ns());
  if (by_namespace != Service::unknown && by_namespace != service) {
    return fail(code::ambiguous_request, "SERVICE does not fit the namespace {}", root.ns());
  }
  if (service == Service::wms) return add_map_content(root, parameters);
  if (service == Service::wmts) return add_tile_content(root, parameters);
  if (service != Service::wcs) return {};
  const std::string_view version = parameters["version"];
  if (version.starts_with("2.")) return add_coverage_2_0(root, parameters);
  if (version.starts_with("1.1")) return add_coverage_1_1(root, parameters);
  return add_coverage_1_0(exact_child(root, "domainSubset"), parameters);
}

}  // namespace pep::ogc
