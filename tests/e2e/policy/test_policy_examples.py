"""conf-examples/policies, with only its paths, addresses and hours changed."""

import datetime
import struct
import subprocess
import sys

import pytest
from harness import (PROJECT, Backend, Config, Process, Reply, Site, echo_application, free_port,
                     scratch_folder, wait_until, xpath)
from harness.paths import write_file
from owslib.util import ServiceException
from owslib.wfs import WebFeatureService
from owslib.wms import WebMapService
from policy_support import DENIED, XML, envelope, signed_in

pytestmark = pytest.mark.no_prefork

EXAMPLES = PROJECT / "conf-examples/policies"
MAP = "?SERVICE=WMS&VERSION=1.3.0&REQUEST=GetMap&LAYERS=a&CRS=CRS:84&BBOX=0,0,1,1"

# What spawn-fcgi does.
SPAWN = """import os, socket, sys
listener = socket.create_server(("127.0.0.1", int(sys.argv[1])))
os.dup2(listener.fileno(), 0)
os.execv("/usr/bin/mapserv", ["mapserv"])"""


def from_now(hours):
    return datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(hours=hours)


class Installation:
    def __init__(self, backends):
        self.dir = scratch_folder("examples")
        self.port, self.map_port = free_port(), free_port()
        self.places = {
            "/etc/saml-pep/policies": str(self.dir), "127.0.0.1:9000": f"127.0.0.1:{self.map_port}",
            "https://app.example.org": f"http://127.0.0.1:{self.port}", **backends}
        for path in EXAMPLES.glob("*/*"):
            self.install(str(path.relative_to(EXAMPLES)))

    def install(self, name, morning=True, changes=()):
        """The examples' morning is moved, so that it either is now or is not."""
        start = -1 if morning else 5
        hours = {"09:00": "@start@", "12:00": f"{from_now(start + 3):%H:%M}",
                 "@start@": f"{from_now(start):%H:%M}"}
        text = (EXAMPLES / name).read_text()
        for old, new in {**self.places, **hours, **dict(changes)}.items():
            text = text.replace(old, new)
        write_file(self.dir / name, text)


@pytest.fixture(scope="module")
def examples():
    with (Backend(lambda _: Reply("scientific")) as one,
          Backend(lambda _: Reply("commercial")) as two):
        yield Installation({"http://127.0.0.1:8080": echo_application().url,
                            "http://127.0.0.1:8081": one.url, "http://127.0.0.1:8082": two.url})


@pytest.fixture(scope="module")
def config(examples):
    return Config([Site(port=examples.port, httpd=f"Include {examples.dir}/*/httpd.conf",
                        nginx=f"include {examples.dir}/*/nginx.conf;")])


@pytest.fixture(scope="module")
def mapserver(examples):
    with Process([sys.executable, "-c", SPAWN, examples.map_port], [examples.map_port],
                 {"MAPSERVER_CONFIG_FILE": f"{examples.dir}/5-area/mapserver.conf"}) as process:
        yield
        # While it waits for a request, it outlasts SIGTERM.
        process.kill()


def soon(request, status, text=""):
    """Waits until a changed policy gives this answer on every worker."""
    wait_until(lambda: all(answer.status == status and text in answer.text
                           for answer in (request() for _ in range(10))), f"{status} {text}", 10)


def test_the_examples_load_without_a_warning(server):
    assert server.log.lines(r"warn.*policy\.(xml|rules)") == []


def test_1_no_maps_in_the_morning(site, browser, examples):
    def ask_for_map():
        return browser.call(site.url("/imagery/" + MAP))

    examples.install("1-time-period/policy.xml", morning=True)
    soon(ask_for_map, 403, "No maps are drawn in the morning.")
    assert browser.call(site.url("/imagery/?SERVICE=WMS&REQUEST=GetCapabilities")).echo
    examples.install("1-time-period/policy.xml", morning=False)
    soon(ask_for_map, 200)


def test_2_no_guests_in_the_morning(site, examples):
    url, guest = site.url("/catalogue/"), signed_in(site, role="guest")
    examples.install("2-user-group/policy.rules", morning=True)
    soon(lambda: guest.get(url), 403, "Closed to guests in the morning")
    assert signed_in(site, role="staff").get(url).echo
    examples.install("2-user-group/policy.rules", morning=False)
    soon(lambda: guest.get(url), 200)


def test_3_fine_images_are_for_staff(site):
    def submit(browser, *resolutions):
        products = "".join(f"<Product><resolution>{n}</resolution></Product>" for n in resolutions)
        return browser.call(site.url("/orders/"), envelope(
            f'<Submit xmlns="urn:example:orders">{products}</Submit>'), XML)

    guest = signed_in(site, role="guest")
    assert submit(guest, 30, 10).echo
    assert "for staff only" in submit(guest, 30, 0.5).text
    assert submit(guest).refusal == DENIED
    assert submit(guest, "NaN").refusal == (403, "undecided")
    assert submit(signed_in(site, role="staff"), 0.5).echo


