"""The NameID policy, the TAS³ profile, and mistakes in the directives of login."""

import pytest
from protocol_peers import provider_named
from saml2 import saml

from harness import Config, Location, Site, key_pair, one, validate, xpath
from harness.bindings import POST

pytestmark = pytest.mark.no_prefork

APP = [Location("/", "PepAuth sso")]
TAS3 = "PepLoginProfile tas3\nPepEntityId urn:tas3-site\n"


@pytest.fixture(scope="module")
def config():
    posting = provider_named("posting", bindings=[POST])
    return Config([
        Site("", APP),
        Site("PepNameIdPolicy email qualifier=urn:group no-create", APP, "email"),
        Site(f"PepNameIdPolicy urn:own\nPepIdpMetadata {posting.metadata_file}", APP, "own"),
        Site(TAS3, APP, "tas3"),
        Site(TAS3 + "PepNameIdPolicy transient\nPepRequestAttribute subject.mail", APP,
             "linking")])


@pytest.mark.parametrize("name, expected", [
    ("main", {"AllowCreate": "true"}),
    ("email", {"Format": saml.NAMEID_FORMAT_EMAILADDRESS, "SPNameQualifier": "urn:group",
               "AllowCreate": "false"}),
    ("own", {"Format": "urn:own", "AllowCreate": "true"}),
    ("tas3", {"Format": saml.NAMEID_FORMAT_PERSISTENT, "SPNameQualifier": "urn:tas3-site",
              "AllowCreate": "true"}),
    ("linking", {"Format": saml.NAMEID_FORMAT_TRANSIENT, "SPNameQualifier": "urn:tas3-site",
                 "AllowCreate": "true"})])
def test_the_name_id_policy_is_in_request_and_metadata(server, browser, name, expected):
    site = server.sites[name]
    request = browser.begin_login(site.url("/"))
    validate(request.xml)
    assert dict(one(request.xml, "samlp:NameIDPolicy").attrib) == expected
    formats = xpath(browser.get(site.endpoint("metadata")).body, "//md:NameIDFormat/text()")
    assert expected["Format"] in formats if "Format" in expected else formats == []


@pytest.mark.parametrize("name", ["tas3", "linking"])
def test_a_tas3_request_refers_to_the_metadata_by_index(server, browser, name):
    site = server.sites[name]
    request = browser.begin_login(site.url("/")).root
    metadata = browser.get(site.endpoint("metadata")).body
    assert not {"ProtocolBinding", "AssertionConsumerServiceURL", "IsPassive"} & set(request.keys())
    index = request.get("AssertionConsumerServiceIndex")
    consumer = one(metadata, f"//md:AssertionConsumerService[@index='{index}']")
    assert (consumer.get("Location"), consumer.get("Binding")) == (site.acs_url, POST)
    services = xpath(metadata, "//md:AttributeConsumingService/@index")
    assert xpath(request, "@AttributeConsumingServiceIndex") == services
    assert len(services) == (name == "linking")


@pytest.mark.parametrize("directives, advice", [
    ("PepAuthnContext mfa", "write the class in full"),
    ("PepAuthnContext " + " ".join(f"urn:{number}" for number in range(17)), "16 classes"),
    ("PepAuthnContext any urn:a", "urn:a"),
    ("PepMaxLoginAge 0", "no length of time"),
    ("PepNameIdPolicy mail", "persistent, transient, email"),
    ("PepNameIdPolicy email\nPepLoginProfile tas3", "only persistent or transient"),
    ("PepSingleLogout redirect", "none of on, off, soap"),
    ("PepBackChannel ca=/nonexistent.pem", "/nonexistent.pem"),
    ("PepBackChannel key={sp.key}", "go together"),
    ("PepBackChannel key={sp.key} cert={idp.cert}", "idp-rsa2048.crt"),
    ("PepBackChannel timeout=2m", "up to 1m")], ids=lambda text: text[:24])
def test_a_mistake_fails_the_configuration_test(config_test, directives, advice):
    result = config_test(
        Config([Site(directives.format(sp=key_pair("sp"), idp=key_pair("idp")), APP)]))
    assert result.returncode != 0 and advice in result.stdout
