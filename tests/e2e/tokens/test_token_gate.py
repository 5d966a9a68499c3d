"""PepAuth token, with tokens that the xmlsec1 program made."""

import base64
import datetime
import json
import time
from pathlib import Path

import pytest

from harness import Config, Location, Site, key_pair, wait_until, xmlsec
from ogc_messages import (
    BINDINGS, GET_RECORDS, HEADERS, ISSUER, NS, SERVICE, assertion, bearer, call_service,
    confirmed_token, encrypted, envelope, exception_of, find, instant, make_token, security, signed,
    text_of, timestamp)
from token_sites import cert, named_site

OLD = "urn:example:old"
PLAIN = "urn:example:plain"
IDENTITY = "PepHeader X-User user\nPepHeader X-Org subject.o"


def configuration(issuer_key="issuer"):
    guarded = Location("/api/", "PepAuth token")
    return Config([
        Site(f"""
            PepEntityId {SERVICE}
            PepTokenAudience urn:example:alias
            PepTrustIssuer {ISSUER} {cert(issuer_key)}
            PepTrustIssuer {OLD} {cert('old')} legacy
            PepTrustIssuer {PLAIN} {cert('plain')} unencrypted
            {IDENTITY}
        """, [
            guarded,
            Location("/script/", "PepAuth token", backend="php"),
            Location("/either/", "PepAuth sso token"),
            Location("/optional/", "PepAuth token optional"),
            Location("/other/", "PepAuth token\nPepRequire subject.o NASA"),
            Location("/required/", "PepAuth token", httpd="Require user bob"),
            Location("/small/", "PepAuth token\nPepBodyLimit 8k"),
            Location("/front/", "PepAuth token", backend=None,
                     httpd="RewriteEngine on\nRewriteRule .* /api/moved [PT]",
                     nginx="try_files /absent /api/moved;"),
        ], https=True),
        named_site("strict", "urn:example:strict",
                   f"PepTrustIssuer {ISSUER} {cert('issuer')}\nPepClockSkew 0", guarded, key="sp"),
    ], httpd_modules=["rewrite"])


@pytest.fixture(scope="module")
def config():
    return configuration()


@pytest.fixture(scope="module")
def token():
    return make_token()


@pytest.fixture
def api(site):
    return site.url("/api/")


def draft_token(issuer=OLD, key="old"):
    plain = signed(assertion(version="1.1", issuer=issuer, audience=None), key, hash="sha1",
                   digest="sha1", canonicalisation=xmlsec.INCLUSIVE, uri="")
    return encrypted(plain, kind="Content", cipher="aes128-cbc", transport="rsa-1_5")


@pytest.mark.parametrize("make", [
    lambda: make_token(version="1.1"),
    lambda: make_token(audience="urn:example:alias"),
    lambda: encrypted(signed(assertion()), cipher="aes256-cbc"),
    lambda: signed(assertion(issuer=PLAIN), "plain"),
    draft_token,
], ids=["saml11", "other-name", "cbc", "unencrypted", "draft"])
@pytest.mark.no_prefork
def test_accepts_in_every_binding(api, make):
    token = make()
    for binding in BINDINGS:
        echo = call_service(api, token, binding).echo
        assert (echo.header("X-User"), echo.header("X-Org")) == ("alice", "ESA")


@pytest.mark.parametrize("make, code", [
    (lambda: make_token(valid=(-900, -200)), "token_expired"),
    (lambda: make_token(valid=(400, 900)), "token_not_yet_valid"),
    (lambda: make_token(audience="urn:example:elsewhere"), "token_for_another_service"),
    (lambda: make_token(audience=None), "token_for_another_service"),
    (lambda: confirmed_token(NotOnOrAfter=instant(-200)), "token_expired"),
    (lambda: confirmed_token(NotBefore=instant(400)), "token_not_yet_valid"),
    (lambda: confirmed_token(Recipient="https://other.example.test/"), "token_for_another_service"),
    (lambda: make_token(method="holder-of-key"), "token_not_bearer"),
    (lambda: make_token(condition="<OneTimeUse/>"), "unusable_token"),
    (lambda: signed(assertion()), "unencrypted_token"),
], ids=lambda value: value if isinstance(value, str) else "")
@pytest.mark.no_prefork
def test_refuses(api, app, make, code):
    response = call_service(api, make())
    assert response.refusal == (401, code)
    assert exception_of(response) == (401, "InvalidToken", None)
    assert app.requests == []


def with_damaged_cipher_value(index):
    token = encrypted(signed(assertion()), cipher="aes128-cbc", transport="rsa-1_5")
    value = token.findall(".//xenc:CipherValue", NS)[index]
    data = bytearray(base64.b64decode(value.text))
    data[-17] ^= 0x55
    value.text = base64.b64encode(data)
    return token


