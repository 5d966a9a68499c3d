"""Whole logins against SimpleSAMLphp, and against pysaml2's own provider."""

import base64

import pytest

from harness import Config, Location, Provider, Site
from harness.bindings import POST, REDIRECT, post_fields

APP = [Location("/", "PepAuth sso\nPepHeader X-User user\nPepHeader X-Name subject.displayName")]


@pytest.fixture(scope="module")
def config(simplesamlphp):
    trust = f"PepIdpMetadata {simplesamlphp.metadata_file}\n"
    return Config([
        Site(trust, APP),
        Site(trust + "PepSignRequests on", APP, "signing"),
        Site(trust + "PepIdpInitiated on", APP, "unsolicited"),
        Site(trust, APP, "own-key", omit=["PepKeyPair"]),
        Site(f"PepIdpMetadata {Provider(bindings=[POST]).metadata_file}\nPepSignRequests on", APP,
             "pysaml2"),
    ])


@pytest.mark.parametrize("name, options", [
    ("main", {}),
    ("main", {"assertion.encryption": False, "saml20.sign.response": False}),
    ("main", {"saml20.sign.assertion": False, "nameid.encryption": True}),
    ("signing", {"validate.authnrequest": True}),
    ("own-key", {}),
], ids=["encrypted", "only-assertion-signed", "encrypted-name-id", "signed-request", "own-key"])
def test_login_at_simplesamlphp(server, browser, simplesamlphp, name, options):
    site = server.sites[name]
    simplesamlphp.register(site, options)
    page = simplesamlphp.login(browser, site.url("/page?a=1"), "zoe")
    assert page.url == site.url("/page?a=1")
    assert (page.echo.header("X-User"), page.echo.header("X-Name")) == ("zoe", "Zoë 李")


def test_login_begun_at_simplesamlphp(server, browser, simplesamlphp):
    site = server.sites["unsolicited"]
    simplesamlphp.register(site)
    start = f"{simplesamlphp.url}/saml2/idp/SSOService.php?spentityid={site.entity_id}"
    assert simplesamlphp.login(browser, start).echo.header("X-User") == "alice"


def test_pysaml2_reads_our_metadata_and_signed_request_and_we_its_answer(server, browser, idp):
    from saml2 import config, saml, server as pysaml2, xmldsig  # Slow to import.

    site = server.sites["pysaml2"]
    provider = pysaml2.Server(config=config.IdPConfig().load({
        "entityid": idp.entity_id, "key_file": str(idp.key.key), "cert_file": str(idp.key.cert),
        "metadata": {"inline": [browser.get(site.entity_id).text]},
        "signing_algorithm": xmldsig.SIG_RSA_SHA256, "digest_algorithm": xmldsig.DIGEST_SHA256,
        "service": {"idp": {
            "want_authn_requests_signed": True,
            "endpoints": {"single_sign_on_service": [(idp.sso_url, POST), (idp.sso_url, REDIRECT)]},
        }}}))
    request = browser.begin_login(site.url("/"))
    message = provider.parse_authn_request(base64.b64encode(request.xml), POST).message
    arguments = provider.response_args(message, [POST])
    assert arguments["destination"] == site.acs_url

    xml = provider.create_authn_response(
        {"displayName": ["Zoë 李"]}, name_id=saml.NameID(text="zoe"), sign_assertion=True,
        authn={"class_ref": saml.AUTHN_PASSWORD}, sign_alg=xmldsig.SIG_RSA_SHA256,
        digest_alg=xmldsig.DIGEST_SHA256, **arguments)
    page = browser.post(site.acs_url, post_fields(str(xml), request.relay_state), follow=True)
    assert (page.echo.header("X-User"), page.echo.header("X-Name")) == ("zoe", "Zoë 李")
