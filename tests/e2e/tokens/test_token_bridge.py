"""PepSendToken"""

import pytest

from harness import Config, Location, Site, key_pair, wait_until
from ogc_messages import (
    GET_RECORDS, HEADERS, ISSUER, SERVICE, assertion, attributes_in, bearer, call_service,
    encrypted, envelope, find, find_all, make_token, open_token, security, signed, text_of,
    timestamp, token_from_header, user_in)
from token_sites import STS, cert, named_site, trusted_tls, user_files

pytestmark = pytest.mark.no_prefork

PORTAL = "urn:example:portal"
SEND = f"PepSendToken {SERVICE}"


@pytest.fixture(scope="module")
def config():
    party = f"PepStsRelyingParty {SERVICE} {cert('sp')} attributes=o,role"
    return Config([
        Site(f"""
            PepEntityId {PORTAL}
            PepKeyPair {key_pair('portal')}
            PepTrustIssuer {ISSUER} {cert('issuer')}
            {party}
        """, [
            Location("/local/", f"PepAuth sso token\n{SEND}"),
            Location("/local/off/", "PepSendToken off"),
            Location("/optional/", f"PepAuth sso optional\n{SEND}"),
            Location("/soap/", f"PepAuth sso token\n{SEND} in=soap saml=1.1"),
            Location("/site/", f"{SEND} as=site in=soap"),
            Location("/remote/", f"PepAuth sso\n{SEND} sts=@url:sts@/sts {trusted_tls()}"),
        ], https=True),
        named_site("sts", STS, f"""
            PepStsUsers @dir@/users
            PepStsClient {PORTAL} {cert('portal')}
            {party}
        """, Location("/sts", "PepSts on", backend=None)),
        named_site("brief", PORTAL, f"PepStsLifetime 2s\n{party}",
                   Location("/", f"{SEND} as=site"), key="portal"),
        named_site("next", SERVICE, f"PepTrustIssuer {PORTAL} {cert('portal')}",
                   Location("/", "PepAuth token\nPepHeader X-User user"), key="sp"),
    ], files=user_files())


def sent_in_header(response, issuer="portal"):
    return open_token(token_from_header(response.echo), issuer=issuer)


def callers_token(**choices):
    plain = assertion(audience=PORTAL, **choices)
    return plain, encrypted(signed(plain), to="portal")


def test_the_signed_in_user_reaches_the_next_service(server, site, browser):
    page = browser.login(site.url("/local/"), name_id="ann",
                         attributes={"role": ["staff"], "salary": ["7"]})
    plain = sent_in_header(page)
    assert (user_in(plain), attributes_in(plain)) == ("ann", {"role": ["staff"]})
    onward = call_service(server.sites["next"].url("/"), token_from_header(page.echo))
    assert onward.echo.header("X-User") == "ann"
    assert browser.get(site.url("/local/off/")).echo.header("Authorization") is None


def test_a_token_for_the_caller_ends_with_the_callers_own(site):
    own, token = callers_token(user="carl", valid=(-60, 120))
    plain = sent_in_header(call_service(site.url("/local/"), token))
    assert (user_in(plain), attributes_in(plain)) == ("carl", {"o": ["ESA"]})
    assert find(plain, "//@NotOnOrAfter") == find(own, "//@NotOnOrAfter")


def test_a_proxy_restriction_is_honoured(site, app):
    _, token = callers_token(condition='<ProxyRestriction Count="0"/>')
    assert call_service(site.url("/local/"), token).refusal == (403, "proxying_restricted")
    assert app.requests == []


def test_a_stranger_gets_no_token(site, browser):
    assert browser.get(site.url("/optional/")).echo.header("Authorization") is None


def test_in_the_envelope(server, site, browser):
    echo = call_service(site.url("/soap/"), callers_token()[1], "soap11").echo
    token = find(echo.body, "/*/soap11:Header/wsse:Security/xenc:EncryptedData")
    assert open_token(token, issuer="portal").get("MinorVersion") == "1"
    assert GET_RECORDS.encode() in echo.body and echo.header("Authorization") is None
    onward = browser.call(server.sites["next"].url("/"), echo.body, HEADERS["soap11"])
    assert onward.echo.header("X-User") == "alice"


def test_the_sites_own_token_replaces_the_senders(site, browser):
    message = envelope("soap12", "<a/>", security(timestamp(0, 60), make_token()))
    echo = browser.call(site.url("/site/"), message, HEADERS["soap12"]).echo
    assert user_in(open_token(find(echo.body, "//xenc:EncryptedData"), issuer="portal")) == PORTAL
    assert len(find_all(echo.body, "//wsse:Security/wsu:Timestamp")) == 1

    not_soap = browser.call(site.url("/site/"), None, bearer(b"<mine/>"))
    assert user_in(sent_in_header(not_soap)) == PORTAL


def test_fetched_with_a_signed_request(server, site, browser):
    page = browser.login(site.url("/remote/"), name_id="alice")
    assert attributes_in(sent_in_header(page, "sts")) == {"o": ["ESA"], "role": ["staff", "editor"]}


def test_a_user_whom_the_token_service_refuses(server, site, browser, app):
    page = browser.login(site.url("/remote/"), name_id="unknown")
    assert page.refusal == (502, "no_onward_token")
    assert "FailedAuthentication" in server.log.line_for(page)
    assert app.requests == []


def test_a_token_is_reused_but_never_for_another_user(server, site):
    callers = {user: callers_token(user=user)[1] for user in ("ann", "bea")}
    sent = {user: set() for user in callers}
    for _ in range(len(server.workers()) + 3):
        for user, token in callers.items():
            echo = call_service(site.url("/local/"), token).echo
            sent[user].add(text_of(token_from_header(echo)))
    for user, tokens in sent.items():
        assert len(tokens) <= len(server.workers())
        assert {user_in(open_token(token, issuer="portal")) for token in tokens} == {user}


def test_a_token_is_renewed(server, browser):
    def end():
        return find(sent_in_header(browser.call(server.sites["brief"].url("/"))), "//@NotOnOrAfter")

    first = end()
    assert wait_until(lambda: end() > first, "a later token")
