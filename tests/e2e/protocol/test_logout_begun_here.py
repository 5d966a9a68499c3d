"""/saml/logout: the local session ends first, whatever the provider then does."""

import pytest
from protocol_peers import (copy_of, deliver, logout_provider, logout_response, payload_of, signed,
                            soap_reply)
from saml2 import samlp

from harness import (Backend, Config, Location, Reply, Site, free_port, key_pair, one, validate,
                     xmlsec, xpath)
from harness.bindings import POST, REDIRECT, read_message

pytestmark = pytest.mark.no_prefork

APP = [Location("/", "PepAuth sso")]


@pytest.fixture(scope="module")
def service():
    with Backend(None) as backend:
        yield backend


@pytest.fixture(scope="module")
def providers(service):
    return {"main": logout_provider("main", soap_url=service.url),
            "post": logout_provider("post", [POST]),
            "soap": logout_provider("soap", soap_url=service.url),
            "down": logout_provider("down", [], f"http://127.0.0.1:{free_port()}"),
            "none": logout_provider("none", []),
            "off": logout_provider("off")}


@pytest.fixture(scope="module")
def config(providers):
    extra = {"main": f"PepIdpMetadata {providers['post'].metadata_file}\n"
                     f"PepIdp {providers['main'].entity_id}",
             "soap": "PepSingleLogout soap", "off": "PepSingleLogout off"}
    return Config([Site(f"PepIdpMetadata {idp.metadata_file}\n{extra.get(name, '')}", APP, name)
                   for name, idp in providers.items()])


@pytest.fixture
def log_out(server, browser, providers, signed_in):
    """Signs in and out, and sees that the session is gone before the provider has said a word."""
    def run(name="main", query="", send=browser.get, **choices):
        site = server.sites[name]
        assert browser.login(site.url("/"), providers[name], **choices).echo
        twin = copy_of(browser)
        page = send(site.endpoint("logout" + query))
        assert not signed_in(twin, site) and not signed_in(browser, site)
        return page
    return run


@pytest.fixture
def answer(site, browser, providers):
    def run(request, binding=REDIRECT, idp=providers["main"], key=key_pair("idp"), **status):
        xml = logout_response(idp, request.id, site.endpoint("slo"), **status)
        return deliver(browser, site, xml, binding, key, request.relay_state)
    return run


def qualify(root):
    one(root, "//saml:NameID").attrib.update(
        {"NameQualifier": "urn:q", "SPNameQualifier": "urn:s&", "SPProvidedID": "p"})


@pytest.mark.parametrize("name, binding", [("main", REDIRECT), ("post", POST)])
def test_the_request_is_signed_and_returns_the_name_id_as_received(log_out, name, binding):
    request = read_message(
        log_out(name, name_id=" Zoë <李>\n", session_index="s-1", before_signing=qualify))
    assert request.binding == binding
    assert request.root.get("Destination") == request.url.split("?")[0] == \
        f"https://{name}.provider.test/slo"
    request.verify(key_pair("sp"))
    validate(request.xml)
    name_id = one(request.xml, "saml:NameID")
    assert (name_id.text, dict(name_id.attrib)) == (" Zoë <李>\n", {
        "Format": "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent", "NameQualifier": "urn:q",
        "SPNameQualifier": "urn:s&", "SPProvidedID": "p"})
    assert xpath(request.xml, "samlp:SessionIndex/text()") == ["s-1"]


@pytest.mark.parametrize("binding", [REDIRECT, POST])
def test_success_is_reported(log_out, answer, binding):
    page = answer(read_message(log_out()), binding)
    assert page.refusal == (200, None) and "and at your sign-in service have ended" in page.text


@pytest.mark.parametrize("target", ["/bye?a=1", "/bye/" + "x" * 200], ids=["short", "long"])
def test_return_is_followed_after_the_provider(site, browser, log_out, answer, target):
    request = read_message(log_out(query="?return=" + target))
    assert len(request.relay_state) <= 80
    page = browser.follow(answer(request))
    assert page.url == site.url(target)


