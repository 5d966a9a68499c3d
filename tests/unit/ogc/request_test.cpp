#include "ogc/request.h"

#include <cmath>

#include "base/encoding.h"
#include "base/text.h"
#include "ogc/area.h"
#include "ogc/layers.h"
#include "ogc/period.h"
#include "ogc/spelling.h"
#include "support/results.h"
#include "xml/document.h"

namespace pep::ogc {
namespace {

using test::must;
using test::refused;
using Cases = std::vector<std::pair<std::string, std::string>>;

/// A request from "query", "<xml>", "query <xml>" or "/path".
class Sent {
 public:
  explicit Sent(std::string_view text) {
    Input input{.path = "/ows", .query = text};
    if (const size_t start = text.find('<'); start != std::string_view::npos) {
      input.query = trim(text.substr(0, start));
      input.xml = body_.emplace(must(xml::Document::parse(text.substr(start)))).root();
    } else if (text.starts_with('/')) {
      input.path = take_until(input.query, '?');
    }
    const std::array templates{must(TileTemplate::parse(
        "/wmts/{Layer}/{Time}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}.png"))};
    request = read_request(input, templates);
  }

  Result<Request> request;

 private:
  std::optional<xml::Document> body_;
};

std::string wfs(std::string_view version, std::string_view operation, std::string_view content) {
  const bool recent = version == "2.0.0";
  return fmt::format(
      "<w:{0} service='WFS' version='{1}' xmlns:w='http://www.opengis.net/wfs{2}' "
      "xmlns='http://www.opengis.net/{3}' xmlns:g='http://www.opengis.net/gml{4}'>{5}</w:{0}>",
      operation, version, recent ? "/2.0" : "", recent ? "fes/2.0" : "ogc", recent ? "/3.2" : "",
      content);
}

std::string filtered(std::string_view test, std::string_view version = "1.1.0") {
  return wfs(version, "GetFeature",
             fmt::format("<w:Query typeName='a'><Filter>{}</Filter></w:Query>", test));
}

TEST(OgcRequest, NamesServiceAndOperationAsTheStandardsDo) {
  for (const auto& [text, expected] : Cases{
           {"sErViCe=wms&ReQuEsT=getmap", "WMS GetMap"},
           {"request=map&wmtver=1.0.0", "WMS GetMap"},
           {"%52EQUEST=+feature_info", "WMS GetFeatureInfo"},
           {"request=GetFeatureInfo&tilematrix=1", "WMTS GetFeatureInfo"},
           {"request=GetCapabilities", " GetCapabilities"},
           {"service=WMS&SERVICE=wms&request=GetPrint", "WMS GetPrint"},
           {"service=wps&request=getcapabilities", "WPS GetCapabilities"},
           {"<transaction xmlns='http://www.opengis.net/cat/csw/2.0.2'/>", "CSW Transaction"},
           {"service=WFS " + wfs("1.1.0", "GetFeature", ""), "WFS GetFeature"},
           {"/wmts/1.0.0/WMTSCapabilities.xml", "WMTS GetCapabilities"},
           {"/wmts/a/2020/b/1/2/3.png", "WMTS GetTile"},
       }) {
    const Operation operation = must(Sent(text).request).operation;
    EXPECT_EQ(operation.service_name + ' ' + operation.name, expected) << text;
  }
}

TEST(OgcRequest, RefusesWhatServersReadDifferently) {
  const std::string body = wfs("1.1.0", "GetFeature", "");
  for (const auto& [text, mention] : Cases{
           {"request=GetMap&layers=a&LAYERS=b", "twice"},
           {"request=GetMap&layers=a%00b", "control"},
           {"request=GetMap&layer%C5%BF=b", "plain parameter name"},
           {"request=GetMap&x=1;layers=b", "semicolon"},
           {"request=GetCapabilities&mode=map", "MapServer"},
           {"request=GetMap&map.layer.b=STATUS+ON", "MapServer"},
           {"service=WFS&request=GetMap", "no operation of WFS"},
           {"request=GetFeatureInfo&tilematrix=1&layer=a&query_layers=b", "mixes"},
           {"request=GetMap&version=1.3.0&wmtver=1.0.0", "twice"},
           {"request=GetCapabilities " + body, "twice"},
           {"typename=a " + body, "beside an XML body"},
           {"version=1.0.0 <GetFeature/>", "missing from the XML"},
           {"service=CSW <Transaction xmlns='http://www.opengis.net/wfs'/>", "namespace"},
           {wfs("1.1.0", "GetFeature", "<w:Query typeName='a' w:typename='b'/>"), "twice"},
           {"<GetCoverage><CoverageId>a<!-- -->b</CoverageId></GetCoverage>", "pieces"},
           {"/wmts/a/2020/b/1/2/3.png?layer=b", "beside the path"},
           {"/wmts/a/2020/b/1/2/3.png;x?request=GetCapabilities", "fits no template"},
           {"/WMTS/a/b/1/2/3.jpeg?request=GetCapabilities", "fits no template"},
           {"/wmts/a/2020/b/1/2/3.png/WMTSCapabilities.xml", "fits no template"},
       }) {
    EXPECT_TRUE(refused(Sent(text).request, code::ambiguous_request, mention)) << text;
  }
  for (const char* text : {"layers=a", "request=Get/Map", "/m/ogcapi/x?request=GetCapabilities"}) {
    EXPECT_TRUE(refused(Sent(text).request, code::bad_ogc_request)) << text;
  }
}

TEST(OgcLayers, AreFoundWhereverARequestCanNameThem) {
  const std::string style = percent_encode(
      "<StyledLayerDescriptor><namedlayer><Name>b</Name><UserStyle><Name>x</Name></UserStyle>"
      "</namedlayer></StyledLayerDescriptor>");
  const std::string by_id = "urn:ogc:def:query:OGC-WFS::GetFeatureById";
  for (const auto& [text, expected] : Cases{
           {"request=GetMap&layers=a,,+b c,a", "a|b c"},
           {"request=GetFeatureInfo&layers=a&query_layers=b", "a|b"},
           {"request=GetLegendGraphic&layer=a", "a"},
           {"request=GetMap&layers=a&sld_body=" + style, "a|b"},
           {"request=GetCapabilities&service=WMS", ""},
           {"request=GetFeature&typenames=(a)(n:b)", "a|n:b"},
           {"request=GetFeature&typename=a&featureid=b.1,c.d.2", "a|b|c|c.d"},
           {"request=GetFeature&id=a.1&storedquery_id=" + by_id, "a"},
           {"request=GetCoverage&coverageid=a", "a"},
           {"/wmts/a/2020/b/1/2/3.png", "a"},
           {wfs("2.0.0", "GetFeature", "<w:Query typeNames='a b'/><query g:TYPENAME='c'/>"),
            "a|b|c"},
           {wfs("1.1.0", "DescribeFeatureType", "<w:TypeName>a</w:TypeName>"), "a"},
           {wfs("1.1.0", "Transaction", "<w:Insert><g:a/></w:Insert><w:Delete typeName='b'/>"),
            "a|b"},
           {"<GetMap><NamedLayer><Name>a</Name></NamedLayer></GetMap>", "a"},
           {"<GetCoverage><Identifier>a</Identifier><F><Identifier>x</Identifier></F></"
            "GetCoverage>",
            "a"},
           {"<GetRecords><Query typeNames='csw:Record'/></GetRecords>", "csw:Record"},
       }) {
    const Sent sent(text);
    EXPECT_EQ(join(must(layers_of(must(sent.request))), "|"), expected) << text;
  }
}

TEST(OgcLayers, AreUnclearWhereARequestReachesDataThatItDoesNotName) {
  for (const auto& [text, mention] : Cases{
           {"request=GetMap", "names no layer"},
           {"service=WFS&request=GetFeature&layers=a", "names no layer"},
           {"request=GetMap&layers=a&sld=http://example.org/s", "URL"},
           {"request=GetMap&layers=a&sld_body=%3CUserLayer/%3E", "UserLayer"},
           {"request=GetFeature&featureid=a.1,7", "does not tell"},
           {"request=GetFeature&typenames=a&storedquery_id=mine", "stored query"},
           {"request=GetFeature&typenames=a%3Db", "plain layer name"},
           {wfs("2.0.0", "GetFeature", "<w:Query typeNames='a'/><w:StoredQuery id='x'/>"),
            "stored"},
           {wfs("1.1.0", "Transaction", "<w:Delete typeName='a'/><w:Native/>"), "Native"},
       }) {
    const Sent sent(text);
    EXPECT_TRUE(refused(layers_of(must(sent.request)), code::unclear_request, mention)) << text;
  }
}

TEST(OgcSpelling, GivesANameAsThePolicyWritesIt) {
  const std::vector<std::string> known{"Roads", "topp:States", "Secret_", "hr:", "_Raw"};
  const Spelling spelling(known);
  for (const auto& [name, expected] : Cases{
           {"ROADS", "Roads"},
           {"ms:roads", "Roads"},
           {"ws__roads", "Roads|ws__roads"},
           {"TOPP:states", "topp:States"},
           {"states", "topp:States|states"},
           {"x:states", "topp:States|states"},
           {"ms:SECRET_Plans_RAW", "secret_plans_raw"},
           {"HR:Pay", "hr:pay"},
           {"HR:ROADS", "Roads|hr:roads"},
           {"Secret_:Pay", "secret_:pay|pay"},
           {"plans__Old", "plans__old|old"},
           {"ms:Other", "other"},
       }) {
    EXPECT_EQ(join(spelling.of_layer(name), "|"), expected) << name;
  }
  EXPECT_EQ(join(spelling.of_word("Other"), "|"), "Other");
  const std::vector<std::string> pattern{"^(hr|pay):.*$", "Roads"};
  EXPECT_EQ(join(Spelling(pattern).of_layer("pay:roads"), "|"), "Roads|pay:roads");
}

#if PEP_GEOMETRY

std::string bounds_of(const std::string& text) {
  const Sent sent(text);
  const auto area = must(area_of(must(sent.request)));
  if (!area) return "none";
  if (area->bounds() == geo::Box{{-180, -90}, {180, 90}}) return "earth";
  const auto& [low, high] = area->bounds();
  return fmt::format("{} {} {} {}", std::lround(low.x), std::lround(low.y), std::lround(high.x),
                     std::lround(high.y));
}

constexpr const char* kEastFirst = "5 45 10 50";
constexpr const char* kBothOrders = "5 5 50 50";

TEST(OgcArea, OfAMapFollowsTheAxisOrderOfItsVersion) {
  const std::string map = "request=GetMap&";
  const std::string info =
      "request=GetFeatureInfo&version=1.3.0&crs=CRS:84&bbox=5,45,10,50&width=9&height=9&";
  for (const auto& [text, expected] : Cases{
           {map + "version=1.1.1&srs=EPSG:4326&bbox=5,45,10,50", kEastFirst},
           {map + "version=1.3.0&crs=EPSG:4326&bbox=45,5,50,10", kEastFirst},
           {map + "version=1.3.0&crs=CRS:84&bbox=5,45,10,50", kEastFirst},
           {map + "version=1.3.0&crs=EPSG:3857&bbox=556597,5621521,1113195,6446276", kEastFirst},
           {map + "version=1.3.0&crs=EPSG:3035&bbox=3210000,4321000,3210001,4321001",
            "10 52 10 52"},
           {map + "crs=EPSG:4326&bbox=5,45,10,50", kBothOrders},
           {map + "version=1.3.0&crs=CRS:84", "earth"},
           {map + "version=1.3.0&bbox=5,45,10,50", "earth"},
           {map + "version=1.3.0&crs=CRS:84&bbox=5,45,10,50&angle=45", "earth"},
           {info + "i=3&j=3", kEastFirst},
           {info + "i=3&j=300", "earth"},
           {"request=GetCapabilities&bbox=1,2,3,4", "none"},
           {"<GetMap version='1.1.1'><BoundingBox srsName='EPSG:4326'><coord><X>5</X><Y>45</Y>"
            "</coord><coord><X>10</X><Y>50</Y></coord></BoundingBox></GetMap>",
            kEastFirst},
           {"/wmts/a/2020/WebMercatorQuad/1/0/1.png", "0 0 180 85"},
           {"request=GetTile&tilematrixset=EPSG:4326&tilematrix=EPSG:4326:1&tilerow=1&tilecol=0",
            "-180 -90 -90 0"},
           {"/wmts/a/2020/own/1/0/1.png", "earth"},
       }) {
    EXPECT_EQ(bounds_of(text), expected) << text;
  }
}

TEST(OgcArea, OfFeaturesIsBoundedOnlyByWhatEveryServerHeeds) {
  const std::string get = "request=GetFeature&";
  const auto box = [](std::string_view corners) {
    return fmt::format(
        "<BBOX><PropertyName>g</PropertyName><g:Box srsName='urn:ogc:def:crs:EPSG::4326'>"
        "<g:coordinates>{}</g:coordinates></g:Box></BBOX>",
        corners);
  };
  const std::string here = box("45,5 50,10");
  const std::string other = "<PropertyIsNull><PropertyName>x</PropertyName></PropertyIsNull>";
  const std::string encoded =
      percent_encode("<Filter xmlns:g='http://www.opengis.net/gml'>" + here + "</Filter>");
  const Cases cases{
      {get + "version=1.0.0&bbox=5,45,10,50", kEastFirst},
      {get + "version=2.0.0&bbox=45,5,50,10", kEastFirst},
      {get + "version=1.1.0&bbox=45,5,50,10,urn:ogc:def:crs:EPSG::4326", kEastFirst},
      {get + "version=1.1.0&bbox=5,45,10,50,EPSG:4326", kBothOrders},
      {get + "version=1.0.0&bbox=500000,0,500001,1", "earth"},
      {get + "version=1.0.0&bbox=5,45,10,50&featureid=a.1", "earth"},
      {get + "version=1.1.0&filter=" + encoded, kEastFirst},
      {filtered(here), kEastFirst},
      {filtered("<And>" + other + here + "</And>"), kEastFirst},
      {filtered("<Or>" + here + box("40,1 41,2") + "</Or>"), "1 40 10 50"},
      {filtered("<Or>" + here + other + "</Or>"), "earth"},
      {filtered("<Not>" + here + "</Not>"), "earth"},
      {filtered("<And>" + here + "<FeatureId fid='a.1'/></And>"), "earth"},
      {filtered("<And xmlns='urn:other'>" + here + "</And>"), "earth"},
      {wfs("1.1.0", "GetFeature",
           "<w:Query typeName='a'><Filter>" + here + "</Filter></w:Query><w:Query typeName='a'/>"),
       "earth"},
      {wfs("1.1.0", "Transaction", "<w:Delete typeName='a'/>"), "earth"},
      {"<c:GetRecords version='2.0.2' xmlns:c='http://www.opengis.net/cat/csw/2.0.2' "
       "xmlns='http://www.opengis.net/ogc' xmlns:g='http://www.opengis.net/gml'><c:Query "
       "typeNames='c:Record'><c:Constraint><Filter>" +
           here + "</Filter></c:Constraint></c:Query></c:GetRecords>",
       kEastFirst},
  };
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(bounds_of(text), expected) << text;
  }
}

TEST(OgcArea, OfACoverageComesFromTheParametersOfItsVersion) {
  const std::string get = "request=GetCoverage&";
  const auto trim_of = [](std::string_view axis, int low, int high) {
    return fmt::format(
        "<DimensionTrim><Dimension>{}</Dimension><TrimLow>{}</TrimLow>"
        "<TrimHigh>{}</TrimHigh></DimensionTrim>",
        axis, low, high);
  };
  for (const auto& [text, expected] : Cases{
           {get + "version=1.0.0&crs=EPSG:4326&bbox=5,45,10,50", kEastFirst},
           {get + "version=1.1.1&boundingbox=45,5,50,10,urn:ogc:def:crs:EPSG::4326", kEastFirst},
           {get + "version=2.0.1&subset=Lat(45,50)&subset=Long(5,10)", kEastFirst},
           {get + "version=2.0.1&subset=Lat(45,*)", "-180 45 180 90"},
           {get + "version=2.0.1&subset=x(5,10)&subset=y(45,50)", "earth"},
           {get + "version=2.0.1&crs=EPSG:4326&bbox=5,45,10,50", "earth"},
           {"<GetCoverage version='2.0.1'>" + trim_of("Long", 5, 10) + trim_of("Lat", 45, 50) +
                "</GetCoverage>",
            kEastFirst},
           {"<GetCoverage version='1.0.0'><domainSubset><spatialSubset><Envelope "
            "srsName='EPSG:4326' "
            "xmlns='http://www.opengis.net/gml'><pos>5 45</pos><pos>10 50</pos></Envelope>"
            "</spatialSubset></domainSubset></GetCoverage>",
            kEastFirst},
       }) {
    EXPECT_EQ(bounds_of(text), expected) << text;
  }
}

TEST(OgcArea, IsAnErrorIfItsBoxIsBroken) {
  const auto area = [](const std::string& rest) {
    return area_of(must(Sent("request=GetMap&version=1.3.0&" + rest).request));
  };
  EXPECT_TRUE(refused(area("crs=CRS:84&bbox=1,2,3"), code::bad_geometry));
  EXPECT_TRUE(refused(area("crs=CRS:84&bbox=3,2,1,4"), code::bad_geometry));
  EXPECT_TRUE(refused(area("crs=CRS:84&bbox=1,2,0x3,nan"), code::bad_geometry));
  EXPECT_TRUE(refused(area("crs=AUTO2:42001,1,2,3&bbox=1,2,3,4"), code::unknown_crs));
  EXPECT_TRUE(refused(area("crs=CRS:84&srs=EPSG:3857&bbox=1,2,3,4"), code::ambiguous_request));
}

#endif

TEST(OgcPeriod, SpansAllThatARequestMayGet) {
  const auto instant = [](std::string_view test, std::string_view time) {
    return fmt::format(
        "<{0}><ValueReference>t</ValueReference><g:TimeInstant><g:timePosition>{1}"
        "</g:timePosition></g:TimeInstant></{0}>",
        test, time);
  };
  const std::string all_time = "0001-01-01T00:00:00Z 9999-12-31T00:00:00Z";
  const std::string february = "2020-02-01T00:00:00Z 2020-02-29T23:59:59Z";
  const std::string after = instant("After", "2020-02-01");
  for (const auto& [text, expected] : Cases{
           {"request=GetMap", all_time},
           {"request=GetMap&time=current", all_time},
           {"request=GetMap&time=2020-02", february},
           {"request=GetMap&time=2020-02-29,2020-02-01/2020-02-03/P1D", february},
           {"request=GetMap&time=2020-02-01T01:00:00%2B01:00/present",
            "2020-02-01T00:00:00Z 9999-12-31T00:00:00Z"},
           {"/wmts/a/2020-02/b/1/2/3.png", february},
           {"request=GetCoverage&version=2.0.1&subset=time(%222020-02-01%22,%222020-02-29%22)",
            february},
           {"request=GetCoverage&version=2.0.1&time=2020-02", all_time},
           {"request=GetFeature&time=2020-02", all_time},
           {filtered("<And>" + after + instant("Before", "2020-02-29") + "</And>", "2.0.0"),
            february},
           {filtered("<Not>" + after + "</Not>", "2.0.0"), all_time},
       }) {
    const Sent sent(text);
    const Period period = must(period_of(must(sent.request))).value_or(Period{{}, {}});
    EXPECT_EQ(format_time(period.start) + ' ' + format_time(period.end), expected) << text;
  }
  EXPECT_TRUE(refused(period_of(must(Sent("request=GetMap&time=yesterday").request)),
                      code::bad_ogc_request));
}

}  // namespace
}  // namespace pep::ogc
