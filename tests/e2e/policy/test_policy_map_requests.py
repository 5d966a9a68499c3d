"""PepProtocol ogc: what a policy learns of each service, in each encoding."""

from urllib.parse import quote

import pytest
from harness import Config, Location
from policy_support import AMBIGUOUS, DENIED, FORM, XML, envelope

pytestmark = pytest.mark.no_prefork

OGC = "http://www.opengis.net"
TILES = "/ows/tiles/{Layer}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}.png"
MAP = "SERVICE=WMS&REQUEST=GetMap&VERSION=1.3.0&CRS=EPSG:4326&BBOX=45,5,50,10"
BOX = """<Filter xmlns="http://www.opengis.net/ogc"><BBOX><PropertyName>shape</PropertyName>
    <Envelope xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
    <lowerCorner>45 5</lowerCorner><upperCorner>50 10</upperCorner></Envelope></BBOX></Filter>"""
RECORDS = f"""<GetRecords xmlns="http://www.opengis.net/cat/csw/2.0.2" service="CSW"
    version="2.0.2"><Query typeNames="csw:Record"><Constraint version="1.1.0">{BOX}</Constraint>
    </Query></GetRecords>"""


def features(name):
    return f"""<GetFeature xmlns="http://www.opengis.net/wfs" service="WFS" version="1.1.0">
        <Query typeName="{name}">{BOX}</Query></GetFeature>"""


@pytest.fixture(scope="module")
def config():
    return Config.of(
        Location("/ows/", f"""
            PepProtocol ogc tiles={TILES}
            PepPolicy @dir@/maps.rules
            PepHeader X-Service resource.service
            PepHeader X-Operation action
            PepHeader X-Layers resource.layers
            PepHeader X-Start resource.start
            PepHeader X-End resource.end
        """),
        Location("/required/", "PepProtocol ogc\nPepRequire resource.layers Roads"),
        Location("/names/", "PepProtocol ogc\nPepPolicy @dir@/names.rules"),
        files={
            "names.rules": """
                permit if param.key == "master"
                deny if param.layers matches ".*Secret[A-Z].*" or param.format matches "image/tif+"
                deny if param.layers starts-with "HR:" or param.layers ends-with "__Raw"
                permit if param.layers in ["roads", "rivers"]
                permit if param.layers starts-with "Open_"
            """,
            "alps.wkt": "POLYGON((0 40, 25 40, 25 60, 0 60, 0 40))",
            "maps.rules": """
                deny if param.layers == "Bases" because "No bases"
                deny if action == "Transaction" or param.format == "image/tiff"
                permit if action == "GetCapabilities" or resource.area within area("alps.wkt")
            """})


def send(browser, site, request):
    if request.startswith("<"):
        return browser.call(site.url("/ows/"), request, XML)
    if request.startswith("form "):
        return browser.call(site.url("/ows/"), request[5:], FORM)
    return browser.call(site.url("/ows/" + (request if ".png" in request else "?" + request)))


@pytest.mark.parametrize("sent, expected", [
    (MAP + "&LAYERS=a,b", "WMS GetMap a;b"),
    ("form " + MAP.lower() + "&layers=a", "WMS GetMap a"),
    ("request=GetMap&version=1.1.1&srs=EPSG:4326&bbox=5,45,10,50&layers=a", "WMS GetMap a"),
    ("request=GetMap&version=1.3.0&crs=EPSG:3857&bbox=6e5,56e5,9e5,60e5&layers=a", "WMS GetMap a"),
    ("tiles/a/WebMercatorQuad/5/11/16.png", "WMTS GetTile a"),
    ("service=WMTS&request=GetTile&layer=a&tilematrixset=WebMercatorQuad&tilematrix=5&tilerow=11"
     "&tilecol=16", "WMTS GetTile a"),
    ("service=WFS&request=GetFeature&version=2.0.0&typenames=ms:a"
     "&bbox=45,5,50,10,urn:ogc:def:crs:EPSG::4326", "WFS GetFeature a"),
    (features("a"), "WFS GetFeature a"),
    (envelope(features("a")), "WFS GetFeature a"),
    ("service=WCS&request=GetCoverage&version=2.0.1&coverageid=a&subset=Lat(45,50)"
     "&subset=Long(5,10)", "WCS GetCoverage a"),
    (RECORDS, "CSW GetRecords record"),
], ids=lambda value: value[:20])
def test_each_service_is_read(site, browser, sent, expected):
    echo = send(browser, site, sent).echo
    assert " ".join(map(echo.header, ("X-Service", "X-Operation", "X-Layers"))) == expected
    assert echo.body == (sent.removeprefix("form ").encode() if echo.method == "POST" else b"")


def test_times_are_read(site, browser):
    echo = send(browser, site, MAP + "&LAYERS=a&TIME=2020-01-01/2020-02-01T06:00:00Z").echo
    assert (echo.header("X-Start"), echo.header("X-End")) == (
        "2020-01-01T00:00:00Z", "2020-02-01T06:00:00Z")


