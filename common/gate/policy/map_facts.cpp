#include "gate/policy/map_facts.h"

#include "base/text.h"
#include "config/policy.h"
#include "ogc/area.h"
#include "ogc/layers.h"
#include "ogc/period.h"

namespace pep::gate::policy {
namespace {

Result<void> add_map_body(const Exchange& exchange, RequestBody& body, ogc::Input& input) {
  PEP_ASSIGN(const RequestBody::Kind kind, body.kind());
  if (kind == RequestBody::Kind::none) return {};
  if (exchange.request.method != "POST") {
    return fail(code::ambiguous_request, "a {} has a body", exchange.request.method);
  }
  // MapServer knows a form by this very spelling.
  if (kind == RequestBody::Kind::form &&
      exchange.header("Content-Type").starts_with(body.type().type())) {
    PEP_ASSIGN(input.form, body.bytes());
    return {};
  }
  if (kind != RequestBody::Kind::xml) {
    return fail(code::bad_ogc_request, "a body must be a form or XML, not \"{}\"",
                printable(exchange.header("Content-Type"), 100));
  }
  PEP_ASSIGN(input.xml, body.root());
  if (const soap::Envelope* envelope = body.envelope()) {
    PEP_ASSIGN(input.xml, envelope->payload());
  }
  return {};
}

void add_spelled(const Question& question, std::string_view word, xacml::Bag& values) {
  for (const std::string& spelled : question.spelling.of_word(word)) values.add_caseless(spelled);
}

Result<void> add_layers(const ogc::Request& request, const Question& question, xacml::Bag& values) {
  PEP_ASSIGN(const std::vector<std::string> layers, ogc::layers_of(request));
  for (const std::string& layer : layers) {
    for (const std::string& spelled : question.spelling.of_layer(layer))
      values.add_caseless(spelled);
  }
  return {};
}

// In every service, or a LAYERS that a WFS ignores could vouch for its TYPENAME.
bool stands_for_layers(const ogc::Request& request, std::string_view name) {
  using ogc::Service;
  return ogc::names_layers(Service::wms, name) || ogc::names_layers(Service::wfs, name) ||
         (ogc::names_layers(Service::wcs, name) && !request.is(Service::other));
}

Result<void> add_map_resource(const ogc::Request& request, std::string_view name,
                              const Question& question, xacml::Bag& values) {
  if (name == "layers") return add_layers(request, question, values);
  if (name == "service" && !request.operation.service_name.empty()) {
    add_spelled(question, request.operation.service_name, values);
  } else if (name == "area") {
    PEP_ASSIGN(const std::optional<geo::Geometry> area, ogc::area_of(request));
    if (area) values.add_geometry(std::make_shared<const geo::Geometry>(*area));
  } else if (name == "start" || name == "end") {
    PEP_ASSIGN(const std::optional<ogc::Period> period, ogc::period_of(request));
    if (period) values.add_time(name == "start" ? period->start : period->end);
  }
  return {};
}

}  // namespace

Result<ogc::Request> read_map_request(const Exchange& exchange, RequestBody& body) {
  ogc::Input input{.path = exchange.request.path, .query = exchange.request.query};
  PEP_CHECK(add_map_body(exchange, body, input));
  return ogc::read_request(input, exchange.location.get(config::kProtocol).tiles);
}

Result<void> add_map_values(const ogc::Request& request, const Question& question,
                            xacml::Bag& values) {
  using Kind = xacml::Term::Kind;
  const auto& [kind, written] = question.term;
  if (kind == Kind::resource) return add_map_resource(request, written, question, values);
  const std::string name = to_lower(written);
  if (kind == Kind::action || name == "request") {
    add_spelled(question, request.operation.name, values);
    return {};
  }
  if (name == "service") return add_map_resource(request, name, question, values);
  if (stands_for_layers(request, name)) return add_layers(request, question, values);
  for (auto [at, end] = request.parameters.all().equal_range(name); at != end; ++at) {
    add_spelled(question, at->second, values);
  }
  return {};
}

}  // namespace pep::gate::policy
