// What the conformance cases leave out: the edges of the standard functions, and GeoXACML.

#include <array>

#include "base/file.h"
#include "geo/geometry.h"
#include "xacml/functions/schema_pattern.h"
#include "xacml/policies.h"

namespace pep::xacml::testing {
namespace {

using test::must;

struct FunctionCase {
  const char* name;
  /// "type text", separated by "|". "type[] a;b" is a bag, and "function name" a Function.
  const char* arguments;
  const char* result;
};

std::string argument_from(std::string_view text, const std::string& stem) {
  const std::string_view type = take_until(text, ' ');
  if (type == "function") return function(text);
  if (!type.ends_with("[]")) return value(type, text);
  const std::string member_type(type.substr(0, type.size() - 2));
  std::string members;
  for (const std::string_view member : split(text, ';')) members += value(member_type, member);
  return call((member_type == "geometry" ? stem : "") + member_type + "-bag", members);
}

std::string call_from(const FunctionCase& row, const std::string& stem) {
  std::string arguments;
  for (const std::string_view text : split(row.arguments, '|')) {
    arguments += argument_from(text, stem);
  }
  return call(stem + row.name, arguments);
}

void check_function_cases(const std::string& stem, std::initializer_list<FunctionCase> cases) {
  for (const FunctionCase& row : cases) {
    EXPECT_EQ(result_of(call_from(row, stem)), row.result) << row.name << " " << row.arguments;
  }
}

TEST(Functions, FollowTheStandardAtTheEdges) {
  check_function_cases(
      "",
      {
          {"integer-add", "integer 9223372036854775807|integer 1", "processing-error"},
          {"integer-divide", "integer -7|integer 2", "-3"},
          {"integer-mod", "integer 7|integer 0", "processing-error"},
          {"integer-multiply", "integer 2|integer 3|integer +4", "24"},
          {"double-to-integer", "double -14.9", "-14"},
          {"double-to-integer", "double NaN", "processing-error"},
          {"double-less-than", "double NaN|double 1", "false"},
          {"round", "double 2.6", "3.0"},
          {"string-from-double", "double 27.5", "2.75E1"},
          {"string-from-dayTimeDuration", "dayTimeDuration PT36H", "P1DT12H"},
          {"string-from-yearMonthDuration", "yearMonthDuration -P14M", "-P1Y2M"},
          {"integer-from-string", "string 1.0", "syntax-error"},
          {"boolean-from-string", "string 1", "true"},
          {"string-from-ipAddress", "ipAddress [::1]/[ffff::]:80-", "[::1]/[ffff::]:80-"},
          {"dnsName-from-string", "string a..b", "syntax-error"},
          {"string-substring", "string Zoë 李|integer 2|integer -1", "ë 李"},
          {"anyURI-substring", "anyURI urn:a|integer 2|integer 9", "processing-error"},
          {"string-equal-ignore-case", "string ZOË|string zoë", "true"},
          {"string-concatenate", "string a|string b|string c", "abc"},
          {"anyURI-contains", "string :b|anyURI urn:b:c", "true"},
          {"dateTime-equal", "dateTime 2026-01-01T24:00:00Z|dateTime 2026-01-02T01:00:00+01:00",
           "true"},
          {"date-add-yearMonthDuration", "date 2024-01-31|yearMonthDuration P1M", "2024-02-29"},
          {"dateTime-subtract-dayTimeDuration",
           "dateTime 2026-03-01T00:00:00Z|dayTimeDuration PT0.5S", "2026-02-28T23:59:59.5Z"},
          {"time-in-range", "time 01:00:00+02:00|time 22:00:00|time 02:00:00", "true"},
          {"time-in-range", "time 03:00:00|time 22:00:00|time 02:00:00", "false"},
          {"x500Name-equal", "x500Name CN=A  B+OU=x, O=Y|x500Name ou=x+2.5.4.3=a b,o=y", "true"},
          {"x500Name-match", "x500Name O=Y|x500Name CN=a\\,O=Y", "false"},
          {"rfc822Name-match", "string .example.org|rfc822Name a@badexample.org", "false"},
          {"rfc822Name-match", "string EXAMPLE.org|rfc822Name a@example.ORG", "true"},
          {"rfc822Name-equal", "rfc822Name A@example.org|rfc822Name a@example.org", "false"},
          {"string-regexp-match", "string ^[a-z-[aeiou]]+$|string xyz", "true"},
          {"string-regexp-match", "string ^[a-z-[aeiou]]+$|string xaz", "false"},
          {"string-regexp-match", "string ^\\i\\c*\\p{IsGreek}$|string a-λ", "true"},
          {"ipAddress-regexp-match", "string ^10\\.|ipAddress 10.0.0.1:80", "true"},
          {"hexBinary-equal", "hexBinary 0a|hexBinary 0A", "true"},
          {"integer-union", "integer[] 1;1|integer[] 2|integer[] 3;2", "1,2,3"},
          {"integer-intersection",
           "integer[] 1;2;3;4;5;6;7;8;9;9|integer[] 9;10;11;12;13;14;15;16;1", "1,9"},
          {"n-of", "integer 2|boolean true", "processing-error"},
          {"n-of", "integer 0", "true"},
          {"all-of", "function integer-less-than|integer[] 1;2|integer 3", "true"},
          {"all-of-any", "function integer-greater-than|integer[] 10;20|integer[] 5;19", "true"},
          {"any-of-all", "function integer-greater-than|integer[] 3;5|integer[] 1;4", "true"},
          {"all-of-all", "function integer-greater-than|integer[] 3;5|integer[] 1;4", "false"},
          {"map", "function integer-subtract|integer 10|integer[] 1;2", "9,8"},
          {"dayTimeDuration-set-equals", "dayTimeDuration[] P1D;PT24H|dayTimeDuration[] PT1440M",
           "true"},
          {"yearMonthDuration-set-equals", "yearMonthDuration[] P1Y|yearMonthDuration[] P12M;P1M",
           "false"},
          {"dateTime-add-yearMonthDuration",
           "dateTime 2002-03-22T08:23:47-05:00|yearMonthDuration -P1Y2M",
           "2001-01-22T08:23:47-05:00"},
          {"ipAddress-one-and-only", "ipAddress[] 10.0.0.1/255.0.0.0:80", "10.0.0.1/255.0.0.0:80"},
          {"dnsName-bag-size", "dnsName[] *.example.org;a:-80", "2"},
          {"anyURI-regexp-match", "string ^https?://a/|anyURI http://a/b", "true"},
          {"dnsName-regexp-match", "string org:8|dnsName a.org:80-90", "true"},
          {"rfc822Name-regexp-match", "string @A\\.ORG$|rfc822Name b@A.ORG", "true"},
          {"x500Name-regexp-match", "string ^CN=A, O|x500Name CN=A, O=B", "true"},
          {"regexp-string-match", "string ^a|string ba", "false"},
          {"urn:oasis:names:tc:xacml:1.0:function:time-in-range",
           "time 10:00:00|time 09:00:00|time 10:00:00", "true"},
      });
}

TEST(Functions, ConvertEachTypeFromAStringAndBack) {
  const std::array<std::string, 3> cases[] = {
      {"boolean", "0", "false"},
      {"integer", "+007", "7"},
      {"double", "-0.05", "-5.0E-2"},
      {"time", "01:30:00.50+02:00", "23:30:00.5Z"},
      {"date", "2002-03-22-05:00", "2002-03-22-05:00"},
      {"dateTime", "2002-03-22T24:00:00", "2002-03-23T00:00:00"},
      {"anyURI", "http://a/b", "http://a/b"},
      {"dayTimeDuration", "-PT90M", "-PT1H30M"},
      {"yearMonthDuration", "P0Y", "P0M"},
      {"x500Name", "CN=A, O=B", "CN=A, O=B"},
      {"rfc822Name", "A@B.org", "A@B.org"},
      {"ipAddress", "10.0.0.1:80", "10.0.0.1:80"},
      {"dnsName", "*.B.org:80-", "*.B.org:80-"}};
  for (const auto& [type, text, canonical] : cases) {
    const std::string convert = type + "-from-string";
    EXPECT_EQ(result_of(call("string-from-" + type, call(convert, value("string", text)))),
              canonical);
    if (type != "anyURI") {
      EXPECT_EQ(result_of(call(convert, value("string", "?"))), "syntax-error") << type;
    }
  }
}

TEST(Functions, AccessPermittedAsksThePolicyAboutOtherAttributes) {
  const auto has_role = [](std::string_view role) {
    return call("string-is-in", value("string", role) + designator("string", "role"));
  };
  const auto deputy_of = [&](std::string_view role) {
    const std::string attributes = fmt::format(
        "<![CDATA[<Attribute AttributeId='role'>{}</Attribute>]]>", value("string", role));
    const std::string permitted =
        call("access-permitted", value("anyURI", category::kSubject) + value("string", attributes));
    const Loaded policy =
        must(load_text("p.xml", policy_of(rule_if(has_role("staff")) +
                                          rule_if(call("and", has_role("deputy") + permitted)))));
    return decide(*policy, "subject.role=deputy").effect;
  };
  EXPECT_EQ(deputy_of("staff"), Effect::permit);
  EXPECT_EQ(deputy_of("guest"), Effect::not_applicable);
}

TEST(SchemaPattern, MatchesInAnyCaseOnlyWhenAskedTo) {
  const SchemaPattern pattern = must(SchemaPattern::compile("^Ab[C-E][^F][a-z-[G]]\\p{Lu}$"));
  EXPECT_TRUE(pattern.is_found_in("AbCfgX"));
  EXPECT_FALSE(pattern.is_found_in("aBdxHx"));
  EXPECT_TRUE(pattern.is_found_in_any_case("aBdxHx"));
  EXPECT_FALSE(pattern.is_found_in_any_case("aBdfHx"));
  EXPECT_FALSE(pattern.is_found_in_any_case("aBdxgx"));
}

#define PEP_SQUARE "geometry POLYGON((0 0, 4 0, 4 4, 0 4, 0 0))"
#define PEP_SHIFTED "geometry POLYGON((2 0, 6 0, 6 4, 2 4, 2 0))"

class GeoXacml : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!geo::kAvailable) GTEST_SKIP() << "this build has no geometry";
  }

  const std::string version1_ = "urn:ogc:def:function:geoxacml:1.0:";
  const std::string version3_ = "urn:ogc:def:geoxacml:3.0:function:";
};

