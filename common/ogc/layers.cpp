#include "ogc/layers.h"

#include <algorithm>

#include "base/text.h"
#include "ogc/xml_request.h"
#include "xml/document.h"

namespace pep::ogc {
namespace {

using xml::Element;

class LayerList {
 public:
  explicit LayerList(Service service)
      : has_types_(service == Service::wfs || service == Service::csw) {}

  /// WFS 2.0 groups type names in brackets, and XML lists them with spaces.
  Result<void> add_list(std::string_view list) {
    std::string text(list);
    if (has_types_) {
      std::ranges::replace_if(
          text, [](char c) { return is_space(c) || c == '(' || c == ')'; }, ',');
    }
    for (const std::string_view name : split(text, ',')) PEP_CHECK(add(name));
    return {};
  }

  /// An ID is a type name, a dot and a key. Either may hold dots too, so each reading counts.
  Result<void> add_types_of_features(std::string_view ids) {
    for (const std::string_view id : split(ids, ',')) {
      for (size_t dot = id.find('.'); dot != std::string_view::npos; dot = id.find('.', dot + 1)) {
        PEP_CHECK(add_list(id.substr(0, dot)));
      }
    }
    return {};
  }

  bool empty() const { return names_.empty(); }
  std::vector<std::string> take() { return std::move(names_); }

 private:
  Result<void> add(std::string_view name) {
    // Servers give these a meaning: quotes, escapes, wildcards, paths, aliases, layers by URL.
    const std::string_view special = has_types_ ? "\"'\\*/=[]{}" : "\"\\*";
    if (name.find_first_of(special) != std::string_view::npos || contains(name, "://") ||
        has_control(name) || name.size() > kLongestName) {
      return fail(code::unclear_request, "\"{}\" is not a plain layer name", printable(name, 80));
    }
    if (std::ranges::find(names_, name) != names_.end()) return {};
    if (names_.size() == kMaxLayers) {
      return fail(code::too_large, "a request may name {} layers at most", kMaxLayers);
    }
    names_.emplace_back(name);
    return {};
  }

  static constexpr size_t kLongestName = 512;

