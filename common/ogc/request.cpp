#include "ogc/request.h"

#include <algorithm>

#include "base/text.h"
#include "ogc/xml_request.h"

namespace pep::ogc {
namespace {

/// MapServer has interfaces of its own beside those of OGC. With one of these it pays no heed to
/// REQUEST, or changes its map file first.
Result<void> check_no_other_interface(std::string_view path, const Parameters& parameters) {
  if (contains(to_lower(path) + '/', "/ogcapi/")) {
    return fail(code::bad_ogc_request,
                "the path leads to MapServer's OGC API, which ignores REQUEST");
  }
  for (const auto& [name, value] : parameters.all()) {
    const bool edits_map =
        name.starts_with("map.") || (name.starts_with("map_") && name != "map_resolution");
    if (edits_map || (name == "mode" && !equals_ignoring_case(value, "ows"))) {
      return fail(code::ambiguous_request, "the parameter {} belongs to MapServer's own interface",
                  name);
    }
  }
  return {};
}

/// Where the body or the path says what is wanted, a server may heed the query or ignore it.
Result<void> check_query_selects_nothing(const Parameters& query, std::string_view beside) {
  for (const auto& [name, value] : query.all()) {
    if (selects_data(name)) {
      return fail(code::ambiguous_request, "the parameter {} comes beside {}", name, beside);
    }
  }
  return {};
}

Result<void> add_path_parameters(std::string_view path, std::span<const TileTemplate> templates,
                                 Parameters& parameters) {
  for (const TileTemplate& candidate : templates) {
    const auto fields = candidate.match(path);
    if (!fields) continue;
    PEP_CHECK(check_query_selects_nothing(parameters, "the path of a tile"));
    for (const Field& field : *fields) PEP_CHECK(parameters.add(field.name, field.value));
    return {};
  }
  // Otherwise a harmless query would be judged, and the tile sent.
  const auto is_near = [&](const TileTemplate& other) { return other.may_name_tile(path); };
  if (std::ranges::any_of(templates, is_near)) {
    return fail(code::ambiguous_request, "the path {} may name a tile, but fits no template",
                printable(path, 300));
  }
  if (templates.empty() || !path.ends_with("/WMTSCapabilities.xml")) return {};
  PEP_CHECK(parameters.add("service", "WMTS"));
  return parameters.add("request", "GetCapabilities");
}

Service likely_service(const Request& request) {
  if (request.parameters.has("tilematrix")) return Service::wmts;
  if (request.xml) return service_of_namespace(request.xml.ns());
  const bool any_service = contains(to_lower(request.parameters["request"]), "capabilities");
  return any_service && !request.parameters.has("wmtver") ? Service::unknown : Service::wms;
}

/// WMS and WMTS share an operation, and a server may go by its path and not by SERVICE.
Result<void> check_one_kind_of_map(const Request& request) {
  const Parameters& parameters = request.parameters;
  const bool mixed = request.is(Service::wmts) ? parameters.has_any({"bbox", "query_layers"})
                                               : parameters.has("tilematrix");
  if (request.operation.name != "GetFeatureInfo" || !mixed) return {};
  return fail(code::ambiguous_request, "this GetFeatureInfo mixes the parameters of WMS and WMTS");
}

/// Without a SERVICE that it knows, MapServer ignores REQUEST and draws LAYERS for a web page.
Result<void> check_no_layers_to_browse(const Request& request) {
  const bool is_served =
      !request.parameters["service"].empty() &&
      (request.is(Service::wms) || request.is(Service::wfs) || request.is(Service::wcs));
  const bool takes_layers = (request.is(Service::wms) || request.is(Service::wmts)) &&
                            request.operation.name != "GetCapabilities";
  if (is_served || takes_layers) return {};
  for (const auto& [name, value] : request.parameters.all()) {
    if (!name.starts_with("layer")) continue;
    return fail(code::ambiguous_request, "MapServer would draw the {} of this {}", name,
                request.operation.name);
  }
  return {};
}

}  // namespace

Result<Request> read_request(const Input& input, std::span<const TileTemplate> templates) {
  Request request{.xml = input.xml};
  Parameters& parameters = request.parameters;
  PEP_CHECK(parameters.add_encoded(input.query));
  if (!input.form.empty()) PEP_CHECK(check_query_selects_nothing(parameters, "a form"));
  PEP_CHECK(parameters.add_encoded(input.form));
  PEP_CHECK(check_no_other_interface(input.path, parameters));
  PEP_CHECK(add_path_parameters(input.path, templates, parameters));
  if (input.xml) {
    PEP_CHECK(check_query_selects_nothing(parameters, "an XML body"));
    PEP_CHECK(check_one_reading(input.xml));
    PEP_CHECK(add_root_parameters(input.xml, parameters));
  }
  if (parameters.has("wmtver")) PEP_CHECK(parameters.add("version", parameters["wmtver"]));
  PEP_ASSIGN(request.operation,
             identify(parameters["service"], parameters["request"], likely_service(request)));
  PEP_CHECK(check_one_kind_of_map(request));
  PEP_CHECK(check_no_layers_to_browse(request));
  if (input.xml)
    PEP_CHECK(add_content_parameters(input.xml, request.operation.service, parameters));
  return request;
}

}  // namespace pep::ogc