TEST_F(GeoXacml, BothVersionsRelateGeometries) {
  for (const std::string& stem : {version1_, version3_}) {
    check_function_cases(
        stem,
        {
            {"geometry-equals", PEP_SQUARE "|geometry POLYGON((4 4, 4 0, 0 0, 0 4, 4 4))", "true"},
            {"geometry-disjoint", PEP_SQUARE "|geometry POINT(5 5)", "true"},
            {"geometry-intersects", PEP_SQUARE "|geometry POINT(5 5)", "false"},
            {"geometry-touches", PEP_SQUARE "|geometry POINT(4 2)", "true"},
            {"geometry-crosses", "geometry LINESTRING(-1 2, 5 2)|" PEP_SQUARE, "true"},
            {"geometry-within", R"(geometry {"type":"Point","coordinates":[1,1]}|)" PEP_SQUARE,
             "true"},
            {"geometry-within", PEP_SQUARE "|geometry POINT(1 1)", "false"},
            {"geometry-contains", PEP_SQUARE "|geometry POINT(1 1)", "true"},
            {"geometry-overlaps", PEP_SQUARE "|" PEP_SHIFTED, "true"},
            {"geometry-is-simple", "geometry LINESTRING(0 0, 2 2, 2 0, 0 2)", "false"},
            {"geometry-bag-size", "geometry[] POINT(1 1);POINT(1 1)", "2"},
            {"geometry-bag-subset", "geometry[] POINT(1 1)|geometry[] POINT(2 2);POINT(1 1)",
             "true"},
            {"geometry-set-equals", "geometry[] POINT(1 1)|geometry[] POINT(2 2);POINT(1 1)",
             "false"},
            {"geometry-bag-at-least-one-member-of", "geometry[] POINT(1 1)|geometry[] POINT(1 2)",
             "false"},
        });
  }
}

