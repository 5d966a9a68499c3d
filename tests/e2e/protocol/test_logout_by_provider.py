"""/saml/slo: a provider's LogoutRequest, by Redirect, POST and SOAP."""

import base64
import re
import zlib
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from protocol_peers import (SOAP, XML, copy_of, deliver, logout_provider, logout_request,
                            payload_of)
from saml2 import saml, samlp

from harness import Browser, Config, Encryption, Location, key_pair, one, validate, xmlsec
from harness.bindings import POST, REDIRECT, read_message, redirect_query
from harness.markup import as_bytes
from harness.provider import instant, new_id

pytestmark = pytest.mark.no_prefork

every_binding = pytest.mark.parametrize("binding", [REDIRECT, POST, SOAP],
                                        ids=["redirect", "post", "soap"])


@pytest.fixture(scope="module")
def idp():
    return logout_provider("main")


@pytest.fixture(scope="module")
def other():
    return logout_provider("other", [])


@pytest.fixture(scope="module")
def config(idp, other):
    return Config.of(
        Location("/", f"PepAuth sso\nPepIdp {idp.entity_id}"),
        Location("/other/", f"PepIdp {other.entity_id}"),
        directives=f"PepIdpMetadata {idp.metadata_file}\nPepIdpMetadata {other.metadata_file}")


@pytest.fixture
def user():
    """A logout is remembered for some minutes, so each test has a user of its own."""
    return "user" + new_id()


@pytest.fixture
def sign_in(site, idp, user):
    def run(index="1", name=user, at=idp, path="/"):
        browser = Browser()
        assert browser.login(site.url(path), at, name_id=name, session_index=index).echo
        return browser
    return run


def code_of(page):
    if page.headers.get_content_type() != "text/xml":
        return page.code
    assert page.status == 500
    validate(page.body)
    return re.search(r"refused: (\w+)", one(page.xml, "//faultstring").text)[1]


def status_in(xml):
    return one(xml, "samlp:Status/samlp:StatusCode/@Value")


@every_binding
def test_only_the_named_session_ends(site, idp, user, sign_in, signed_in, binding):
    named, second, neighbour = sign_in("1"), sign_in("2"), sign_in("1", user + "x")
    twin = copy_of(named)
    request = logout_request(idp, site, user, ["0", "1"])
    page = deliver(named, site, request, binding, idp.key, "state & more")

    assert [signed_in(each, site) for each in (twin, second, neighbour)] == [False, True, True]
    if binding == SOAP:
        validate(page.body)
        xmlsec.verify(page.body, key_pair("sp").cert)
        answer = payload_of(page.body)
    else:
        message = read_message(page)
        message.verify(key_pair("sp"))
        validate(message.xml)
        answer = message.root
        assert (message.binding, message.relay_state) == (binding, "state & more")
        assert message.url.split("?")[0] == answer.get("Destination") == idp.origin + "/slo-done"
        assert "frame-ancestors" not in page.headers.get("Content-Security-Policy", "")
    assert (answer.get("InResponseTo"), status_in(answer)) == (request.get("ID"),
                                                               samlp.STATUS_SUCCESS)


def test_the_browser_that_brings_the_request_keeps_a_session_that_it_does_not_name(
        site, idp, user, sign_in, signed_in):
    named, carrier = sign_in("1"), sign_in("2")
    deliver(carrier, site, logout_request(idp, site, user, ["1"]), REDIRECT, idp.key)
    assert (signed_in(named, site), signed_in(carrier, site)) == (False, True)


def test_without_an_index_all_sessions_of_the_user_end(site, idp, user, sign_in, signed_in):
    browsers = [sign_in("1"), sign_in(None)]
    deliver(None, site, logout_request(idp, site, user), SOAP, idp.key)
    assert not any(signed_in(each, site) for each in browsers)


@pytest.mark.parametrize("index", [None, " 9 "])
def test_a_session_ends_though_its_index_is_missing_or_padded(site, idp, user, sign_in, signed_in,
                                                              index):
    browser = sign_in(index)
    deliver(None, site, logout_request(idp, site, user, ["9"]), SOAP, idp.key)
    assert not signed_in(browser, site)


def test_the_name_id_may_be_encrypted(site, idp, user, sign_in, signed_in):
    browser, request = sign_in(), logout_request(idp, site, user)
    xmlsec.encrypt_in_place(one(request, "saml:NameID"), "saml:EncryptedID",
                            Encryption(key_pair("sp")))
    deliver(Browser(), site, request, REDIRECT, idp.key)
    assert not signed_in(browser, site)


