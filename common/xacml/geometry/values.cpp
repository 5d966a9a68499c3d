// The geometry data type of GeoXACML 1.0 (GML) and 3.0 (WKT, WKB and GeoJSON).
#include "base/text.h"
#include "geo/operations.h"
#include "xacml/geometry/calls.h"
#include "xacml/geometry_support.h"

namespace pep::xacml {
namespace {

constexpr std::string_view kGeometry3 = "urn:ogc:def:geoxacml:3.0:data-type:geometry";

/// The namespace changed between the drafts and the standard. To overlook an srid would misplace
/// the geometry, so every one counts.
std::optional<std::string_view> geoxacml_attribute(xml::Element holder, std::string_view name) {
  for (const xml::Namespace& declared : holder.namespaces_in_scope()) {
    if (const auto value = holder.attribute({declared.uri, name})) return trim(*value);
  }
  return holder.attribute(name);
}

Result<geo::Crs> declared_crs(xml::Element holder) {
  if (const auto name = geoxacml_attribute(holder, "crs")) {
    return geo::parse_crs(*name, geo::ShortName::registered_order);
  }
  const auto srid = geoxacml_attribute(holder, "srid");
  if (!srid) return geo::Crs{};
  return crs_with_srid(parse_integer(*srid).value_or(0));
}

Result<geo::Notation> declared_notation(xml::Element holder, geo::Notation notation) {
  if (const auto precision = geoxacml_attribute(holder, "precision")) {
    const auto places = parse_integer(*precision);
    if (!places || *places < 0 || *places > kAnyPrecision) {
      return fail(code::bad_geometry, "precision is a number of decimal places");
    }
    notation.precision = static_cast<int>(*places);
  }
  if (const auto allowed = geoxacml_attribute(holder, "allowTransformation")) {
    notation.may_transform = allowed == "true" || allowed == "1";
  } else {
    notation.may_transform = holder.trimmed_attribute("DataType") != kGeometry3;
  }
  return notation;
}

}  // namespace

Result<std::shared_ptr<const geo::Geometry>> parse_geometry(std::string_view text,
                                                            xml::Element holder) {
  PEP_CHECK(geo::check_available());
  const xml::Element gml = geo::is_gml(holder) ? holder : holder.first_child();
  if (gml != holder && gml.next_sibling()) {
    return fail(code::bad_geometry, "a value holds one geometry, not several");
  }
  PEP_ASSIGN(const geo::Crs crs, declared_crs(holder));
  PEP_ASSIGN(const geo::Geometry read,
             gml ? geo::read_gml(gml, crs) : geo::read_geometry(text, crs));
  PEP_ASSIGN(const geo::Notation notation, declared_notation(holder, read.notation()));
  return std::make_shared<const geo::Geometry>(read.prepared().with(notation));
}

std::string geometry_text(const geo::Geometry& geometry) {
  const bool north_first = geometry.notation().north_first;
  std::string text = geo::write_wkt(geometry, north_first);
  if (srid_of(geometry) == kCrs84Srid) return text;
  if (!north_first) return fmt::format("SRID={};{}", geometry.epsg(), text);
  return fmt::format("<http://www.opengis.net/def/crs/EPSG/0/{}> {}", geometry.epsg(), text);
}

bool same_geometry(const geo::Geometry& a, const geo::Geometry& b) {
  if (a.epsg() != b.epsg() || a.bounds() != b.bounds()) return false;
  return a.shape() == b.shape() || geo::holds(a, geo::Relation::equals, b).value_or(false);
}

void add_geometry_functions(FunctionTable& table) {
  add_geoxacml1_functions(table);
  add_geoxacml3_functions(table);
}

}  // namespace pep::xacml