def test_4_images_must_be_a_day_old(site, browser):
    url = site.url("/archive/" + MAP)
    old, fresh = (f"{from_now(hours):%Y-%m-%dT%H:%M:%SZ}" for hours in (-25, -23))
    assert browser.call(f"{url}&TIME={old}").echo
    for time in (f"&TIME={fresh}", f"&TIME={old}/{fresh}", "&TIME=current", ""):
        answer = browser.call(url + time)
        assert answer.refusal == DENIED and "at least 24 hours ago" in answer.text
    assert browser.call(site.url("/archive/?SERVICE=WMS&REQUEST=GetCapabilities")).echo


def draw(service, layers, box):
    """`box` is longitude first; OWSLib turns it as the version asks."""
    image = service.getmap(layers=layers, styles=[""] * len(layers), srs="EPSG:4326", bbox=box,
                           size=(64, 48), format="image/png").read()
    assert image.startswith(b"\x89PNG") and struct.unpack(">II", image[16:24]) == (64, 48)
    return image


ALPS, DESERT, SEA = (8, 45, 12, 49), (45, 8, 49, 12), (-10, 44, -6, 48)


@pytest.mark.parametrize("version", ["1.1.1", "1.3.0"])
def test_5_maps_by_layer_and_area(site, mapserver, version):
    url = site.url("/maps/")
    public = WebMapService(url, version)
    blank = draw(public, ["roads"], SEA)
    assert draw(public, ["roads", "rivers"], ALPS) != blank
    for box in (DESERT, (8, 30, 12, 49)):
        with pytest.raises(ServiceException, match="Outside Europe"):
            draw(public, ["roads"], box)
    for layers in (["roads", "pipelines"], ["PIPELINES"], ["example"]):
        with pytest.raises(ServiceException, match="Only roads and rivers"):
            draw(public, layers, ALPS)

    cookie = signed_in(site, role="staff").cookies.header(url, ("strict", "lax", "none"))
    staff = WebMapService(url, version, headers={"Cookie": cookie})
    assert draw(staff, ["roads"], DESERT) != blank
    assert draw(staff, ["pipelines"], ALPS) != blank


def test_5_features_by_layer_and_area(site, mapserver):
    service = WebFeatureService(site.url("/maps/"), "2.0.0")

    def names(layer, box):
        answer = service.getfeature([f"ms:{layer}"], bbox=box)
        return xpath(answer.read(), "//*[local-name()='name']/text()")

    assert names("roads", ALPS) == ["alpine-road"]
    # OWSLib writes this box longitude first, and MapServer would read it as the desert.
    short = (*ALPS, "EPSG:4326")
    for layer, box in (("roads", DESERT), ("roads", short), ("roads", None), ("pipelines", ALPS)):
        with pytest.raises(ServiceException, match="Outside Europe|Only roads"):
            names(layer, box)


def test_5_a_cookie_does_not_change_the_map(site, browser, examples, mapserver):
    url = site.url("/maps/?SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&LAYERS=roads&STYLES="
                   "&SRS=EPSG:4326&WIDTH=64&HEIGHT=48&FORMAT=image/png&BBOX=8,45,12,49")
    plain = browser.call(url).body
    assert plain.startswith(b"\x89PNG")
    assert browser.call(url, headers={"Cookie": "LAYERS=pipelines"}).body == plain

    unguarded = subprocess.run(["/usr/bin/mapserv"], capture_output=True, check=True, env={
        "MAPSERVER_CONFIG_FILE": f"{examples.dir}/5-area/mapserver.conf", "REQUEST_METHOD": "GET",
        "QUERY_STRING": url.partition("?")[2], "HTTP_COOKIE": "LAYERS=pipelines"}).stdout
    assert b"\x89PNG" in unguarded and not unguarded.endswith(plain)


def test_6_source_content_user_and_time(site, examples):
    name, here = "6-combined/policy.rules", {"192.0.2.0/24": "127.0.0.0/8"}
    editor = signed_in(site, role="editor")

    def file(browser=editor, marking="internal"):
        return browser.post(site.url("/reports/"), f'<report marking="{marking}"/>', XML)

    examples.install(name)
    soon(file, 403, "filed from the office")
    examples.install(name, morning=False, changes=here)
    soon(file, 403, "filed in the morning")
    examples.install(name, changes=here)
    soon(file, 200)
    soon(lambda: file(marking="secret"), 403)
    assert wait_until(lambda: (answer := file()).status == 200 and answer).echo.header(
        "X-Marking") == "internal"
    assert file(signed_in(site, role="guest")).refusal == DENIED


def test_7_countries(site):
    url = site.url("/licensed/")
    assert signed_in(site, **{"urn:oid:2.5.4.6": "NO"}).get(url).echo
    for browser in (signed_in(site, c="FR"), signed_in(site, role="staff")):
        page = browser.get(url)
        assert page.refusal == DENIED and "not licensed for your country" in page.text


def test_8_each_profile_reaches_its_own_backend(site, app):
    url = site.url("/search/")
    for profile in ("scientific", "commercial"):
        assert signed_in(site, profile=profile).get(url).text == profile
    assert signed_in(site, profile="other").get(url).refusal == DENIED
    assert app.requests == []
