#include "geo/geometry.h"

#include <atomic>
#include <thread>

#include "geo/operations.h"
#include "geo/projection.h"
#include "geo/transform.h"
#include "support/files.h"
#include "support/results.h"

namespace pep::geo {
namespace {

using test::must;
using test::refused;

#if PEP_GEOMETRY

Geometry shape(std::string_view text) { return must(read_geometry(text)); }

std::string gml(std::string_view name, std::string_view attributes, std::string_view content) {
  return fmt::format("<{0} xmlns='http://www.opengis.net/gml' {1}>{2}</{0}>", name, attributes,
                     content);
}

std::string footprint_of(Box box, int epsg) {
  return write_wkt(must(footprint(must(Geometry::make(Shape::of(box), {epsg})))));
}

TEST(Geometry, ReadsEveryFormat) {
  const std::string triangle = "POLYGON ((0 0, 4 0, 4 3, 0 0))";
  const std::string box = "POLYGON ((1 2, 3 2, 3 4, 1 4, 1 2))";
  const std::string ring = "<LinearRing><posList>0 0 4 0 4 3 0 0</posList></LinearRing>";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"point z(1.5 +2 9)", "POINT (1.5 2)"},
      {"MULTIPOINT(1 2, (3 4))", "MULTIPOINT ((1 2), (3 4))"},
      {"GeometryCollection(POINT EMPTY,LINESTRING(0 0,1 1))",
       "GEOMETRYCOLLECTION (POINT EMPTY, LINESTRING (0 0, 1 1))"},
      {"SRID=4326;POINT(1 2)", "POINT (1 2)"},
      {"<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(1 2)", "POINT (2 1)"},
      {"010100000000000000000000400000000000001040", "POINT (2 4)"},
      {"00000000020000000240000000000000004010000000000000"
       "3FF00000000000003FF0000000000000",
       "LINESTRING (2 4, 1 1)"},
      {R"({"type":"Polygon","coordinates":[[[0,0],[4,0,7],[4,3],[0,0]]]})", triangle},
      {R"({"type":"Feature","geometry":{"type":"MultiPoint","coordinates":[[1,2]]}})",
       "MULTIPOINT ((1 2))"},
      {gml("Box", "srsName='EPSG:4326'", "<coordinates>1,2 3, 4</coordinates>"), box},
      {gml("Envelope", "srsName='urn:ogc:def:crs:EPSG::4326'",
           "<lowerCorner>2 1</lowerCorner><upperCorner>4 3</upperCorner>"),
       "POLYGON ((1 2, 1 4, 3 4, 3 2, 1 2))"},
      {gml("Point", "", "<coord><X>1</X><Y>2</Y></coord>"), "POINT (1 2)"},
      {gml("LineString", "", "<coordinates cs=' ' ts=';' decimal=','>1,5 2;3 4</coordinates>"),
       "LINESTRING (1.5 2, 3 4)"},
      {gml("LineString", "srsDimension='3'", "<posList>1 2 9 3 4 9</posList>"),
       "LINESTRING (1 2, 3 4)"},
      {gml("Polygon", "", "<exterior>" + ring + "</exterior>"), triangle},
      {gml("MultiSurface", "",
           "<surfaceMember><Surface><patches><PolygonPatch><exterior>" + ring +
               "</exterior></PolygonPatch></patches></Surface></surfaceMember>"),
       "MULTIPOLYGON (((0 0, 4 0, 4 3, 0 0)))"},
  };
  for (const auto& [text, wkt] : cases) EXPECT_EQ(write_wkt(shape(text)), wkt) << text;
}

