"""What our metadata says of the site, the rollover of our keys, and RSA-PSS."""

import base64

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from federation_support import APP, EPPN, UI, entity, signed, signer
from lxml import etree

from harness import Browser, Config, Encryption, key_pair, one, parse_xml, validate, xpath
from harness.markup import as_bytes

pytestmark = pytest.mark.no_prefork

PSS = "http://www.w3.org/2007/05/xmldsig-more#"


def with_pss(xml, key, method="sha256-rsa-MGF1", digest=hashes.SHA256(), salt=32):
    """Signs SignedInfo anew with python3-cryptography, since xmlsec 1.2 lacks RSA-PSS."""
    root = parse_xml(xml)
    one(root, "//ds:SignatureMethod").set("Algorithm", PSS + method)
    info = etree.tostring(one(root, "//ds:SignedInfo"), method="c14n", exclusive=True)
    private = serialization.load_pem_private_key(key.key.read_bytes(), None)
    value = private.sign(info, padding.PSS(padding.MGF1(digest), salt), digest)
    one(root, "//ds:SignatureValue").text = base64.b64encode(value)
    return root


@pytest.fixture(scope="module")
def config(idp):
    return Config.of(APP, files={"idp.xml": as_bytes(with_pss(signed(entity(idp)), signer()))},
                     directives=f"""
        PepIdpMetadata @dir@/idp.xml cert={signer().cert}
        PepUiInfo "R&D <Wiki>" "description=Notizen für alle" lang=de logo-size=120x40 \
            information=https://a.example/about privacy=https://a.example/p logo=https://a.example/l
        PepOrganization "Universität Example" https://a.example/
        PepContact technical ops@a.example "Service desk"
        PepContact security cert@a.example
        PepRequestAttribute subject.eduPersonPrincipalName required
        PepRequestAttribute subject.mail subject.role subject.urn:example:shoe-size
        PepDiscovery https://discovery.example.test/
    """)


def test_our_metadata_describes_the_site(site, browser):
    xml = browser.get(site.endpoint("metadata")).xml
    validate(xml)
    assert [node.text for node in one(xml, "//ui:UIInfo", ui=UI)] == [
        "R&D <Wiki>", "Notizen für alle", "https://a.example/about", "https://a.example/p",
        "https://a.example/l"]
    assert one(xml, "//ui:Logo", ui=UI).attrib == {"width": "120", "height": "40"}
    assert one(xml, "//md:OrganizationName[@xml:lang='de']/text()") == "Universität Example"
    assert xpath(xml, "//md:ContactPerson/@contactType") == ["technical", "other"]
    assert xpath(xml, "//md:EmailAddress/text()") == ["mailto:ops@a.example",
                                                      "mailto:cert@a.example"]
    assert one(xml, "//@r:contactType", r="http://refeds.org/metadata").endswith("/security")
    assert [(node.get("FriendlyName"), node.get("isRequired"))
            for node in xpath(xml, "//md:RequestedAttribute")] == [
        ("eduPersonPrincipalName", "true"), ("mail", "false"), ("role", "false"), (None, "false")]
    assert xpath(xml, "//md:RequestedAttribute/@Name")[0] == EPPN


@pytest.mark.parametrize("method, digest, salt", [
    ("sha256-rsa-MGF1", hashes.SHA256(), 32), ("sha512-rsa-MGF1", hashes.SHA512(), 64),
    ("rsa-pss", hashes.SHA256(), 32)])
def test_rsa_pss_is_accepted_on_metadata_and_assertions(site, browser, idp, method, digest, salt):
    page = browser.login(site.url("/"),
                         after_signing=lambda root: with_pss(root, idp.key, method, digest, salt))
    assert page.echo.header("X-User") == "alice"


def test_rsa_pss_by_another_key_is_refused(site, browser):
    page = browser.login(site.url("/"), after_signing=lambda root: with_pss(root, signer()))
    assert page.refusal == (403, "bad_signature")


def test_our_key_rolls_over_with_no_failed_login(start_server, idp):
    """At each step the provider may still hold the metadata of the step before."""
    old, new = key_pair("sp"), key_pair("second")

    def configuration(*keys):
        return Config.of(APP, directives="".join(f"PepKeyPair {key}\n" for key in keys))

    def published(use):
        listed = xpath(Browser().get(server.site.endpoint("metadata")).xml,
                       f"//md:KeyDescriptor[@use='{use}']//ds:X509Certificate/text()")
        return [key for key in (old, new) if key.base64 in map("".join, map(str.split, listed))]

    server = start_server(configuration(old))
    for keys in ([old, new], [new, old], [new]):
        known_to_sign, [encrypts_to] = published("signing"), published("encryption")
        resident, traveller = Browser(), Browser()
        assert resident.login(server.site.url("/")).echo
        begun = traveller.begin_login(server.site.url("/"))
        server.configure(configuration(*keys))
        server.reload()
        assert keys[0] in known_to_sign
        answer = idp.response(begun, encrypt=Encryption(to=encrypts_to))
        assert traveller.finish_login(begun, answer).echo
        assert resident.get(server.site.url("/")).echo
    assert published("signing") == published("encryption") == [new]
