"""Input far past each limit is refused by workers that the kernel allows little memory and CPU."""

import base64
import copy
import math
import os
import re
import subprocess
import zlib
from pathlib import Path
from urllib.parse import urlencode

import pytest
from fault_support import health
from harness import Config, Encryption, Location, Site, key_pair, one
from harness.bindings import post_fields
from harness.paths import WORKER_USER
from ogc_messages import ISSUER
from policy_support import FORM, XML, envelope
from token_sites import cert

pytestmark = [pytest.mark.no_prefork, pytest.mark.measures]

MORE_MEMORY = 192 << 20
MORE_SECONDS = 3
GML = 'xmlns="http://www.opengis.net/gml" srsName="EPSG:4326"'


@pytest.fixture(scope="module")
def config():
    places = [
        Location("/", "PepAuth sso\nPepHeader X-User user"),
        Location("/api/", "PepAuth token"),
        Location("/maps/", "PepAuth off\nPepProtocol ogc\nPepPolicy @dir@/maps.rules"),
        Location("/paths/", "PepAuth off\nPepPolicy @dir@/paths.rules\n"
                            "PepAttribute resource.twins xpath=//a[count(//a[count(//a)>0])>0]")]
    return Config(
        [Site(f"PepTrustIssuer {ISSUER} {cert('issuer')}", places)], workers=1,
        nginx="client_max_body_size 16m;",
        files={"area.wkt": "POLYGON((0 0, 60 0, 60 60, 0 60, 0 0))",
               "maps.rules": 'deny if resource.layers == "secret"\n'
                             'permit if resource.area within area("area.wkt")',
               "paths.rules": "permit if resource.twins is present"})


def limit(pid, data, seconds):
    subprocess.run(["prlimit", f"--pid={pid}", f"--data={data}:", f"--cpu={seconds}:"], check=True,
                   user=WORKER_USER, group=WORKER_USER)


@pytest.fixture(autouse=True)
def capped(server, site):
    """A worker that passes a cap dies or logs an error, and either fails the test."""
    assert health(site) == "ok"  # Its threads, whose stacks count, have begun.
    (worker,) = server.workers()
    data = int(re.search(r"VmData:\s+(\d+)", Path(f"/proc/{worker}/status").read_text())[1]) << 10
    ticks = Path(f"/proc/{worker}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    limit(worker, data + MORE_MEMORY,
          math.ceil(sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")) + MORE_SECONDS)
    yield
    assert server.workers() == {worker}
    limit(worker, "unlimited", "unlimited")


def tag_with(pattern, count):
    return "<a " + " ".join(map(pattern.format, range(count))) + "/>"


DOCUMENTS = {
    "depth": lambda: "<a>" * 100_000 + "</a>" * 100_000,
    "attributes": lambda: tag_with('a{}=""', 80_000),
    "namespaces": lambda: tag_with('xmlns:a{}="u:"', 40_000),
    "names": lambda: "<a>" + "".join(map("<a{}/>".format, range(90_000))) + "</a>",
    "long namespace": lambda: f'<a xmlns="u:{"x" * 1000}">' + "<a/>" * 200_000 + "</a>",
    "instructions": lambda: "<a>" + "<?a?>" * 150_000 + "</a>",
    "entities": lambda: '<!DOCTYPE a [<!ENTITY e0 "ha">' + "".join(
        f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12)) + "]><a>&e12;</a>",
}


@pytest.mark.parametrize("shape", DOCUMENTS)
def test_the_shape_of_a_document(site, browser, shape):
    document = DOCUMENTS[shape]()
    assert browser.post(site.acs_url, post_fields(document)).refusal == (400, "forbidden_xml")
    assert browser.call(site.url("/maps/"), document, XML).status == 400


def test_the_size_of_a_body(site, browser):
    chunks = [b"A" * (1 << 20)] * 12
    assert browser.post(site.acs_url, chunks, FORM).refusal == (413, "too_large")
    assert browser.call(site.url("/api/"), chunks, XML).status == 413


def test_the_fields_of_a_form(site, browser):
    assert browser.post(site.acs_url, "a=1&" * 500_000, FORM).refusal == (413, "too_large")


def test_inflation(site, browser):
    packed = base64.b64encode(zlib.compress(b"<a>" + b" " * (4 << 20), 9, -15))
    page = browser.get(site.endpoint("slo?" + urlencode({"SAMLRequest": packed})))
    assert page.refusal == (413, "too_large")


def multiplied(path, count):
    def change(response):
        element = one(response, path)
        element.attrib.pop("Id", None)
        for _ in range(count):
            element.addnext(copy.deepcopy(element))
    return change


@pytest.mark.parametrize("path, count, is_encrypted, code", [
    ("//ds:Signature", 500, False, "malformed_message"),
    ("//ds:Reference", 2000, False, "forbidden_xml"),
    ("//ds:Transform[last()]", 10_000, False, "forbidden_xml"),
    ("//xenc:EncryptedKey", 500, True, "unverifiable_message")])
def test_signatures_and_keys(site, browser, idp, path, count, is_encrypted, code):
    request = browser.begin_login(site.url("/"))
    response = idp.response(request, encrypt=Encryption(key_pair("sp")) if is_encrypted else None,
                            after_signing=multiplied(path, count))
    assert browser.finish_login(request, response).code == code


def test_the_work_of_xpath(site, browser):
    assert browser.call(site.url("/paths/"), "<r><a>1</a></r>", XML).status == 200
    assert browser.call(site.url("/paths/"), f"<r>{'<a>1</a>' * 50_000}</r>", XML).status == 400


def features_within(corners):
    ring = " ".join(f"{30 + 20 * math.cos(turn):.6f} {30 + 20 * math.sin(turn):.6f}"
                    for turn in (2 * math.pi * (n % corners) / corners for n in range(corners + 1)))
    return f"""<GetFeature xmlns="http://www.opengis.net/wfs" service="WFS" version="1.1.0">
        <Query typeName="a"><Filter xmlns="http://www.opengis.net/ogc"><Within>
        <PropertyName>shape</PropertyName><Polygon {GML}><exterior><LinearRing>
        <posList>{ring}</posList></LinearRing></exterior></Polygon></Within></Filter></Query>
        </GetFeature>"""


def test_the_points_of_a_geometry(site, browser):
    assert browser.call(site.url("/maps/"), features_within(5000), XML).status == 200
    assert browser.call(site.url("/maps/"), features_within(45_000), XML).status == 403


def test_the_layers_of_a_map(site, browser):
    form = "SERVICE=WMS&REQUEST=GetMap&VERSION=1.3.0&CRS=EPSG:4326&BBOX=5,5,6,6&LAYERS="
    layers = ",".join(map(str, range(100_000)))
    assert browser.call(site.url("/maps/"), form + layers, FORM).status == 413


def test_the_parts_of_a_message(site, browser):
    parts = "".join(f"--b\r\nContent-ID: <{n}>\r\n\r\nx\r\n" for n in range(25_000))
    body = f"--b\r\nContent-Type: text/xml\r\n\r\n{envelope('<a/>')}\r\n{parts}--b--\r\n"
    answer = browser.call(site.url("/api/"), body,
                          {"Content-Type": "multipart/related; boundary=b"})
    assert answer.status == 400