TEST(Geometry, RefusesWhatIsBroken) {
  std::string deep_text;
  std::string deep_binary;
  for (int i = 0; i < 50; ++i) {
    deep_text += "GEOMETRYCOLLECTION(";
    deep_binary += "010700000001000000";
  }
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "a type such as"},
      {"POINT(1 2) x", "the end"},
      {"POINT(1 nan)", "a number"},
      {"POINT(1 2, 3 4)", "one position"},
      {"POLYGON((0 0, 1 0, 1 1, 0 1))", "end where it begins"},
      {deep_text, "nested"},
      {deep_binary, "nested"},
      {"0102000000ffffffff", "too early"},
      {"{\n\"type\": }", "line 2"},
      {R"({"type":"Point","coordinates":["1",2]})", "numbers"},
      {gml("Envelope", "", "<pos>3 4</pos><pos>1 2</pos>"), "lower corner"},
      {gml("LineString", "", "<posList>1 2 3</posList>"), "too early"},
      {gml("Curve", "", "<segments><Arc/></segments>"), "<Arc>"},
      {gml("Point", "", "<pos srsName='EPSG:3857'>1 2</pos>"), "outermost"},
      {"<Point><pos>1 2</pos></Point>", "namespace"},
  };
  for (const auto& [text, mention] : cases) {
    EXPECT_TRUE(refused(read_geometry(text), code::bad_geometry, mention)) << text;
  }
}

TEST(Crs, KnowsTheAxisOrderOfEachName) {
  const std::vector<std::pair<std::string, Crs>> cases{
      {"CRS:84", {4326, false}},
      {"urn:ogc:def:crs:OGC:1.3:CRS84", {4326, false}},
      {"epsg:4326", {4326, false}},
      {"http://www.opengis.net/gml/srs/epsg.xml#4326", {4326, false}},
      {"urn:x-ogc:def:crs:EPSG:6.9:4326", {4326, true}},
      {"EPSG:900913", {3857, false}},
      {"urn:ogc:def:crs:EPSG::4258", {4258, true}},
      {"urn:ogc:def:crs:EPSG::3035", {3035, true}},
      {"http://www.opengis.net/def/crs/EPSG/0/32632", {32632, false}},
  };
  for (const auto& [name, crs] : cases) EXPECT_EQ(must(parse_crs(name)), crs) << name;
  EXPECT_TRUE(must(parse_crs("EPSG:4326", ShortName::registered_order)).north_first);
  for (const char* name :
       {"", "4326", "EPSG:1", "EPSG:4978", "AUTO:42001,9001,1,2", "+proj=merc"}) {
    EXPECT_TRUE(refused(parse_crs(name), code::unknown_crs)) << name;
  }
}

TEST(Crs, AThreadThatMustNotWaitLearnsThatALookUpIsDue) {
  {
    const KnownSystemsOnly restriction;
    EXPECT_TRUE(parse_crs("EPSG:3857"));
    EXPECT_FALSE(restriction.missed());
    EXPECT_TRUE(refused(parse_crs("EPSG:32611"), code::unknown_crs));
    EXPECT_TRUE(restriction.missed());
  }
  must(parse_crs("EPSG:32611"));
  const KnownSystemsOnly restriction;
  EXPECT_TRUE(parse_crs("EPSG:32611"));
}

TEST(Transform, BuiltInWebMercatorAgreesWithProj) {
  Path ours{{1113194.9, 6446275.8}};
  Path theirs = ours;
  must(Projection::of(kWebMercator))->to_degrees(ours);
  must(look_up_in_proj(kWebMercator))->to_degrees(theirs);
  EXPECT_NEAR(ours[0].x, theirs[0].x, 1e-9);
  EXPECT_NEAR(ours[0].y, theirs[0].y, 1e-9);
}

TEST(Transform, FollowsAnEdgeWhereItBends) {
  // The top edge is furthest north in its middle, on the central meridian at 10 degrees east.
  const auto box =
      must(Geometry::make(Shape::of({{3321000, 2210000}, {5321000, 3210000}}), {3035}));
  EXPECT_NEAR(must(transform(box, kWgs84)).bounds().high.y, 52, 0.001);
}