@pytest.mark.no_prefork
def test_every_failure_before_the_signature_holds_gets_one_answer(server, api):
    tokens = [
        with_damaged_cipher_value(0), with_damaged_cipher_value(1), encrypted(b"not XML"),
        encrypted(signed(assertion()), to="stranger"), encrypted(assertion()),
        encrypted(text_of(signed(assertion())).replace("alice", "admin").encode()),
        encrypted(signed(assertion(), "stranger")), encrypted(signed(assertion(), "old")),
        make_token(issuer="urn:example:unknown"), draft_token(ISSUER, "issuer"),
    ]
    for binding in ("http", "soap12"):
        responses = [call_service(api, token, binding) for token in tokens]
        answers = {(each.refusal, each.body, each.headers["WWW-Authenticate"])
                   for each in responses}
        assert [answer[0] for answer in answers] == [(401, "invalid_token")]
    assert server.spell("PepTrustIssuer") in server.log.line_for(responses[-2])
    assert "legacy" in server.log.line_for(responses[-1])


def test_the_application_gets_the_identity_and_not_the_token(site, browser, token):
    echo = browser.call(site.url("/script/"), None, {**bearer(token), "X-User": "root"}).echo
    assert (echo.header("X-User"), echo.header("Authorization")) == ("alice", None)


@pytest.mark.parametrize("path", ["/api/", "/script/"])
def test_only_the_security_header_leaves_the_envelope(site, browser, token, path):
    other = '<Trace xmlns="urn:example">7</Trace>'
    body = GET_RECORDS + "<!--" + "x" * 100_000 + "-->"
    message = envelope("soap11", body, security(timestamp(0, 60), token) + other).encode()
    for data in (message, [message[:999], message[999:]]):
        echo = browser.call(site.url(path), data, HEADERS["soap11"]).echo
        assert echo.body.decode() == envelope("soap11", body, other)


def test_token_in_the_root_part_of_mtom(api, browser, token):
    def package(header):
        return (b'--part\r\nContent-Type: application/xop+xml; type="application/soap+xml"\r\n'
                b"Content-ID: <root>\r\n\r\n" + envelope("soap12", GET_RECORDS, header).encode()
                + b"\r\n--part\r\nContent-Type: image/tiff\r\nContent-ID: <scene>\r\n\r\n"
                + bytes(range(256)) + b"\r\n--part--\r\n")

    headers = {"Content-Type": 'multipart/related; type="application/xop+xml"; boundary=part; '
                               'start="<root>"; start-info="application/soap+xml"'}
    echo = browser.call(api, package(security(token)), headers).echo
    assert (echo.header("X-User"), echo.body) == ("alice", package(""))
    assert find(browser.call(api, package(""), headers).xml, "//@exceptionCode") == "MissingToken"


def test_utf16_envelope(api, browser, token):
    message = envelope("soap11", GET_RECORDS, security(token)).encode("utf-16")
    echo = browser.call(api, message, {"Content-Type": "text/xml; charset=utf-16"}).echo
    assert echo.body == envelope("soap11", GET_RECORDS).encode("utf-16")


def test_a_fault_has_the_version_of_the_envelope(api, browser):
    response = browser.call(api, envelope("soap11", GET_RECORDS), {"Content-Type": "text/xml"})
    assert find(response.xml, "/soap11:Envelope//faultcode").text == "MissingToken"
    assert response.headers["WWW-Authenticate"] == f'Bearer realm="{SERVICE}"'


def test_two_tokens_are_refused(api, browser, token, app):
    header = bearer(token)["Authorization"]
    for data, headers in [
        (None, [("Authorization", f"Basic YTpi, {header}")]),
        (envelope("soap12", "<a/>", security(token, token)), HEADERS["soap12"]),
        (envelope("soap12", "<a/>", security(token)), {**HEADERS["soap12"], **bearer(token)}),
    ]:
        assert browser.call(api, data, headers).refusal == (401, "several_tokens")
    assert app.requests == []


def test_a_stale_timestamp_is_refused(api, browser, token):
    message = envelope("soap12", "<a/>", security(timestamp(-900, -600), token))
    assert browser.call(api, message, HEADERS["soap12"]).refusal == (401, "stale_message")


def test_a_broken_token_is_never_anonymous(site, browser, app):
    url = site.url("/optional/")
    assert browser.call(url).echo.header("X-User") is None
    app.requests.clear()
    for value in ("Bearer", "Bearer ???", "bearer AAAA"):
        assert browser.call(url, None, {"Authorization": value}).refusal == (401, "invalid_token")
    message = envelope("soap11", "<a/>", security(encrypted(b"<a/>")))
    assert browser.call(url, message, HEADERS["soap11"]).refusal == (401, "invalid_token")
    for broken in (message[:-3], message.replace("</s:Header>", security() + "</s:Header>")):
        assert browser.call(url, broken, HEADERS["http"]).refusal == (400, "malformed_soap")
    assert app.requests == []


