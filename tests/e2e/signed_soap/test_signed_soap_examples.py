"""conf-examples/signed-soap, with only its paths and addresses changed."""

import re

import pytest
from harness import PROJECT, Config, Server, Site, key_pair, tls_authority
from wss_peer import (QUERY, Message, assertion, envelope, find, policy_rule, revocation_list,
                      status_of, token_request)

pytestmark = pytest.mark.no_prefork

EXAMPLES = PROJECT / "conf-examples" / "signed-soap"
PORTAL, STS = "https://portal.example.org", "https://sts.example.org"


def authority():
    return key_pair("example-ca", "p256", authority=True)


def example(name, flavour, application):
    kind = "nginx" if flavour == "nginx" else "httpd"
    text = (EXAMPLES / name / f"{kind}.conf").read_text()
    service = "@url:id-wsf@" if name == "caller" else "@url@"
    for old, new in (("/etc/saml-pep", "@dir@"), ("http://127.0.0.1:8080", application),
                     ("https://service.example.org", service),
                     ("/etc/ssl/certs/ca-certificates.crt", str(tls_authority().cert))):
        text = text.replace(old, new)
    text = re.sub(rf"(?i)(base_?url) {PORTAL}", r"\1 @url@", text)
    return Site(name=name, host="localhost", https=True,
                omit=("PepBaseUrl", "PepIdpMetadata", "PepKeyPair"), **{kind: text})


@pytest.fixture(scope="module")
def sites(flavour, legacy_service):
    files = {"ca.crl": revocation_list(authority()), "ca.crt": authority().cert.read_bytes(),
             "records.rules": (EXAMPLES / "id-wsf" / "records.rules").read_bytes(),
             "members": (EXAMPLES / "nextgrid" / "members").read_bytes()}
    for name, key in (("service", "sp"), ("portal", "wsc"), ("sts", "sts")):
        files[f"{name}.key"] = key_pair(key).key.read_bytes()
        files[f"{name}.crt"] = key_pair(key).cert.read_bytes()
    names = ("liberty-basic", "id-wsf", "nextgrid", "caller")
    config = Config([example(name, flavour, legacy_service.url) for name in names], files=files)
    with Server(flavour, config) as server:
        yield server.sites


def test_liberty_basic(sites, service):
    site = sites["liberty-basic"]

    def call(role):
        token = assertion(site.entity_id, issuer=STS, attributes={"role": role})
        return Message("liberty-basic", site.url("/orders")).carry(token).send()

    assert (call("staff").status, call("guest").code) == (200, "access_denied")
    [request] = service.requests
    assert (request.header("X-Remote-User"), request.header("X-Sender")) == ("ann", PORTAL)


def test_id_wsf_and_its_caller(sites, service, browser):
    unpledged = Message("id-wsf", sites["id-wsf"].url("/records"), sender=PORTAL).send()
    assert unpledged.code == "pledge_too_weak"
    response = browser.call(sites["caller"].url("/records"), envelope(QUERY),
                            {"Content-Type": "text/xml"})
    assert status_of(response) == ("app", "OK")
    assert "xdom:eu" in find(response.xml, "string(//sb:UsageDirective)")
    assert service.requests[0].header("X-Remote-User") == PORTAL


def test_nextgrid(sites, service):
    def message(path, body, who):
        return Message("nextgrid", sites["nextgrid"].url(path), body,
                       key=key_pair(who, "p256", issuer=authority()))

    rule = policy_rule("addPolicyRule", "SUFFICIENT", "reader", key_pair("sp"),
                       attributeName="member-of-project", attributeValue="NextGRID")
    assert message("/rules", rule, "owner").send().status == 200
    issued = message("/membership", token_request(), "member").send()
    [token] = find(issued.xml, "//saml1:Assertion")
    create = ("/store", "<app:createResource/>", "member")
    sla = "https://billing.example.org/sla"
    assert message(*create).context(sla).send().code == "access_denied"
    assert message(*create).context(sla, token).send().status == 200
    assert service.requests[0].header("X-Context") == sla