TEST(Footprint, WrapsRoundTheEarth) {
  EXPECT_EQ(footprint_of({{370, 40}, {380, 95}}, kWgs84),
            "POLYGON ((10 40, 20 40, 20 90, 10 90, 10 40))");
  EXPECT_EQ(footprint_of({{170, 0}, {190, 1}}, kWgs84),
            "MULTIPOLYGON (((170 0, 180 0, 180 1, 170 1, 170 0)), "
            "((-180 0, -170 0, -170 1, -180 1, -180 0)))");
  EXPECT_TRUE(footprint_of({{0, 0}, {20037508.3428, 1}}, kWebMercator).starts_with("POLYGON"));
}

TEST(Footprint, IsTheWholeEarthWhereNothingBetterIsSure) {
  const std::string earth = footprint_of(kEarth, kWgs84);
  EXPECT_EQ(footprint_of({{-1e6, -1e6}, {1e6, 1e6}}, 3413), earth) << "round the pole";
  EXPECT_EQ(footprint_of({{-1e9, -1e9}, {1e9, 1e9}}, 32632), earth);
  EXPECT_EQ(footprint_of({{-1e308, -1e308}, {1e308, 1e308}}, 32632), earth);
  EXPECT_EQ(footprint_of({{10, 100}, {20, 120}}, kWgs84), earth);
}

TEST(Operations, PreparedGeometriesAnswerAsPlainOnesFromManyThreads) {
  const Geometry plain = shape("POLYGON((0 0, 10 0, 10 10, 5 2, 0 10, 0 0))");
  const Geometry prepared = plain.prepared();
  std::atomic<int> differences = 0;
  const auto compare = [&] {
    for (int halves = -4; halves < 24; ++halves) {
      const double x = halves / 2.0;
      const auto box = must(Geometry::make(Shape::of({{x, 1}, {x + 1, 3}})));
      for (int number = 0; number <= static_cast<int>(Relation::overlaps); ++number) {
        const auto relation = static_cast<Relation>(number);
        differences += must(holds(box, relation, prepared)) != must(holds(box, relation, plain));
        differences += must(holds(prepared, relation, box)) != must(holds(plain, relation, box));
      }
    }
  };
  std::vector<std::jthread> threads(4);
  for (auto& thread : threads) thread = std::jthread(compare);
  threads.clear();
  EXPECT_EQ(differences, 0);
}

TEST(Operations, RefusesAPolygonThatCrossesItself) {
  const Geometry bow_tie = shape("POLYGON((0 0, 2 2, 2 0, 0 2, 0 0))");
  EXPECT_TRUE(refused(holds(bow_tie, Relation::within, bow_tie), code::bad_geometry, "Self-inter"));
}

TEST(LoadArea, JoinsNeighbouringFeatures) {
  const test::ScratchDir folder;
  const Geometry both = must(load_area(folder.write("a.geojson",
                                                    "\xEF\xBB\xBF"
                                                    R"({
    "type": "FeatureCollection", "features": [
      {"type": "Feature", "geometry": null},
      {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates":
        [[[[0,0],[1,0],[1,1],[0,1],[0,0]]], [[[1,0],[2,0],[2,1],[1,1],[1,0]]]]}}]})")));
  EXPECT_TRUE(must(holds(shape("LINESTRING(0.5 0.5, 1.5 0.5)"), Relation::within, both)));
}

TEST(LoadArea, NamesTheFileWhoseCoordinatesAreNotDegrees) {
  const test::ScratchDir folder;
  EXPECT_TRUE(refused(load_area(folder.write("m.wkt", "POINT(500000 5000000)")), code::bad_geometry,
                      "m.wkt: its coordinates are not longitude"));
  const Geometry named = must(load_area(folder.write("n.wkt", "SRID=32632;POINT(500000 0)")));
  EXPECT_NEAR(named.bounds().low.x, 9, 1e-9);
}

#else

TEST(Geometry, IsRefusedInABuildWithoutIt) {
  EXPECT_TRUE(refused(read_geometry("POINT(1 2)"), code::no_geometry, "PEP_GEOMETRY"));
}

#endif

}  // namespace
}  // namespace pep::geo
