import json

import pytest

from harness import (
    Backend, Config, Location, Reply, Site, free_port, one, parse_xml, scratch_folder, validate)
from harness.paths import write_file
from harness.peers import OURS

pytestmark = pytest.mark.no_prefork


@pytest.fixture
def init(pepctl, idp):
    folder = scratch_folder("init") / "etc"

    def run(*more, server="nginx", url="https://app.example.org", metadata=idp.metadata_file):
        return pepctl("init", "--server", server, "--base-url", url, "--idp-metadata", metadata,
                      "--dir", folder, *more)

    run.folder = folder
    return run


def test_what_it_writes_protects_every_location(flavour, start_server, init, idp, browser):
    kind, port = flavour.split("-")[0], free_port()
    with Backend(lambda request: Reply(idp.metadata)) as publisher:
        made = json.loads(init("--json", server=kind, url=f"http://127.0.0.1:{port}",
                               metadata=publisher.url + "/idp").stdout)
        site = start_server(Config([Site(
            "", [Location("/"), Location("/other/")], port=port, omit=OURS,
            httpd=f"Include {made['configuration']}", nginx=f"include {made['configuration']};")])
        ).site
        assert browser.fetch(site.url("/other/")).status == 401
        assert browser.login(site.url("/")).echo.header("X-Remote-User") == "alice"
    written = (init.folder / "sp-metadata.xml").read_bytes()
    assert written == browser.get(made["entity_id"]).body
    assert one(parse_xml(written), "//md:AssertionConsumerService/@Location") == made["acs_url"]


def test_it_says_what_to_enter_and_keeps_what_exists(init, shared_data):
    said = init().stdout
    for line in (f"include {init.folder}/nginx.conf;", "https://app.example.org/saml/metadata",
                 "https://app.example.org/saml/acs", "https://app.example.org/saml/slo"):
        assert line in said
    validate((init.folder / "sp-metadata.xml").read_bytes())
    key = init.folder / "sp.key"
    assert key.stat().st_mode & 0o777 == 0o600
    before = key.read_bytes()

    again = init()
    assert (again.returncode, "nginx.conf exists" in again.stderr) == (2, True)
    assert init(server="httpd").returncode == 0
    assert key.read_bytes() == before


@pytest.mark.parametrize("mistake, said", [
    ({"server": "iis"}, "httpd or nginx"),
    ({"url": "http://app.example.org"}, "write https://app.example.org"),
    ({"metadata": "/nowhere/idp.xml"}, "/nowhere/idp.xml"),
    ({"metadata": "<!DOCTYPE html><html><form></form>"}, "a login or error page")])
def test_a_mistake_is_named_and_leaves_nothing_behind(init, mistake, said):
    if mistake.get("metadata", "").startswith("<"):
        mistake = {"metadata": write_file(init.folder.parent / "idp.xml", mistake["metadata"])}
    result = init(**mistake)
    assert (result.returncode, said in result.stderr) == (2, True), result.stderr
    assert not init.folder.exists()
