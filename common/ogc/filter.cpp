#include "ogc/filter.h"

#include <algorithm>

#include "base/text.h"
#include "ogc/xml_request.h"

namespace pep::ogc {
namespace {

using xml::Element;

std::string_view filter_namespace(const Request& request) {
  const bool is_recent = request.version().starts_with(request.is(Service::csw) ? "3." : "2.");
  return is_recent ? "http://www.opengis.net/fes/2.0" : "http://www.opengis.net/ogc";
}

/// Null for a filter that a server might skip, or answer by its IDs alone.
Element top_test(Element filter) {
  for (const char* name : {"FeatureId", "GmlObjectId", "ResourceId"}) {
    if (!all_called(filter, name).empty()) return {};
  }
  const auto tests = filter.children();
  return filter.local_name() == "Filter" && tests.size() == 1 ? tests.front() : Element();
}

Element test_of_query(Element query, const Request& request) {
  const auto filters = all_called(query, "Filter");
  if (filters.size() != 1 || filters[0].ns() != filter_namespace(request)) return {};
  const Element holder = request.is(Service::csw) ? query.child({query.ns(), "Constraint"}) : query;
  const bool in_place = filters[0].parent() == holder && all_called(query, "CqlText").empty();
  // In a join, a test bounds one of the types only.
  const std::string_view types =
      loose_attribute(query, "typeNames").value_or(loose_attribute(query, "typeName").value_or(""));
  const bool is_join = request.is(Service::wfs) && types.find_first_of(" ,\t\r\n") != types.npos;
  return in_place && !is_join ? top_test(filters[0]) : Element();
}

bool collect_bounding(Element test, const std::function<bool(Element)>& bounds,
                      std::vector<Element>& found) {
  if (!test || test.ns() != test.parent().ns()) return false;
  const auto collect = [&](Element operand) {
    const size_t before = found.size();
    const bool bounded = collect_bounding(operand, bounds, found);
    if (!bounded) found.resize(before);
    return bounded;
  };
  const auto operands = test.children();
  if (test.local_name() == "And") return std::ranges::any_of(operands, collect);
  if (test.local_name() == "Or") return !operands.empty() && std::ranges::all_of(operands, collect);
  found.push_back(test);
  return bounds(test);
}

}  // namespace

Filters::Filters(const Request& request) {
  for (const Element query : request.xml.children()) {
    if (is_called(query, "Query") || is_called(query, "StoredQuery")) {
      tests_.push_back(is_called(query, "Query") ? test_of_query(query, request) : Element());
    }
  }
  const Parameters& parameters = request.parameters;
  const std::string_view text = parameters[request.is(Service::csw) ? "constraint" : "filter"];
  if (text.empty() || has_rival_selections(parameters)) return;
  auto parsed = xml::Document::parse(text);
  if (!parsed || !check_one_reading(parsed->root())) return;
  const Element filter = document_.emplace(std::move(*parsed)).root();
  if (filter.ns().empty() || filter.ns() == filter_namespace(request)) {
    tests_.push_back(top_test(filter));
  }
}

std::vector<Element> Filters::bounding(const std::function<bool(Element)>& bounds) const {
  std::vector<Element> found;
  for (const Element test : tests_) {
    if (!collect_bounding(test, bounds, found)) return {};
  }
  return found;
}

bool has_rival_selections(const Parameters& parameters) {
  const auto given = [&](std::string_view name) { return parameters.has(name); };
  const std::initializer_list<std::string_view> ways{
      "bbox", "filter", "constraint", "cql_filter", "featureid", "resourceid", "storedquery_id"};
  return std::ranges::count_if(ways, given) > 1;
}

}  // namespace pep::ogc