def test_a_changed_relay_state_does_not_lead_off_the_site(site, log_out, answer):
    request = read_message(log_out())
    request.fields["RelayState"] = "https://other.test/"
    assert answer(request).location == site.url("/")


def test_a_failure_at_the_provider_is_told_even_with_return(server, site, log_out, answer):
    page = answer(read_message(log_out(query="?return=/bye")), code=samlp.STATUS_RESPONDER)
    assert page.refusal == (200, "logout_failed") and "could not sign you out" in page.text
    assert page.html.xpath("//a/@href") == [site.url("/bye")]
    assert samlp.STATUS_RESPONDER in server.log.line_for(page)


def test_a_partial_logout_is_told(log_out, answer):
    page = answer(read_message(log_out(query="?return=/bye")), second=samlp.STATUS_PARTIAL_LOGOUT)
    assert page.status == 200 and "every other site" in page.text


@pytest.mark.parametrize("binding", [REDIRECT, POST])
def test_an_answer_that_cannot_be_trusted_is_no_success(log_out, answer, providers, binding):
    request = read_message(log_out())
    page = answer(request, binding, key=None)
    assert page.refusal == (403, "unsigned_message")
    assert "Your session at this site has ended" in page.text and "may still be" in page.text
    assert answer(request, binding, providers["post"]).refusal == (403, "wrong_issuer")


def test_an_answer_to_no_request_of_ours_claims_nothing(site, browser, providers):
    idp = providers["main"]
    page = deliver(browser, site, logout_response(idp, "_1", site.endpoint("slo")), POST, idp.key)
    assert page.refusal == (403, "wrong_request") and "has ended" not in page.text


def answer_by_soap(service, idp, key=key_pair("idp"), **status):
    service.requests.clear()
    service.answer = lambda call: soap_reply(
        signed(logout_response(idp, payload_of(call.body).get("ID"), **status), key))


def test_logout_by_soap(log_out, service, providers):
    answer_by_soap(service, providers["soap"])
    assert "and at your sign-in service have ended" in log_out("soap", session_index="s-2").text
    [call] = service.requests
    validate(call.body)
    xmlsec.verify(call.body, key_pair("sp").cert)
    assert xpath(payload_of(call.body), "samlp:SessionIndex/text()") == ["s-2"]


def test_a_script_logs_out_by_soap_since_it_cannot_be_redirected(browser, log_out, service,
                                                                 providers):
    answer_by_soap(service, providers["main"])
    assert log_out(send=browser.fetch).refusal == (200, None) and len(service.requests) == 1


def test_each_failure_by_soap_is_told(log_out, service, providers):
    answer_by_soap(service, providers["soap"], code=samlp.STATUS_REQUESTER)
    assert log_out("soap").refusal == (200, "logout_failed")
    answer_by_soap(service, providers["soap"], key=None)
    assert log_out("soap").refusal == (200, "unsigned_message")
    service.answer = lambda call: Reply("out of order", 500)
    assert log_out("soap").refusal == (200, "bad_peer_answer")
    page = log_out("down")
    assert page.refusal == (200, "peer_unreachable") and "could not be reached" in page.text


@pytest.mark.parametrize("name, query", [("none", ""), ("off", ""), ("main", "?local=1")])
def test_a_local_logout_says_that_it_is_one(log_out, name, query):
    page = log_out(name, query)
    assert page.refusal == (200, None) and "may still be signed in" in page.text


def test_metadata_offers_logout_unless_it_is_off(server, site, browser):
    metadata = browser.get(site.entity_id).body
    validate(metadata)
    assert xpath(metadata, "//md:SingleLogoutService/@Location") == [site.endpoint("slo")] * 3
    off = server.sites["off"]
    assert not xpath(browser.get(off.entity_id).body, "//md:SingleLogoutService")
    assert browser.get(off.endpoint("slo")).refusal == (404, "not_found")