TEST_F(GeoXacml, Version3DescribesAndMeasuresInTheUnitsOfTheSystem) {
  check_function_cases(
      version3_,
      {
          {"geometry-dimension", PEP_SQUARE, "2"},
          {"geometry-type", PEP_SQUARE, "Polygon"},
          {"geometry-is-empty", "geometry POINT EMPTY", "true"},
          {"geometry-srid", "geometry SRID=3857;POINT(1 1)", "3857"},
          {"geometry-srid-equals", "integer 3857|geometry POINT(1 1)", "false"},
          {"geometry-has-precision", "integer 6|geometry POINT(1 1)", "true"},
          {"geometry-ensure-precision", "integer -1|geometry POINT(1 1)", "precision-error"},
          {"geometry-ensure-srid", "integer 99|geometry POINT(1 1)", "crs-error"},
          {"geometry-within", "geometry SRID=3857;POINT(1 1)|" PEP_SQUARE, "crs-error"},
          {"geometry-within", "geometry POINT(1 1)|geometry POLYGON((0 0, 4 4, 4 0, 0 4, 0 0))",
           "geometry-error"},
          {"geometry-relate", "string T*F**F***|geometry POINT(1 1)|" PEP_SQUARE, "true"},
          {"geometry-area", PEP_SQUARE, "16.0"},
          {"geometry-length", "geometry LINESTRING(0 0, 3 4)", "5.0"},
          {"geometry-distance", "geometry POINT(7 8)|" PEP_SQUARE, "5.0"},
          {"geometry-distance-equals", "double 5|geometry POINT(7 8)|" PEP_SQUARE, "true"},
          {"geometry-is-within-distance", "double 4.9|geometry POINT(7 8)|" PEP_SQUARE, "false"},
          {"geometry-is-in-bag", "geometry POINT(1 1)|geometry[] POINT(1 1)", "true"},
          {"geometry-bag-one-and-only", "geometry[] POINT(1 1);POINT(2 2)", "processing-error"},
          {"geometry-bag-to-collection", "geometry[] POINT(1 1);LINESTRING(0 0, 1 1)",
           "geometrycollection-error"},
          {"geometry-bag-from-collection", "geometry POINT(1 1)", "geometrycollection-error"},
      });
}