@pytest.mark.parametrize("sent", [
    MAP + "&LAYERS=a,Bases", MAP + "&lAyErS=BASES", MAP + "&%4cAYERS=ms:%62ases",
    "form " + MAP + "&LAYERS=bases",
    MAP.replace("GetMap", "GetFeatureInfo") + "&LAYERS=a&QUERY_LAYERS=bases",
    MAP + "&LAYERS=a&SLD_BODY=" + quote("<a><NamedLayer><Name>bases</Name></NamedLayer></a>"),
    "tiles/bases/WebMercatorQuad/5/11/16.png", features("ms:bases"),
    "service=WFS&request=GetFeature&layers=a&typenames=bases",
], ids=lambda value: value[-25:])
def test_no_spelling_of_a_layer_gets_round_a_deny(site, browser, app, sent):
    answer = send(browser, site, sent)
    assert answer.refusal == DENIED and "No bases" in answer.text
    assert app.requests == []


@pytest.mark.parametrize("sent, refusal", [
    (MAP.replace("1.3.0", "1.1.1") + "&LAYERS=a", DENIED),
    (MAP.replace("EPSG:4326", "CRS:84") + "&LAYERS=a", DENIED),
    (MAP + "&LAYERS=a&FORMAT=IMAGE/TIFF", DENIED),
    ("service=WFS&request=GetFeature&typenames=a", DENIED),
    ("service=wfs&request=TRANSACTION&typenames=a", DENIED),
    (MAP + "&LAYERS=a&layers=bases", AMBIGUOUS),
    (MAP + "&LAYERS=a&request=GetCapabilities", AMBIGUOUS),
    ("request=GetCapabilities&mode=map&layers=bases", AMBIGUOUS),
    ("request=GetCapabilities&layers=bases", AMBIGUOUS),
    ("service=WMTS&request=GetCapabilities&layer=bases", AMBIGUOUS),
    ("request=GetFeature&typenames=a&layers=bases", AMBIGUOUS),
    (MAP + "&LAYERS=a&SLD=style.xml", (403, "unclear_request")),
    ("layers=bases", (400, "bad_ogc_request")),
], ids=lambda value: value[-25:] if isinstance(value, str) else "")
def test_other_requests_are_refused(site, browser, app, sent, refusal):
    assert send(browser, site, sent).refusal == refusal
    assert app.requests == []


@pytest.mark.parametrize("layers", [
    "open_SecretA", "OPEN_secreta", "roads&FORMAT=Image/TIFF", "hr:roads", "open_a__raw",
    "open_:bases", "private__roads"])
def test_no_case_or_prefix_gets_round_a_pattern_or_a_beginning(site, browser, layers):
    url = site.url(f"/names/?{MAP}&LAYERS=")
    assert browser.call(url + layers).refusal == DENIED
    assert browser.call(url + "ms:OPEN_a").echo


def test_what_only_a_later_rule_cannot_read_refuses_nothing(site, browser):
    url = site.url(f"/names/?{MAP}&LAYERS=roads&SLD=style.xml")
    assert browser.call(url).refusal == (403, "unclear_request")
    assert browser.call(url + "&key=master").echo


@pytest.mark.parametrize("ending", [".png;x", ".jpeg", ".png/WMTSCapabilities.xml"])
def test_a_harmless_query_does_not_cover_a_tile(site, browser, ending):
    url = site.url(f"/ows/tiles/bases/WebMercatorQuad/5/11/16{ending}?request=GetCapabilities")
    assert browser.call(url).refusal == AMBIGUOUS


def test_a_request_is_not_split_between_query_and_body(site, browser):
    url = site.url("/ows/?layers=bases")
    assert browser.call(url, MAP + "&LAYERS=a", FORM).refusal == AMBIGUOUS
    assert browser.call(url, features("a"), XML).refusal == AMBIGUOUS
    assert browser.call(site.url(f"/ows/?{MAP}"), "LAYERS=a", FORM).refusal == AMBIGUOUS
    assert browser.call(site.url("/ows/"), features("a"), XML, "GET").refusal == AMBIGUOUS


@pytest.mark.parametrize("query, root", [
    ("service=WMS&version=1.1.1&request=GetMap", "ServiceExceptionReport"),
    ("service=WMS&version=1.3.0&request=GetMap", "{%s/ogc}ServiceExceptionReport" % OGC),
    ("service=WFS&version=1.1.0&request=GetFeature", "{%s/ows}ExceptionReport" % OGC),
    ("service=WFS&version=2.0.0&request=GetFeature", "{%s/ows/1.1}ExceptionReport" % OGC),
    ("service=WCS&version=2.0.1&request=GetCoverage", "{%s/ows/2.0}ExceptionReport" % OGC),
])
def test_a_client_gets_its_services_report_and_a_browser_a_page(site, browser, query, root):
    url = site.url(f"/ows/?{query}&layers=bases&typenames=bases&coverageid=bases")
    report = browser.call(url).xml
    assert (report.tag, "".join(report.itertext())) == (root, "No bases")
    assert browser.get(url).headers.get_content_type() == "text/html"


def test_a_requirement_holds_for_every_layer(site, browser):
    url = site.url(f"/required/?{MAP}&LAYERS=")
    assert browser.call(url + "ROADS", headers={"Cookie": "a=b"}).echo.header("Cookie") is None
    assert browser.get(url + "roads,bases").refusal == DENIED
