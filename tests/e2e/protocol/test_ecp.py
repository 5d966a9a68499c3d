"""ECP: pysaml2's client signs in at pysaml2's provider."""

import base64
from xml.etree import ElementTree

import pytest
from protocol_peers import PAOS, SOAP, XML, envelope, payload_of, provider_named

from harness import (NS, Backend, Browser, Config, Location, Reply, Site, key_pair, one, validate,
                     xmlsec, xpath)
from harness.bindings import POST, Message

pytestmark = pytest.mark.no_prefork

ECP = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp"
PAOS_TYPE = "application/vnd.paos+xml"
OFFER = {"Accept": f"application/json, {PAOS_TYPE}",
         "PAOS": f'ver="urn:liberty:paos:2003-08";"{ECP}"'}
MFA = "https://refeds.org/profile/mfa"
APP = [Location("/", "PepAuth sso\nPepHeader X-User user"),
       Location("/strong/", f"PepAuthnContext {MFA}")]


@pytest.fixture(scope="module")
def service():
    with Backend(None) as backend:
        yield backend


@pytest.fixture(scope="module")
def idp(service):
    provider = provider_named("ecp", bindings=[SOAP, POST])
    provider.descriptor.single_sign_on_service[0].location = service.url + "/ecp"
    return provider


@pytest.fixture(scope="module")
def other():
    return provider_named("other")


@pytest.fixture(scope="module")
def config(idp, other):
    trust = f"PepIdpMetadata {idp.metadata_file}\n"
    return Config([
        Site(trust + "PepEcp on", APP), Site(trust, APP, "off"),
        Site(f"{trust}PepIdpMetadata {other.metadata_file}\nPepEcp on\nPepSignRequests on",
             APP + [Location("/one/", f"PepIdp {idp.entity_id}")], "two")])


def request_in(page):
    assert (page.status, page.headers.get_content_type()) == (200, PAOS_TYPE)
    return Message(PAOS, page.url, {}, payload_of(page.body))


def bring_back(client, site, response):
    return client.call(site.acs_url, envelope(response), {"Content-Type": PAOS_TYPE})


def test_pysaml2s_client_signs_in_at_pysaml2s_provider(site, browser, idp, service, monkeypatch):
    from saml2 import config, ecp_client, saml, server as pysaml2  # Slow to import.

    # The client writes the response anew, which a signature survives only if the prefixes stay.
    monkeypatch.setattr(ElementTree, "_namespace_map", {
        **ElementTree._namespace_map, **{NS[name]: name for name in ("saml", "samlp", "ds")}})
    provider = pysaml2.Server(config=config.IdPConfig().load({
        "entityid": idp.entity_id, "key_file": str(idp.key.key), "cert_file": str(idp.key.cert),
        "metadata": {"inline": [browser.get(site.entity_id).text]},
        "service": {"idp": {"endpoints": {
            "single_sign_on_service": [(service.url + "/ecp", SOAP)]}}}}))

    def answer(call):
        assert call.header("Authorization") == "Basic " + base64.b64encode(b"zoe:secret").decode()
        request = provider.parse_authn_request(call.body.decode(), SOAP).message
        _, consumer = provider.pick_binding("assertion_consumer_service", [PAOS], "spsso", request)
        response = provider.create_authn_response(
            {}, request.id, consumer, request.issuer.text, name_id=saml.NameID(text="zoe"),
            authn={"class_ref": saml.AUTHN_PASSWORD})
        signed = xmlsec.sign(one(str(response), "."), xmlsec.Signing(idp.key))
        block = f'<Response xmlns="{ECP}" AssertionConsumerServiceURL="{consumer}"/>'
        return Reply(envelope(signed).replace(
            b"<soap11:Body>", f"<soap11:Header>{block}</soap11:Header><soap11:Body>".encode()),
            headers=XML)

    service.answer = answer
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    client = ecp_client.Client("zoe", "secret", site.url("/data?a=1"),
                               metadata_file=str(idp.metadata_file),
                               xmlsec_binary="/usr/bin/xmlsec1")
    page = client.operation(site.url("/data?a=1"), idp.entity_id, "GET", headers=None)
    assert bytes.fromhex(dict(page.json()["headers"])["X-User"]) == b"zoe"


def test_the_envelope_and_the_metadata_follow_the_profile(site, browser, idp, service):
    page = browser.call(site.url("/data?a=1"), headers=OFFER)
    request = request_in(page)
    validate(page.body)
    assert request.root.get("ProtocolBinding") == PAOS
    assert one(page.body, "//@responseConsumerURL") == site.acs_url
    assert one(page.body, "//ecp:RelayState", ecp=ECP).text == "/data?a=1"
    assert dict(one(page.body, "//samlp:IDPEntry").attrib) == {"ProviderID": idp.entity_id,
                                                               "Loc": service.url + "/ecp"}
    assert PAOS in xpath(browser.get(site.entity_id).body, "//md:AssertionConsumerService/@Binding")


def test_the_client_chooses_among_providers_unless_the_location_names_one(server, other):
    site, client = server.sites["two"], Browser()
    page = client.call(site.url("/"), b"any body", OFFER, "PUT")
    xmlsec.verify(page.body, key_pair("sp").cert)
    assert bring_back(client, site, other.response(request_in(page))).status == 302
    assert client.call(site.url("/")).echo

    request = request_in(client.call(site.url("/one/"), headers=OFFER))
    assert bring_back(client, site, other.response(request)).refusal == (403, "wrong_issuer")


def test_the_response_is_checked_like_a_posted_one(site, browser, idp):
    request = request_in(browser.call(site.url("/strong/"), headers=OFFER))
    good = idp.response(request, context_class=MFA)
    for code, response in [("unsigned_message", idp.response(request, sign=None)),
                           ("login_too_weak", idp.response(request)),
                           ("unsolicited_response", idp.response(site=site))]:
        assert bring_back(browser, site, response).refusal == (403, code)
    assert bring_back(Browser(), site, good).refusal == (403, "cookies_missing")
    cookies = browser.cookies.header(site.acs_url)
    assert bring_back(browser, site, good).status == 302
    again = Browser().call(site.acs_url, envelope(good),
                           {"Content-Type": PAOS_TYPE, "Cookie": cookies})
    assert again.refusal == (403, "replayed")


def test_ecp_is_off_by_default(server, browser, idp):
    site = server.sites["off"]
    assert browser.call(site.url("/"), headers=OFFER).refusal == (401, "login_required")
    response = idp.response(browser.begin_login(site.url("/")))
    assert bring_back(browser, site, response).refusal == (400, "binding_not_enabled")
