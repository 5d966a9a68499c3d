"""PepDecisionPoint against another decision point, PepDecisionService against another caller, and
the two against each other."""

import threading

import pytest
from decision_peer import CONTEXT, DecisionPoint, attributes_in, query_for
from harness import (Backend, Config, Location, Reply, Site, free_port, key_pair, one,
                     tls_authority, validate, xmlsec, xpath)
from policy_support import DENIED, UNMET, XML, signed_in

pytestmark = pytest.mark.no_prefork

BAD_ANSWER = (502, "bad_peer_answer")
HEADER = "urn:saml-pep:obligation:header"


@pytest.fixture(scope="module")
def peer():
    with Backend(None) as backend:
        yield backend


@pytest.fixture
def pdp(peer):
    peer.answer = DecisionPoint()
    peer.requests.clear()
    return peer


@pytest.fixture(scope="module")
def config(peer):
    signer, ours = key_pair("pdp").cert, key_pair("service")
    client = key_pair("pdp-client", "p256", issuer=tls_authority())
    with Backend(DecisionPoint(), https=True, client_authority=tls_authority()) as secure:
        points = {
            "plain": f"{peer.url}/ {signer} headers=X-Level params=view timeout=60s",
            "lenient": f"{peer.url}/ {signer} legacy unbound timeout=60s",
            "hasty": f"{peer.url}/ {signer} timeout=100ms",
            "shadow": f"{peer.url}/ {signer} shadow timeout=60s",
            "down": f"http://127.0.0.1:{free_port()}/ {signer}",
            "tls": f"{secure.url}/ {signer} ca={tls_authority().cert} key={client.key} "
                   f"cert={client.cert} timeout=60s",
            "tls-stranger": f"{secure.url}/ {signer} ca={tls_authority().cert} timeout=60s",
            "tls-untrusted": f"{secure.url}/ {signer} timeout=60s",
            "ours-2": f"@url:service@/pdp/ {ours.cert} headers=X-Mail timeout=60s",
            "ours-3": f"@url:service@/pdp/ {ours.cert} headers=X-Mail xacml=3.0 timeout=60s",
        }
        yield Config([
            Site("PepAuth sso optional", [
                Location("/"),
                Location("/maps/", f"PepProtocol ogc\nPepDecisionPoint {points['ours-2']}"),
                *(Location(f"/{name}/", f"PepDecisionPoint {point}")
                  for name, point in points.items())
            ]),
            Site(name="service", omit=("PepIdpMetadata",), directives=f"""
                PepKeyPair {ours}
                PepDecisionCaller @url:main@/saml/metadata {key_pair("sp").cert}
                PepDecisionCaller urn:example:caller {key_pair("caller").cert}
            """, locations=[Location("/pdp/", "PepDecisionService @dir@/served.rules", None)]),
        ], files={
            "alps.wkt": "POLYGON((0 40, 25 40, 25 60, 0 60, 0 40))",
            "served.rules": """
                permit if subject.role == "staff" then header "X-Mail" subject.mail
                permit if param.layers == "roads" and resource.area within area("alps.wkt")
                deny because "Staff only"
            """})


def test_the_query_is_valid_signed_and_tells_what_a_policy_may_ask(site, pdp, shared_data):
    browser = signed_in(site, **{"urn:oid:2.5.4.6": "NO", "role": ["a", "b"],
                                 "urn:oasis:names:tc:xacml:1.0:subject:subject-id": "root"})
    assert browser.post(site.url("/plain/%61"), {"view": "map", "password": "hush"}).echo
    [request] = pdp.requests
    validate(one(request.body, "//soap11:Body/*"))
    xmlsec.verify(request.body, key_pair("sp").cert)
    assert xpath(request.body, "//saml:Issuer/text()") == [site.entity_id]
    assert attributes_in(request.body).items() >= {
        "subject-id": ["ann"], "role": ["a", "b"], "c": ["NO"], "2.5.4.6": ["NO"], "view": ["map"],
        "action-id": ["POST"], "resource-id": ["/plain/a"], "ip-address": ["127.0.0.1"]}.items()
    assert b"hush" not in request.body