def test_a_name_of_another_format_or_provider_is_another_user(site, idp, other, user, sign_in,
                                                              signed_in):
    ours, theirs = sign_in(), sign_in(at=other, path="/other/")
    request = logout_request(idp, site, user, name_format=saml.NAMEID_FORMAT_TRANSIENT)
    assert status_in(payload_of(deliver(None, site, request, SOAP, idp.key).body)) == \
        samlp.STATUS_SUCCESS
    page = deliver(theirs, site, logout_request(other, site, user), REDIRECT, other.key)
    assert page.status == 200 and "signed out" in page.text, "it has no URL for an answer"
    assert (signed_in(ours, site), signed_in(theirs, site)) == (True, False)


@every_binding
def test_a_bad_request_ends_nothing(site, idp, user, sign_in, signed_in, binding):
    browser = sign_in()
    for expected, key, changes in [
            ("unsigned_message", None, {}),
            ("bad_signature" if binding == REDIRECT else "untrusted_key", key_pair("sp"), {}),
            ("wrong_destination", idp.key, {"destination": "https://other.test/slo"}),
            ("expired", idp.key, {"issue_instant": instant(-600)}),
            ("expired", idp.key, {"not_on_or_after": instant(-200)}),
            ("unknown_issuer", idp.key, {"issuer": saml.Issuer(text="urn:stranger")})]:
        page = deliver(browser, site, logout_request(idp, site, user, **changes), binding, key)
        assert code_of(page) == expected
    assert signed_in(browser, site)


def test_a_request_works_once(site, idp, user, sign_in, signed_in):
    request = logout_request(idp, site, user)
    assert deliver(Browser(), site, request, REDIRECT, idp.key).is_redirect
    browser = sign_in()
    assert deliver(browser, site, request, REDIRECT, idp.key).refusal == (403, "replayed")
    assert signed_in(browser, site)


def test_the_signature_is_checked_over_the_query_as_received(site, idp, user, sign_in, signed_in):
    """As ADFS sends it: lower-case escapes, which no re-encoding of ours would give."""
    def escape(value):
        return re.sub("%..", lambda match: match[0].lower(), quote(value, safe=""))

    browser = sign_in()
    packed = zlib.compress(as_bytes(logout_request(idp, site, user)), wbits=-15)
    query = (f"SAMLRequest={escape(base64.b64encode(packed))}&RelayState=a%2fb"
             f"&SigAlg={escape(xmlsec.signature_method(idp.key, 'sha256'))}")
    signature = idp.key.private_key.sign(query.encode(), padding.PKCS1v15(), hashes.SHA256())
    url = f"{site.endpoint('slo')}?Signature={escape(base64.b64encode(signature))}&{query}"
    assert browser.get(url.replace("a%2fb", "a%2Fb")).refusal == (403, "bad_signature")
    assert signed_in(browser, site)
    assert read_message(browser.get(url)).relay_state == "a/b"
    assert not signed_in(browser, site)


@pytest.mark.parametrize("own, indexes", [("1", ["1"]), ("1", []), (None, ["1"]), (" 1 ", ["1"])],
                         ids=["by-index", "all", "without-index", "padded"])
def test_a_logout_holds_for_an_assertion_that_it_overtook(site, browser, idp, user, own, indexes):
    request = browser.begin_login(site.url("/"))
    late = idp.response(request, name_id=user, session_index=own, issue_instant=-5)
    deliver(None, site, logout_request(idp, site, user, indexes), SOAP, idp.key)
    assert browser.finish_login(request, late).refusal == (403, "logged_out")
    assert browser.login(site.url("/"), idp, name_id=user, session_index="1").echo


def test_a_logout_holds_for_an_assertion_that_comes_at_the_same_moment(site, idp, user, signed_in):
    browsers = [Browser() for _ in range(6)]
    requests = [browser.begin_login(site.url("/")) for browser in browsers]
    late = [idp.response(request, name_id=user, issue_instant=-5) for request in requests]
    query = redirect_query(logout_request(idp, site, user), None, "SAMLRequest", idp.key)
    with ThreadPoolExecutor(7) as pool:
        logins = pool.map(Browser.finish_login, browsers, requests, late)
        assert Browser().get(f"{site.endpoint('slo')}?{query}").is_redirect
        assert all(page.code in (None, "logged_out") for page in logins)
    assert not any(signed_in(browser, site) for browser in browsers)


def test_what_is_no_logout_message_is_refused(site, browser):
    url = site.endpoint("slo")
    assert browser.get(url).code == "malformed_message"
    assert browser.get(f"{url}?{redirect_query('<a/>')}").code == "malformed_message"
    padded = "<a>" + " " * 300_000 + "</a>"
    assert browser.get(f"{url}?{redirect_query(padded)}").code == "too_large"
    assert code_of(browser.call(url, "<a/>", XML)) == "not_soap"
    assert code_of(browser.call(url, " " * 300_000, XML)) == "too_large"
