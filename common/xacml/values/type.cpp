#include "xacml/values/type.h"

namespace pep::xacml {
namespace {

struct TypeName {
  Type type;
  std::string_view uri;
};

// First in the order of the enumeration, then the identifiers of older versions.
constexpr TypeName kTypeNames[] = {
    {Type::string, "http://www.w3.org/2001/XMLSchema#string"},
    {Type::boolean, "http://www.w3.org/2001/XMLSchema#boolean"},
    {Type::integer, "http://www.w3.org/2001/XMLSchema#integer"},
    {Type::real, "http://www.w3.org/2001/XMLSchema#double"},
    {Type::time, "http://www.w3.org/2001/XMLSchema#time"},
    {Type::date, "http://www.w3.org/2001/XMLSchema#date"},
    {Type::date_time, "http://www.w3.org/2001/XMLSchema#dateTime"},
    {Type::day_time_duration, "http://www.w3.org/2001/XMLSchema#dayTimeDuration"},
    {Type::year_month_duration, "http://www.w3.org/2001/XMLSchema#yearMonthDuration"},
    {Type::any_uri, "http://www.w3.org/2001/XMLSchema#anyURI"},
    {Type::hex_binary, "http://www.w3.org/2001/XMLSchema#hexBinary"},
    {Type::base64_binary, "http://www.w3.org/2001/XMLSchema#base64Binary"},
    {Type::rfc822_name, "urn:oasis:names:tc:xacml:1.0:data-type:rfc822Name"},
    {Type::x500_name, "urn:oasis:names:tc:xacml:1.0:data-type:x500Name"},
    {Type::ip_address, "urn:oasis:names:tc:xacml:2.0:data-type:ipAddress"},
    {Type::dns_name, "urn:oasis:names:tc:xacml:2.0:data-type:dnsName"},
    {Type::xpath, "urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression"},
    {Type::geometry, "urn:ogc:def:geoxacml:3.0:data-type:geometry"},

    {Type::geometry, "urn:ogc:def:dataType:geoxacml:1.0:geometry"},
    {Type::day_time_duration,
     "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#dayTimeDuration"},
    {Type::year_month_duration,
     "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#yearMonthDuration"},
    {Type::day_time_duration, "urn:oasis:names:tc:xacml:2.0:data-type:dayTimeDuration"},
    {Type::year_month_duration, "urn:oasis:names:tc:xacml:2.0:data-type:yearMonthDuration"},
};

}  // namespace

std::string_view uri_of(Type type) { return kTypeNames[static_cast<size_t>(type)].uri; }

std::string_view name_of(Type type) {
  const std::string_view uri = uri_of(type);
  return uri.substr(uri.find_last_of("#:") + 1);
}

std::optional<Type> type_of(std::string_view uri) {
  for (const TypeName& known : kTypeNames) {
    if (known.uri == uri) return known.type;
  }
  return std::nullopt;
}

std::vector<std::string_view> type_uris() {
  std::vector<std::string_view> uris;
  for (const TypeName& known : kTypeNames) uris.push_back(known.uri);
  return uris;
}

}  // namespace pep::xacml