  bool has_types_;
  std::vector<std::string> names_;
};

Result<void> add_texts(Element root, std::string_view name, LayerList& layers) {
  for (const Element element : all_called(root, name)) {
    if (element.first_child()) {
      return fail(code::unclear_request, "<{}> holds elements in place of a name", name);
    }
    PEP_CHECK(layers.add_list(element.text()));
  }
  return {};
}

/// A style can bring layers of its own into a map.
Result<void> add_styled_layers(Element root, LayerList& layers) {
  if (!all_called(root, "UserLayer").empty()) {
    return fail(code::unclear_request, "a style with a <UserLayer> brings data of its own");
  }
  for (const Element layer : all_called(root, "NamedLayer")) {
    if (const auto name = loose_attribute(layer, "name")) PEP_CHECK(layers.add_list(*name));
    for (const Element child : layer.children()) {
      if (is_called(child, "Name")) PEP_CHECK(add_texts(child, "Name", layers));
    }
  }
  return {};
}

Result<void> add_layers_of_style(const Parameters& parameters, LayerList& layers) {
  if (!parameters["sld"].empty() || !parameters["style_url"].empty()) {
    return fail(code::unclear_request, "a style at a URL may add any layer: send it as SLD_BODY");
  }
  for (const std::string_view name : {"sld_body", "style_body"}) {
    if (parameters[name].empty()) continue;
    const auto style = xml::Document::parse(parameters[name]);
    if (!style) return within(name, style.error());
    PEP_CHECK(check_one_reading(style->root()));
    PEP_CHECK(add_styled_layers(style->root(), layers));
  }
  return {};
}

/// Only the server knows what another stored query than this one reads.
Result<void> add_stored_query(std::string_view query, std::string_view id, LayerList& layers) {
  const bool by_id = query == "urn:ogc:def:query:OGC-WFS::GetFeatureById" ||
                     query == "http://www.opengis.net/def/query/OGC-WFS/0/GetFeatureById";
  if (!by_id || !contains(id, ".")) {
    return fail(code::unclear_request, "the stored query \"{}\" may read any feature type",
                printable(query, 100));
  }
  return layers.add_types_of_features(id);
}

Result<void> add_key_value_layers(const Request& request, LayerList& layers) {
  const Parameters& parameters = request.parameters;
  for (const auto& [name, value] : parameters.all()) {
    if (names_layers(request.operation.service, name)) PEP_CHECK(layers.add_list(value));
  }
  if (request.is(Service::wms)) return add_layers_of_style(parameters, layers);
  if (!request.is(Service::wfs) || request.operation.reach == Reach::metadata) return {};
  const bool named = !layers.empty();
  for (const std::string_view name : {"featureid", "resourceid"}) {
    const auto bare = [](std::string_view id) { return !contains(id, "."); };
    if (!named && std::ranges::any_of(split(parameters[name], ','), bare)) {
      return fail(code::unclear_request, "an ID in {} does not tell its feature type", name);
    }
    PEP_CHECK(layers.add_types_of_features(parameters[name]));
  }
  if (!parameters.has("storedquery_id")) return {};
  return add_stored_query(parameters["storedquery_id"], parameters["id"], layers);
}

/// One child of the root of a WFS or CSW request: a query, or a step of a transaction.
Result<void> add_types_of_step(Element step, LayerList& layers) {
  bool named = false;
  for (const std::string_view attribute : {"typeName", "typeNames"}) {
    const std::string_view names = loose_attribute(step, attribute).value_or("");
    named = named || !names.empty();
    PEP_CHECK(layers.add_list(names));
  }
  if (is_called(step, "Native") || (is_called(step, "Query") && !named)) {
    return fail(code::unclear_request, "this <{}> may touch any feature type", step.local_name());
  }
  if (is_called(step, "StoredQuery")) {
    const auto arguments = step.children();
    return add_stored_query(loose_attribute(step, "id").value_or(""),
                            arguments.size() == 1 ? arguments[0].trimmed_text() : "", layers);
  }
  if (is_called(step, "Insert") || is_called(step, "Replace")) {
    for (const Element feature : step.children()) {
      if (is_called(feature, "FeatureCollection")) {
        return fail(code::unclear_request, "a <FeatureCollection> may hold any feature type");
      }
      if (!is_called(feature, "Filter")) PEP_CHECK(layers.add_list(feature.local_name()));
    }
  }
  return is_called(step, "TypeName") ? add_texts(step, "TypeName", layers) : Result<void>();
}

Result<void> add_xml_layers(const Request& request, LayerList& layers) {
  switch (request.operation.service) {
    case Service::wms:
      PEP_CHECK(add_texts(request.xml, "QueryLayer", layers));
      return add_styled_layers(request.xml, layers);
    case Service::wmts:
      return add_texts(request.xml, "Layer", layers);
    case Service::wcs:
      for (const char* name : {"Coverage", "sourceCoverage", "CoverageId"}) {
        PEP_CHECK(add_texts(request.xml, name, layers));
      }
      // Deeper down, an Identifier names a field.
      for (const Element child : request.xml.children()) {
        if (is_called(child, "Identifier")) PEP_CHECK(add_texts(child, "Identifier", layers));
      }
      return {};
    case Service::wfs:
    case Service::csw:
      for (const Element step : request.xml.children()) PEP_CHECK(add_types_of_step(step, layers));
      return {};
    default:
      return {};
  }
}

}  // namespace

bool names_layers(Service service, std::string_view parameter) {
  switch (service) {
    case Service::wms:
    case Service::wmts:
      return parameter == "layers" || parameter == "query_layers" || parameter == "layer";
    case Service::wfs:
    case Service::csw:
      return parameter == "typename" || parameter == "typenames";
    case Service::wcs:
      return parameter == "coverage" || parameter == "coverageid" || parameter == "identifier" ||
             parameter == "identifiers";
    default:
      return false;
  }
}

Result<std::vector<std::string>> layers_of(const Request& request) {
  LayerList layers(request.operation.service);
  PEP_CHECK(add_key_value_layers(request, layers));
  if (request.xml) PEP_CHECK(add_xml_layers(request, layers));
  const bool needs_names = request.operation.reach != Reach::metadata && !request.is(Service::csw);
  const bool unread = request.is(Service::unknown) && request.operation.name != "GetCapabilities";
  if (unread || (layers.empty() && needs_names)) {
    return fail(code::unclear_request, "this {} names no layer", request.operation.name);
  }
  return layers.take();
}

}  // namespace pep::ogc
