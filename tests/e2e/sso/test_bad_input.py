"""Bad input gets a 4xx and one line in the log, and the site goes on working."""

import os
import socket
from urllib.parse import urlencode

import pytest

from harness import NS, Config, Location
from harness.bindings import post_fields

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
MAX_MESSAGE = 2 << 20


@pytest.fixture(scope="module")
def config():
    return Config.of(Location("/", "PepAuth sso\nPepHeader X-User user"),
                     nginx="client_max_body_size 16m;")


def message(xml):
    return urlencode(post_fields(xml))


def attributes(pattern, count):
    return "<a " + " ".join(pattern.format(number) for number in range(count)) + "/>"


BODIES = {
    "empty": (400, "malformed_message", lambda: ""),
    "no message": (400, "malformed_message", lambda: "RelayState=x"),
    "not base64": (400, "malformed_message", lambda: "SAMLResponse=***"),
    "broken escape": (400, "bad_request", lambda: "SAMLResponse=%zz%"),
    "two messages": (400, "bad_request", lambda: message("<a/>") + "&" + message("<b/>")),
    "not XML": (400, "malformed_xml", lambda: message("hello")),
    "noise": (400, "malformed_xml", lambda: message(b"\1" + os.urandom(5000))),
    "cut short": (400, "malformed_xml", lambda: message("<a><b>")),
    "not UTF-8": (400, "malformed_xml", lambda: message(b'<?xml version="1.0"?><a>\0\xff</a>')),
    "other XML": (400, "malformed_message", lambda: message("<a/>")),
    "bare response": (400, "malformed_message",
                      lambda: message(f'<Response xmlns="{NS["samlp"]}"/>')),
    "entities": (400, "forbidden_xml", lambda: message('<!DOCTYPE a [<!ENTITY e "e">]><a>&e;</a>')),
    "deep": (400, "forbidden_xml", lambda: message("<a>" * 20000 + "</a>" * 20000)),
    "many attributes": (400, "forbidden_xml", lambda: message(attributes('a{}=""', 50000))),
    "many namespaces": (400, "forbidden_xml", lambda: message(attributes('xmlns:a{}="u:"', 500))),
    "large message": (413, "too_large", lambda: message(b"<a>" + b"x" * MAX_MESSAGE + b"</a>")),
    "large body": (413, "too_large", lambda: "SAMLResponse=" + "A" * (12 << 20)),
}


@pytest.mark.parametrize("case", BODIES)
def test_a_bad_body_is_refused_with_one_line(server, site, browser, case):
    status, code, body = BODIES[case]
    page = browser.post(site.acs_url, body(), FORM)
    assert page.refusal == (status, code)
    all_but_the_start = r"saml-pep: (?!PepIdpMetadata in .* indexed)|error|Entity"
    assert server.log.lines(all_but_the_start) == [server.log.line_for(page)]


def test_a_large_body_in_chunks_is_refused(site, browser):
    assert browser.post(site.acs_url, [b"A" * (1 << 20)] * 12, FORM).refusal == (413, "too_large")


@pytest.mark.parametrize("size", [7, 100000])
def test_a_response_may_come_in_chunks(site, browser, idp, size):
    request = browser.begin_login(site.url("/"))
    body = message(idp.response(request, attributes={"photo": ["x" * 30000]})).encode()
    chunks = [body[at:at + size] for at in range(0, len(body), size)]
    assert browser.post(site.acs_url, chunks, FORM, follow=True).echo.header("X-User") == "alice"


def test_base64_may_be_broken_into_lines(site, browser, idp):
    text = post_fields(idp.response(browser.begin_login(site.url("/"))))["SAMLResponse"]
    lines = "\r\n".join(text[at:at + 76] for at in range(0, len(text), 76))
    assert browser.post(site.acs_url, {"SAMLResponse": lines}, follow=True).echo


@pytest.mark.parametrize("method, path, status, code", [
    ("GET", "/saml/acs", 400, "bad_request"),
    ("PUT", "/saml/acs", 405, "wrong_method"),
    ("DELETE", "/saml/metadata", 405, "wrong_method"),
    ("GET", "/saml/nothing", 404, "not_found"),
])
def test_an_endpoint_that_is_used_wrongly_says_so(site, browser, method, path, status, code):
    assert browser.request(method, site.url(path), b"").refusal == (status, code)


def test_a_client_that_leaves_in_the_middle_does_no_harm(site, browser, idp, user_after):
    body = message(idp.response(browser.begin_login(site.url("/"))))
    head = (f"POST /saml/acs HTTP/1.1\r\nHost: 127.0.0.1:{site.port}\r\n"
            f"Content-Type: {FORM['Content-Type']}\r\nContent-Length: {len(body)}\r\n\r\n")
    for sent in ("", body[:100], body):
        with socket.create_connection(("127.0.0.1", site.port)) as channel:
            channel.sendall((head + sent).encode())
    assert user_after() == "alice"


def test_one_connection_serves_on_after_a_body_that_we_did_not_read(site):
    start = f" HTTP/1.1\r\nHost: 127.0.0.1:{site.port}\r\nAccept: application/json\r\n"
    smuggled = f"GET /saml/nothing{start}\r\n"
    with socket.create_connection(("127.0.0.1", site.port), timeout=30) as channel:
        channel.sendall(f"POST /{start}Content-Length: {len(smuggled)}\r\n\r\n{smuggled}"
                        f"GET /saml/health{start}Connection: close\r\n\r\n".encode())
        answers = channel.makefile("rb").read().decode()
    assert [part[:3] for part in answers.split("HTTP/1.1 ")[1:]] == ["401", "200"]
