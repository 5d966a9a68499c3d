"""The artifact binding, and TLS on the back channel."""

import base64
import hashlib
import ssl
import threading
from urllib.parse import urlencode

import pytest
from protocol_peers import (ARTIFACT, SOAP, header_of, payload_of, provider_named, soap_reply,
                            status_of)
from saml2 import md, samlp

from harness import (Backend, Browser, Config, Location, Reply, Site, key_pair, one, parse_xml,
                     tls_authority, validate, xmlsec, xpath)
from harness.bindings import POST
from harness.markup import as_bytes

pytestmark = pytest.mark.no_prefork

APP = [Location("/", "PepAuth sso\nPepHeader X-User user")]


class Resolver(Backend):
    """A provider with a resolution service that demands a client certificate."""

    def __init__(self, name, client_authority, server_key=None):
        self.server_key = server_key
        super().__init__(self.resolve, True, client_authority)
        self.idp = provider_named(name, artifact_resolution_service=[
            md.ArtifactResolutionService(binding=SOAP, location=self.url, index="1")])
        self.artifact = base64.b64encode(
            b"\0\4\0\1" + hashlib.sha1(self.idp.entity_id.encode()).digest() + b"\xfb" * 20)
        self.response = b""

    def _use_tls(self, client_authority):
        if not self.server_key:
            return super()._use_tls(client_authority)
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=client_authority.cert)
        context.load_cert_chain(self.server_key.cert, self.server_key.key)
        context.verify_mode = ssl.CERT_REQUIRED
        self.socket = context.wrap_socket(self.socket, server_side=True)

    def resolve(self, call):
        answer = parse_xml(samlp.ArtifactResponse(
            in_response_to=payload_of(call.body).get("ID"), status=status_of(samlp.STATUS_SUCCESS),
            **header_of(self.idp)).to_string())
        answer[-1].tail = "@@"
        return soap_reply(as_bytes(answer).replace(b"@@", self.response))


def client_key():
    return key_pair("back-channel", "p256", issuer=tls_authority())


@pytest.fixture(scope="module")
def resolvers():
    with Resolver("own", key_pair("sp")) as own, Resolver("issued", tls_authority()) as issued, \
            Resolver("pinned", key_pair("sp"), key_pair("idp")) as pinned:
        yield {"main": own, "issued": issued, "pinned": pinned, "no-ca": own, "wrong-cert": issued,
               "impatient": own, "off": own}


@pytest.fixture(scope="module")
def config(resolvers):
    on, ca = "PepResponseBinding artifact\n", f"PepBackChannel ca={tls_authority().cert}"
    directives = {
        "main": on + ca, "issued": f"{on}{ca} key={client_key().key} cert={client_key().cert}",
        "pinned": on, "no-ca": on, "wrong-cert": on + ca, "impatient": f"{on}{ca} timeout=1s",
        "off": ""}
    return Config([Site(f"PepIdpMetadata {resolvers[name].idp.metadata_file}\n{text}", APP, name)
                   for name, text in directives.items()] + [Site(on, APP, "no-service")])


@pytest.fixture
def log_in(server, browser, resolvers):
    def run(name="main", by_post=False, finisher=browser, answer=None, **choices):
        site, resolver = server.sites[name], resolvers[name]
        request = browser.begin_login(site.url("/page"))
        resolver.requests.clear()
        resolver.answer = answer or resolver.resolve
        resolver.response = resolver.idp.response(request, **choices)
        fields = {"SAMLart": resolver.artifact, "RelayState": request.relay_state}
        if by_post:
            return finisher.post(site.acs_url, fields, cross_site=True, follow=True)
        return finisher.get(f"{site.acs_url}?{urlencode(fields)}", cross_site=True, follow=True)
    return run


def test_request_and_metadata_name_the_binding(server, site, browser):
    assert browser.begin_login(site.url("/")).root.get("ProtocolBinding") == ARTIFACT
    metadata = browser.get(site.entity_id).body
    validate(metadata)
    assert xpath(metadata, "//md:AssertionConsumerService/@Binding") == [POST, ARTIFACT]


def test_a_provider_without_the_service_is_asked_to_post(server, browser):
    url = server.sites["no-service"].url("/")
    assert browser.begin_login(url).root.get("ProtocolBinding") == POST
    assert browser.login(url).echo


@pytest.mark.parametrize("by_post", [False, True], ids=["redirect", "form"])
def test_the_artifact_is_resolved_by_a_signed_request(site, log_in, resolvers, by_post):
    page = log_in(by_post=by_post)
    assert (page.url, page.echo.header("X-User")) == (site.url("/page"), "alice")
    [call] = resolvers["main"].requests
    validate(call.body)
    xmlsec.verify(call.body, key_pair("sp").cert)
    assert one(call.body, "//samlp:Artifact").text.encode() == resolvers["main"].artifact


@pytest.mark.parametrize("name", ["issued", "pinned"])
def test_tls_with_a_certificate_of_its_own_or_a_key_from_metadata(log_in, name):
    assert log_in(name).echo.header("X-User") == "alice"


@pytest.mark.parametrize("name", ["no-ca", "wrong-cert"])
def test_nothing_is_resolved_unless_both_ends_trust_each_other(log_in, resolvers, name):
    page = log_in(name)
    # Under TLS 1.3 a refused client certificate may show only as a closed connection.
    codes = {"peer_untrusted"} | ({"peer_unreachable"} if name == "wrong-cert" else set())
    assert page.status == 503 and page.code in codes
    assert resolvers[name].requests == []


def test_the_response_is_checked_like_a_posted_one(log_in):
    assert log_in(sign=None).refusal == (403, "unsigned_message")
    assert log_in(audience="urn:other").refusal == (403, "wrong_audience")
    assert log_in(in_response_to=None).refusal == (403, "unsolicited_response")


def test_another_browser_cannot_use_the_artifact(site, log_in, resolvers):
    other = Browser()
    assert log_in(finisher=other).refusal == (403, "cookies_missing")
    assert resolvers["main"].requests == []
    other.begin_login(site.url("/"))
    assert log_in(finisher=other).refusal == (403, "wrong_browser")


def test_a_broken_or_stalled_service_is_an_error(log_in):
    assert log_in(answer=lambda call: Reply("<html/>")).refusal == (502, "bad_peer_answer")
    released = threading.Event()
    page = log_in("impatient", answer=lambda call: released.wait(60) and Reply())
    released.set()
    assert page.refusal == (503, "peer_timeout")


def test_artifacts_are_refused_unless_they_are_asked_for(server, site, browser, log_in, resolvers):
    page = log_in("off")
    assert page.refusal == (400, "binding_not_enabled") and resolvers["off"].requests == []
    assert server.spell("PepResponseBinding") in server.log.line_for(page)
    browser.begin_login(site.url("/"))
    assert browser.get(site.acs_url + "?SAMLart=AAQA").code == "malformed_message"