TEST_F(GeoXacml, Version3ConstructsGeometries) {
  const FunctionCase cases[] = {
      {"geometry-intersection", PEP_SQUARE "|" PEP_SHIFTED, "POLYGON((2 0, 4 0, 4 4, 2 4, 2 0))"},
      {"geometry-union", PEP_SQUARE "|" PEP_SHIFTED, "POLYGON((0 0, 6 0, 6 4, 0 4, 0 0))"},
      {"geometry-difference", PEP_SQUARE "|" PEP_SHIFTED, "POLYGON((0 0, 2 0, 2 4, 0 4, 0 0))"},
      {"geometry-sym-difference", PEP_SQUARE "|" PEP_SHIFTED,
       "MULTIPOLYGON(((0 0, 2 0, 2 4, 0 4, 0 0)), ((4 0, 6 0, 6 4, 4 4, 4 0)))"},
      {"geometry-centroid", PEP_SQUARE, "POINT(2 2)"},
      {"geometry-boundary", "geometry LINESTRING(0 0, 1 1)", "MULTIPOINT((0 0), (1 1))"},
      {"geometry-envelope", "geometry LINESTRING(0 0, 1 1)", "POLYGON((0 0, 1 0, 1 1, 0 1, 0 0))"},
      {"geometry-convex-hull", "geometry LINESTRING(0 0, 1 0, 1 1)",
       "POLYGON((0 0, 1 0, 1 1, 0 0))"},
      {"geometry-buffer", PEP_SQUARE "|double -1", "POLYGON((1 1, 3 1, 3 3, 1 3, 1 1))"},
      {"geometry-ensure-precision", "integer 1|geometry POINT(1.26 2.04)", "POINT(1.3 2)"},
      {"geometry-bag-to-collection", "geometry[] POINT(0 0);POINT(1 1)",
       "MULTIPOINT((0 0), (1 1))"},
  };
  for (const FunctionCase& row : cases) {
    const std::string both = call_from(row, version3_) + value("geometry", row.result);
    EXPECT_EQ(result_of(call(version3_ + "geometry-equals", both)), "true") << row.name;
  }
}

