"""Mixed requests over HTTP/1.1 and HTTP/2, in laps. PEP_SOAK says how many."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from fault_support import seen_as, signed_in
from harness import Browser, Config, Location, Site, key_pair, wait_until
from ogc_messages import (GET_RECORDS, ISSUER, SERVICE, ask, assertion, bearer, encrypted, envelope,
                          make_token, security, text_of, token_in, token_request)
from token_sites import cert, user_files
from wss_peer import SENDER, Message, soap_reply

pytestmark = [pytest.mark.no_prefork, pytest.mark.measures]

REQUESTS = int(os.environ.get("PEP_SOAK", 20_000))
LAPS = 10
# Arenas and caches fill during these.
WARM_LAPS = 4
SLACK = 4 << 20
CONNECTIONS = 4
# h2load does not connect again, and nginx would end an HTTP/2 connection after 1,000 requests.
KEEP_CONNECTIONS = "keepalive_requests 1000000;"
MAP = "/maps/f.txt?SERVICE=WMS&REQUEST=GetMap&VERSION=1.3.0&LAYERS=a&CRS=EPSG:4326&BBOX={},5,50,10"


@pytest.fixture(scope="module")
def config():
    answer = soap_reply().body
    return Config([
        Site(f"""
            PepEntityId {SERVICE}
            PepTrustIssuer {ISSUER} {cert('issuer')}
            PepTrustIssuer {SERVICE} {cert('sp')}
            PepTrustSender {SENDER} {key_pair('wsc').cert}
            PepStsUsers @dir@/users
            PepStsRelyingParty {SERVICE} {cert('sp')}
        """, [Location("/", "PepAuth sso\nPepHeader X-User user"),
              Location("/in/", "", "static"),
              Location("/open/", "PepAuth off", "static"),
              Location("/maps/", "PepProtocol ogc\nPepPolicy @dir@/maps.rules", "static"),
              Location("/api/", "PepAuth token", "static"),
              Location("/soap/", "PepAuth token", "@url:app@"),
              Location("/signed/", "PepAuth signed-soap", "@url:app@"),
              Location("/sts", "PepAuth off\nPepSts on", None)], https=True, http2=True),
        Site(name="app", httpd="AddType text/xml .xml",
             nginx="default_type text/xml; error_page 405 =200 $uri;"),
    ], "PepAuditLog @dir@/audit.log", nginx=KEEP_CONNECTIONS, workers=1, verbose=False, files={
        **user_files(), **{f"www/{folder}/f.txt": "x" for folder in ("in", "open", "maps", "api")},
        "www/soap/f.xml": answer, "www/signed/f.xml": answer,
        "area.wkt": "POLYGON((0 40, 25 40, 25 60, 0 60, 0 40))",
        "maps.rules": 'permit if resource.area within area("area.wkt")'})


def repeated_kinds(server, site):
    """Its share in percent, the class of its status, its path, its headers and its body."""
    session = {"Cookie": signed_in(site, "ann").cookies.header(site.url("/"))}
    token = make_token(valid=(-60, 7200))
    call = server.write("call.xml", envelope("soap11", GET_RECORDS, security(text_of(token))))
    noise = server.write("noise", "SAMLResponse=PGE%2BPGI%2B")
    return [
        (30, 2, "/in/f.txt", session, None),
        (10, 2, "/open/f.txt", session, None),
        (15, 2, MAP.format(45), session, None),
        (5, 4, MAP.format(5), session, None),
        (3, 2, "/saml/session", session, None),
        (10, 3, "/in/f.txt", {"Accept": "text/html"}, None),
        (2, 4, "/in/f.txt", {"Cookie": session["Cookie"][:-3] + "AAA",
                             "Accept": "application/json"}, None),
        (2, 2, "/saml/metadata", {}, None),
        (2, 4, "/saml/acs", {"Content-Type": "application/x-www-form-urlencoded"}, noise),
        (15, 2, "/api/f.txt", bearer(token), None),
        (2, 4, "/api/f.txt", bearer(encrypted(assertion())), None),
        (4, 2, "/soap/f.xml", {"Content-Type": "text/xml"}, call)]


def repeat(site, count, protocol, status, path, headers, body):
    options = [word for name, value in headers.items() for word in ("-H", f"{name}: {value}")]
    options += ["--h1"] if protocol == "http/1.1" else ["-m", "4"]
    text = subprocess.run(
        ["h2load", f"-n{count}", f"-c{CONNECTIONS}", *options, *(["-d", body] if body else []),
         site.url(path)], capture_output=True, text=True, check=True, timeout=300).stdout
    assert f"Application protocol: {protocol}" in text, path + text
    assert f" {count} {status}xx" in text, path + text


def use_once(site):
    """What cannot be sent twice."""
    browser = signed_in(site, "bob")
    browser.get(site.endpoint("logout"), {"Sec-Fetch-Site": "same-origin"})
    assert seen_as(browser, site) == "login_required"
    token = token_in(ask(site.url("/sts"), token_request(applies_to=SERVICE)))
    assert Browser().call(site.url("/api/f.txt"), None, bearer(token)).status == 200
    assert Message("liberty-basic", site.url("/signed/f.xml")).send().status == 200


def memory_of(server):
    """Without the mapped store and libraries."""
    return sum(int(re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) << 10
               for pid in server.workers())


def descriptors_of(server):
    return sum(len(os.listdir(f"/proc/{pid}/fd")) for pid in server.workers())


def test_memory_and_descriptors_stay_flat(server, site):
    kinds = repeated_kinds(server, site)
    memory, descriptors = [], 0
    for lap in range(LAPS):
        for share, *kind in kinds:
            for protocol in ("http/1.1", "h2"):
                repeat(site, REQUESTS * share // (100 * LAPS * 2), protocol, *kind)
        for _ in range(max(1, REQUESTS // (LAPS * 5000))):
            use_once(site)
        memory.append(memory_of(server))
        if lap < WARM_LAPS:
            descriptors = max(descriptors, descriptors_of(server))
    wait_until(lambda: descriptors_of(server) <= descriptors, f"{descriptors} descriptors again")
    print(f"{server.flavour}: {descriptors} descriptors, then {descriptors_of(server)}; MiB after "
          "each lap:", *(f"{size / 2**20:.1f}" for size in memory))
    assert min(memory[-2:]) <= max(memory[:WARM_LAPS]) + SLACK
