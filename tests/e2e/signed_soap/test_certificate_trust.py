"""Senders whom a certificate authority vouches for, and the directives that name whom to trust."""

import types

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from harness import Config, Location, key_pair
from harness.keys import certify
from wss_peer import (ISSUER, X509_TOKEN, Message, assertion, in_base64, revocation_list, x509_data)

pytestmark = pytest.mark.no_prefork


def authority(name="soap-ca", **options):
    return key_pair(name, "p256", authority=True, **options)


def certified(name, issuer=None, **options):
    return key_pair(name, "p256", issuer=issuer or authority(), **options)


def middle():
    return authority("soap-middle", issuer=authority("soap-root"))


@pytest.fixture(scope="module")
def config(legacy_service):
    return Config.of(
        Location("/ws/", """
            PepAuth signed-soap
            PepHeader X-User user
            PepHeader X-Ca subject.soap.ca
        """, legacy_service.url),
        directives=f"""
            PepTrustCa {authority().cert} crl=@dir@/ca.crl
            PepTrustCa {authority("soap-root").cert}
            PepTrustCa @dir@/bundle.pem
            PepTrustIssuer {ISSUER} {key_pair("sts").cert}
        """,
        files={"ca.crl": revocation_list(authority(), certified("soap-revoked")),
               "bundle.pem": authority("soap-third").cert.read_bytes() + revocation_list(
                   authority("soap-third"), certified("soap-gone", authority("soap-third")))})


@pytest.fixture
def signed_by(site, service):
    return lambda key: Message("liberty-basic", site.url("/ws/"), key=key)


def test_a_certified_sender_goes_by_its_subject(signed_by, service):
    assert signed_by(certified("soap-firm")).send().status == 200
    request = service.requests[0]
    assert (request.header("X-User"), request.header("X-Ca")) == ("CN=soap-firm", "CN=soap-ca")


def test_the_message_may_bring_an_intermediate_authority(signed_by):
    key = certified("soap-branch", middle())
    assert signed_by(key).send().code == "untrusted_certificate"
    assert signed_by(key).add(f"""<wsse:BinarySecurityToken ValueType="{X509_TOKEN}">
        {middle().base64}</wsse:BinarySecurityToken>""", to="wsse:Security").send().status == 200


UNFIT = {
    "revoked": (lambda: certified("soap-revoked"), "revoked_certificate"),
    "revoked in the bundle": (lambda: certified("soap-gone", authority("soap-third")),
                              "revoked_certificate"),
    "expired": (lambda: certified("soap-expired", days=-1), "unusable_certificate"),
    "short key": (lambda: key_pair("soap-short", "rsa1024", issuer=authority()),
                  "unusable_certificate"),
    "self-signed": (lambda: key_pair("soap-self", "p256"), "untrusted_certificate"),
    "issued by a sender": (lambda: certified("soap-child", certified("soap-firm")),
                           "untrusted_certificate"),
    "from a namesake of the authority": (
        lambda: certified("soap-forged", key_pair("soap-ca", "p384", authority=True)),
        "untrusted_certificate"),
}


@pytest.mark.parametrize("case", UNFIT)
def test_refuses_a_certificate(signed_by, service, case):
    key, code = UNFIT[case]
    assert signed_by(key()).send().code == code
    assert service.requests == []


def test_an_assertion_does_not_revive_a_revoked_certificate(site, signed_by):
    key = certified("soap-revoked")
    twin = certify("twin", key.private_key, None, (), False, 1).public_bytes(Encoding.DER)
    for shown in ("", x509_data(types.SimpleNamespace(base64=in_base64(twin)))):
        sent = signed_by(key).carry(assertion(site.entity_id, holder=key), names_key=True)
        reference = f"<wsse:SecurityTokenReference>{sent.key_info}</wsse:SecurityTokenReference>"
        assert sent.sign(key_info=reference + shown).send().code == "revoked_certificate"


def test_a_new_list_counts_at_once_and_a_bad_one_denies(server, site, config, signed_by):
    key = certified("soap-firm")
    for content, code in ((revocation_list(authority(), key), "revoked_certificate"),
                          (revocation_list(authority(), days=-1), "revocation_unknown"),
                          (revocation_list(authority("soap-root")), "revocation_unknown"),
                          (b"", "revocation_unknown"),
                          (config.files["ca.crl"], None)):
        server.write("ca.crl", content)
        assert signed_by(key).send().code == code
        held = signed_by(key).carry(assertion(site.entity_id, holder=key), names_key=True)
        assert held.send().code == code


MISTAKES = {
    "PepTrustSender a @dir@/text": "no certificate",
    "PepTrustSender a {short}": "legacy",
    "PepTrustSender a {ca}\nPepTrustSender b {ca}": "a key names one sender",
    "PepTrustCa {ca} crl=@dir@/text": "no revocation list",
    "PepSoapProfile liberty": "none of liberty-basic",
    "PepSoapProfile nextgrid mechanism=bearer": "has no mechanism",
    "PepSoapProfile id-wsf window=2h": "at most 15m",
    "PepSoapContext create": "address of a context",
    "PepSoapWsdl @dir@/text": "not the definitions of WSDL",
    "PepSoapCall id-wsf https://a.example.test/": "who signs its answers",
    "PepSoapCall id-wsf http://a.example.test/ a": "needs an https URL",
    "PepSoapCall nextgrid https://a.example.test/ a pledge=b=c": "needs the profile id-wsf",
}


@pytest.mark.parametrize("directive", MISTAKES)
def test_a_mistake_stops_the_configuration_test(config_test, directive):
    text = directive.format(ca=authority().cert, short=key_pair("soap-weak", "rsa1024").cert)
    result = config_test(Config.of(directives=text, files={"text": "<a/>"}))
    assert result.returncode != 0 and MISTAKES[directive] in result.stdout