TEST_F(GeoXacml, Version1MeasuresInMetres) {
  check_function_cases(
      version1_, {{"convert-to-metre", "double 2|string km", "2000.0"},
                  {"convert-to-metre", "double 2|string parsec", "processing-error"},
                  {"convert-to-square-metre", "double 2|string ha", "20000.0"},
                  {"geometry-is-closed", "geometry LINESTRING(0 0, 1 1)", "false"},
                  {"geometry-is-valid", "geometry POLYGON((0 0, 4 4, 4 0, 0 4, 0 0))", "false"}});
  // At the equator a degree is 111.32 km long, and 110.57 km high.
  const FunctionCase measures[] = {
      {"geometry-distance", "geometry POINT(0 0)|geometry POINT(1 0)", "111320"},
      {"geometry-length", "geometry LINESTRING(0 0, 0 1)", "110570"},
      {"geometry-area", "geometry POLYGON((0 0, 1 0, 1 1, 0 1, 0 0))", "12309000000"}};
  for (const FunctionCase& row : measures) {
    EXPECT_NEAR(std::stod(result_of(call_from(row, version1_))) / std::stod(row.result), 1, 0.005)
        << row.name;
  }
}

TEST_F(GeoXacml, Version1ReadsGmlInItsAxisOrderAndTransformsIt) {
  const auto is_within = [&](std::string_view system, std::string_view position) {
    const auto geometry = [](std::string_view text) {
      return value("urn:ogc:def:dataType:geoxacml:1.0:geometry", text);
    };
    return result_of(
        call(version1_ + "geometry-within",
             geometry(fmt::format(
                 "<Point xmlns='http://www.opengis.net/gml' srsName='{}'><pos>{}</pos></Point>",
                 system, position)) +
                 geometry("POLYGON((5 45, 15 45, 15 55, 5 55, 5 45))")));
  };
  EXPECT_EQ(is_within("urn:ogc:def:crs:EPSG::4326", "50 10"), "true");
  EXPECT_EQ(is_within("urn:ogc:def:crs:EPSG::4326", "10 50"), "false");
  EXPECT_EQ(is_within("EPSG:3857", "1113195 6446276"), "true");
}

#undef PEP_SQUARE
#undef PEP_SHIFTED

using PublishedIdentifiers = test::SharedDataTest;

TEST_F(PublishedIdentifiers, EveryGeoXacmlFunctionIsKnown) {
  const std::string list = must(read_file(data_path("xacml/geoxacml-identifiers.md")));
  int count = 0;
  for (const std::string_view line : split(list, '\n')) {
    if (!line.starts_with("- `urn:")) continue;
    EXPECT_NE(find_function(split(line, '`')[1]), nullptr) << line;
    ++count;
  }
  EXPECT_GT(count, 70);
}

}  // namespace
}  // namespace pep::xacml::testing