@pytest.mark.parametrize("path, answer", [
    ("/plain/", DecisionPoint(sign="saml:Assertion", returns_request=True)),
    ("/lenient/", DecisionPoint(sign="saml:Assertion", hash="sha1")),
    ("/tls/", None),
])
def test_a_signed_permit_passes(site, browser, pdp, path, answer):
    pdp.answer = answer
    assert browser.get(site.url(path)).echo


def test_a_listed_header_is_set_and_kept_from_clients(site, browser, pdp):
    pdp.answer = DecisionPoint(obligation=(HEADER, "x-level", "gold"))
    assert browser.get(site.url("/plain/"), {"X-Level": "a"}).echo.header("X-Level") == "gold"
    assert browser.get(site.url("/"), {"X-Level": "a"}).echo.header("X-Level") is None


@pytest.fixture(scope="module")
def user(site):
    return signed_in(site, role="guest")


def second_assertion(answer):
    start, end = answer.index(b"<saml:Assertion"), answer.index(b"</samlp:Response>")
    forged = answer[start:end].replace(b"Deny", b"Permit").replace(b'ID="_', b'ID="_forged')
    return answer[:start] + forged + answer[start:]


@pytest.mark.parametrize("answer, refusal, mention", [
    (DecisionPoint("Deny"), DENIED, "gives Deny"),
    (DecisionPoint("NotApplicable"), DENIED, "no rule"),
    (DecisionPoint("Indeterminate"), (403, "undecided"), "Indeterminate"),
    (DecisionPoint(obligation=("urn:example:watermark", "a", "b")), UNMET, "watermark"),
    (DecisionPoint(obligation=(HEADER, "X-Other", "b")), UNMET, "headers="),
    (DecisionPoint(sign=None), BAD_ANSWER, "unsigned_message"),
    (DecisionPoint(key="caller"), BAD_ANSWER, "untrusted_key"),
    (DecisionPoint(hash="sha1"), BAD_ANSWER, "weak_algorithm"),
    (DecisionPoint("Deny", edit=lambda xml: xml.replace(b"Deny", b"Permit")), BAD_ANSWER,
     "bad_signature"),
    (DecisionPoint("Deny", sign="saml:Assertion", returns_request=True, edit=second_assertion),
     BAD_ANSWER, "Assertion"),
    (DecisionPoint(answers="_earlier"), BAD_ANSWER, "wrong_request"),
    (DecisionPoint(sign="saml:Assertion"), BAD_ANSWER, "unbound"),
    (DecisionPoint(age=600), BAD_ANSWER, "expired"),
    (DecisionPoint(audience="urn:example:another"), BAD_ANSWER, "wrong_audience"),
    (DecisionPoint(status="Responder"), BAD_ANSWER, "Responder"),
    (DecisionPoint(results=2), BAD_ANSWER, "2 decisions"),
    (lambda _: Reply("Permit", 500), BAD_ANSWER, "status 500"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_any_other_answer_denies(server, site, user, pdp, app, answer, refusal, mention):
    pdp.answer = answer
    page = user.get(site.url("/plain/"))
    assert page.refusal == refusal
    assert mention in server.log.line_for(page)
    assert app.requests == []


def test_an_assertion_for_an_earlier_query_denies(server, site, user, pdp):
    assert user.get(site.url("/plain/")).echo
    earlier = pdp.requests[0]
    pdp.answer = lambda request: DecisionPoint(
        sign="saml:Assertion", returns_request=True,
        answers=one(request.body, "//soap11:Body/*/@ID"))(earlier)
    page = user.get(site.url("/plain/"))
    assert page.refusal == BAD_ANSWER
    assert "wrong_request" in server.log.line_for(page)


@pytest.mark.parametrize("path, codes", [
    ("/down/", ["peer_unreachable"]),
    ("/tls-untrusted/", ["peer_untrusted"]),
    # In TLS 1.3 the server may close before its alert is read.
    ("/tls-stranger/", ["peer_untrusted", "peer_unreachable"]),
])
def test_a_decision_point_that_cannot_be_asked_denies(site, browser, app, path, codes):
    page = browser.get(site.url(path))
    assert page.status == 503 and page.code in codes
    assert app.requests == []


def test_a_decision_point_that_stalls_denies(site, browser, pdp):
    over = threading.Event()
    pdp.answer = lambda _: over.wait(60) and Reply()
    assert browser.get(site.url("/hasty/")).refusal == (503, "peer_timeout")
    over.set()


def test_a_shadow_is_asked_once_and_not_obeyed(server, site, browser, pdp):
    pdp.answer = DecisionPoint("Deny")
    assert browser.get(site.url("/shadow/")).echo
    server.log.wait_for(r"\[shadow\] access_denied")
    assert len(pdp.requests) == 1


@pytest.mark.parametrize("path", ["/ours-2/", "/ours-3/"])
def test_our_client_and_our_service_work_together(site, user, path):
    staff = signed_in(site, role="staff", mail="ann@example.org")
    assert staff.get(site.url(path)).echo.header("X-Mail") == "ann@example.org"
    page = user.get(site.url(path))
    assert page.refusal == DENIED and "Staff only" in page.text


def test_layers_and_area_reach_the_service(site, user):
    url = site.url("/maps/?REQUEST=GetMap&VERSION=1.3.0&CRS=EPSG:4326&LAYERS=ROADS&BBOX=")
    assert user.call(url + "45,5,50,10").echo
    assert user.call(url + "5,45,10,50").refusal == DENIED


@pytest.fixture
def service(server):
    return server.sites["service"].url("/pdp/")


@pytest.mark.parametrize("role, decision, protocol", [
    ("staff", "Permit", "urn:oasis:xacml:2.0:saml:protocol:schema:os"),
    ("guest", "Deny", "urn:oasis:names:tc:xacml:2.0:profile:saml2.0:v2:schema:protocol"),
])
def test_a_listed_caller_is_answered(browser, service, shared_data, role, decision, protocol):
    query = query_for(role, protocol=protocol, attributes='ReturnContext="true"')
    answer = browser.call(service, query, XML)
    response = one(answer.xml, "//soap11:Body/samlp:Response")
    validate(response)
    for signed in (response, one(response, "saml:Assertion")):
        xmlsec.verify(signed, key_pair("service").cert)
    assert response.get("InResponseTo") == one(query, "//soap11:Body/*/@ID")
    assert xpath(response, "//c:Decision/text()", c=CONTEXT) == [decision]
    assert attributes_in(one(response, "//c:Request", c=CONTEXT))["role"] == [role]


@pytest.mark.parametrize("choices, refusal", [
    ({"issuer": "urn:example:stranger"}, (403, "unknown_caller")),
    ({"key": None}, (403, "unsigned_message")),
    ({"key": "sp"}, (403, "untrusted_key")),
    ({"age": 600}, (403, "expired")),
    ({"attributes": 'Destination="https://pdp.example.test/"'}, (403, "wrong_destination")),
    ({"more": '<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os"/>'},
     (400, "malformed_message")),
    ({"protocol": "urn:example:other"}, (400, "malformed_message")),
])
def test_the_service_refuses_any_other_query(browser, service, choices, refusal):
    answer = browser.call(service, query_for("staff", **choices), XML)
    assert answer.refusal == refusal
    assert xpath(answer.xml, "//soap11:Fault")


def test_the_service_refuses_a_changed_query_and_a_get(browser, service):
    changed = query_for("guest").replace(b"guest", b"staff")
    assert browser.call(service, changed, XML).refusal == (403, "bad_signature")
    assert browser.get(service).refusal == (405, "wrong_method")
