"""What only a loopback client may do. The servers take the client's address from a header."""

import pytest

from harness import Config, Location, Site, key_pair
from ogc_messages import HEADERS, SERVICE, open_token, token_from_header, token_request, user_in
from token_sites import cert, user_files

pytestmark = pytest.mark.no_prefork

FAR = {"X-Forwarded-For": "192.0.2.7"}


@pytest.fixture(scope="module")
def config():
    send = f"PepSendToken {SERVICE} as=site name=catalogue"
    site = Site(f"""
        PepKeyPair {key_pair('signer', 'p256')}
        PepStsUsers @dir@/users
        PepStsRelyingParty {SERVICE} {cert('sp')} default
    """, [Location("/sts", "PepSts on", backend=None), Location("/reply/", send),
          Location("/trial/", f"{send}\nPepPolicy @dir@/all.rules shadow"),
          Location("/listed/", f"{send}\nPepRequire env.ip 192.0.2.7")])
    return Config([site], files={**user_files(), "all.rules": "permit\n"},
                  httpd_modules=["remoteip"], httpd="RemoteIPHeader X-Forwarded-For",
                  nginx="set_real_ip_from 127.0.0.1;\nreal_ip_header X-Forwarded-For;")


def test_passwords_over_plain_http(site, browser):
    assert browser.call(site.url("/sts"), token_request(), HEADERS["http"]).status == 200
    response = browser.call(site.url("/sts"), token_request(), {**HEADERS["http"], **FAR})
    assert response.refusal == (401, "password_needs_https")


def test_the_sites_own_token_without_a_guard(site, browser):
    for path in ("/reply/", "/trial/"):
        assert browser.call(site.url(path), None, FAR).refusal == (403, "site_token_unguarded")
    for response in (browser.call(site.url("/reply/")),
                     browser.call(site.url("/listed/"), None, FAR)):
        plain = open_token(token_from_header(response.echo), issuer="signer", kind="p256")
        assert user_in(plain) == "catalogue"