def test_one_url_for_browsers_and_programs(site, browser, token):
    url = site.url("/either/")
    assert browser.get(url).is_redirect
    assert browser.fetch(url).refusal == (401, "login_required")
    assert browser.call(url).refusal == (401, "missing_token")
    java = {**HEADERS["soap11"], "Accept": "text/html, image/gif, */*"}
    assert browser.call(url, envelope("soap11", "<a/>"), java).refusal == (401, "missing_token")

    assert browser.login(url, name_id="ann").echo.header("X-User") == "ann"
    assert browser.get(url, bearer(token)).echo.header("X-User") == "alice"
    assert browser.get(url, bearer(b"<a/>")).refusal == (401, "invalid_token")
    assert browser.get(site.url("/api/")).refusal == (401, "missing_token")


def test_the_body_limit_binds_only_a_token_in_the_body(site, browser, token):
    url, large = site.url("/small/"), "<a>" + "x" * 20_000 + "</a>"
    message = envelope("soap12", large, security(token))
    assert browser.call(url, message, HEADERS["soap12"]).refusal == (413, "too_large")
    for body in (large, "<gml:Envelope>"):
        assert browser.call(url, body, {**HEADERS["http"], **bearer(token)}).echo.body == (
            body.encode())


def test_the_caller_survives_an_internal_redirect(site, token):
    for binding in ("http", "soap12"):
        echo = call_service(site.url("/front/"), token, binding).echo
        assert (echo.header("X-User"), echo.header("Authorization")) == ("alice", None)
        assert b"Security" not in echo.body


def test_a_remembered_token_still_meets_the_rules_of_each_place(server, site, api, token):
    for _ in range(6):
        assert call_service(api, token).status == 200
        assert exception_of(call_service(site.url("/other/"), token)) == (
            403, "AuthorisationFailed", "o")
        assert call_service(server.sites["strict"].url("/api/"), token).refusal == (
            401, "token_for_another_service")


@pytest.mark.servers("httpd")
def test_a_denial_by_require_is_a_report_too(server, site, token):
    server.log.expect("AH01630")
    response = call_service(site.url("/required/"), token, "soap12")
    assert exception_of(response) == (403, "AuthorisationFailed", None)
    assert call_service(site.url("/required/"), make_token(user="bob")).status == 200
    assert call_service(site.url("/required/"), None).refusal == (401, "missing_token")


@pytest.mark.no_prefork
def test_a_remembered_token_expires(server):
    url = server.sites["strict"].url("/api/")
    token = make_token(audience="urn:example:strict", valid=(-60, 4))
    assert [call_service(url, token).status for _ in range(4)] == [200] * 4
    wait_until(lambda: call_service(url, token).status != 200, "the token to expire")
    assert {call_service(url, token).code for _ in range(6)} == {"token_expired"}


def test_a_change_of_trust_forgets_tokens(start_server, token):
    server = start_server(configuration())
    url = server.site.url("/api/")
    assert [call_service(url, token).status for _ in range(6)] == [200] * 6
    server.configure(configuration(issuer_key="stranger"))
    server.reload()
    assert {call_service(url, token).code for _ in range(6)} == {"invalid_token"}


@pytest.mark.no_prefork
def test_a_token_from_adfs(start_server, shared_data):
    folder = shared_data / "saml/tokens/adfs-assertion-1"
    expected = json.loads((folder / "expect.json").read_text())
    config = Config.of(Location("/", "PepAuth token"), directives=f"""
        PepTokenAudience {expected['audience']}
        PepTrustIssuer {expected['issuer']} {folder / 'issuer.pem'} legacy unencrypted
        PepHeader X-User user
        PepHeader X-Upn subject.UPN
    """)
    # The server runs in 2014, when the token was current.
    then = datetime.datetime.fromisoformat(expected["now"])
    config.env = {"LD_PRELOAD": str(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))),
                  "FAKETIME": f"-{int(time.time() - then.timestamp())}",
                  "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    config.nginx_main = "env FAKETIME;"
    server = start_server(config)
    for binding in BINDINGS:
        token = (folder / "token.xml").read_bytes()
        echo = call_service(server.site.url("/"), token.split(b"?>")[-1], binding).echo
        assert echo.header("X-User") == expected["name_id"]
        assert [echo.header("X-Upn")] == expected["attributes"][
            "http://schemas.xmlsoap.org/claims/UPN"]


@pytest.mark.parametrize("directives, location, words", [
    ("", "PepAuth token", "with the ID and certificate of a token service"),
    ("", "PepSts on", "who may have a token"),
    ("", "PepSendToken urn:example:next", "with the certificate of that service"),
    ("", "PepSendToken urn:example:next sts=http://sts.example.test/", "in clear"),
    ("PepTrustIssuer urn:example:weak @weak@", "", "legacy"),
    ("PepStsUsers @dir@/absent", "", "absent"),
])
@pytest.mark.no_prefork
def test_a_wrong_configuration_names_its_cure(config_test, directives, location, words):
    directives = directives.replace("@weak@", str(key_pair("weak", "rsa1024").cert))
    result = config_test(Config.of(Location("/", location), directives=directives))
    assert result.returncode != 0 and words in result.stdout
