"""The server's configuration test, inheritance between scopes, and the minimal examples."""

import pytest

from harness import PROJECT, Config, Location, Provider, Site, key_pair
from harness.nginx import nginx_name

APP = Location("/", "PepAuth sso\nPepHeader X-User user")


def complaint(config_test, config):
    result = config_test(config)
    assert result.returncode != 0, result.stdout
    return result.stdout


def names(text, directive):
    return directive in text or nginx_name(directive) in text


def test_a_good_configuration_passes(config_test):
    result = config_test(Config.of(APP))
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("spoil, hint", [
    (None, "No such file"),
    (lambda good: b"", "empty"),
    (lambda good: good[:-30], "line"),
    (lambda good: b"<!DOCTYPE html><html><body>Sign in</body></html>", "web page"),
    (lambda good: good.replace(b"IDPSSODescriptor", b"SPSSODescriptor"), "identity provider"),
    (lambda good: good.replace(b"X509Certificate>M", b"X509Certificate>AAAAM"), "certificate"),
    (lambda good: good.replace(b"entityID=", b'validUntil="2001-01-01T00:00:00Z" entityID='),
     "2001"),
    (lambda good: good.replace(b"SingleSignOnService", b"NameIDMappingService"), "SingleSignOn"),
], ids=["absent", "empty", "cut", "login-page", "no-provider", "bad-certificate", "expired",
        "no-endpoint"])
def test_wrong_metadata_fails_the_test_and_not_the_first_login(config_test, idp, spoil, hint):
    files = {"idp.xml": spoil(idp.metadata)} if spoil else {}
    text = complaint(config_test,
                     Config.of(APP, directives="PepIdpMetadata @dir@/idp.xml", files=files))
    assert names(text, "PepIdpMetadata") and "/idp.xml" in text and hint in text


@pytest.mark.parametrize("directive, hint", [
    ("PepBaseUrl http://shop.example.org", "https://shop.example.org"),
    ("PepBaseUrl shop.example.org", "http"),
    ("PepSessionIdle soon", "soon"),
    ("PepSignRequests maybe", "on"),
    ("PepEndpointPrefix saml", "/saml"),
    ("PepErrorTemplate @dir@/absent.html", "absent.html"),
    ("PepUser mail", "subject.mail"),
    ("PepAuth ssso", "ssso"),
    ("PepRequire role staff", "subject.role"),
    ("PepHeader X-A user encoding=rot13", "base64"),
    ("PepHeader X-A user match=(", "("),
    ('PepHeader "X A" user', "header name"),
    ("PepHeader Host user", "another header"),
])
def test_a_wrong_directive_is_named_with_its_file_and_a_cure(config_test, directive, hint):
    text = complaint(config_test, Config.of(APP, directives=directive))
    assert names(text, directive.split()[0]) and ".conf" in text and hint in text


@pytest.mark.parametrize("directive", ["PepBaseUrl", "PepIdpMetadata"])
def test_a_missing_directive_is_named(config_test, directive):
    assert names(complaint(config_test, Config.of(APP, omit=[directive])), directive)


def test_a_key_must_match_its_certificate(config_test):
    key, cert = key_pair("sp").key, key_pair("stranger").cert
    text = complaint(config_test, Config.of(APP, directives=f"PepKeyPair {key} {cert}"))
    assert names(text, "PepKeyPair") and str(key) in text and str(cert) in text


def test_a_site_directive_is_refused_in_a_location(config_test):
    config = Config.of(Location("/", "PepAuth sso\nPepEntityId urn:example:a"))
    assert names(complaint(config_test, config), "PepEntityId")


def test_a_requirement_without_a_login_opens_nothing(start_server, browser):
    site = start_server(Config.of(Location("/", "PepRequire subject.role staff"))).site
    assert browser.fetch(site.url("/")).status in (401, 403)


def test_sites_inherit_from_the_outer_scope_and_override_it(start_server, browser, idp):
    other = Provider("second")
    server = start_server(Config([
        Site("", [APP]), Site(f"PepIdpMetadata {other.metadata_file}", [APP], "other")],
        directives=f"PepIdpMetadata {idp.metadata_file}\nPepUser subject.mail"))
    for site, provider, stranger in zip(server.sites.values(), (idp, other), (other, idp)):
        assert browser.login(site.url("/"), stranger).refusal == (403, "unknown_issuer")
        assert browser.login(site.url("/"), provider).echo.header("X-User") == "alice@example.org"


def test_a_site_without_our_directives_is_left_alone(start_server, browser):
    everything = ["PepBaseUrl", "PepIdpMetadata", "PepKeyPair"]
    server = start_server(Config([Site("", [APP]),
                                  Site("", [Location("/")], "plain", omit=everything)]))
    echo = browser.get(server.sites["plain"].url("/saml/metadata"), {"X-User": "own"}).echo
    assert (echo.uri, echo.header("X-User")) == ("/saml/metadata", "own")


def test_loading_the_module_alone_changes_nothing(start_server, browser):
    config = Config.of(Location("/"), omit=["PepBaseUrl", "PepIdpMetadata", "PepKeyPair"])
    server = start_server(config)
    assert browser.get(server.site.url("/a")).echo.uri == "/a"
    assert not server.state_dir.exists()


def test_a_reload_applies_new_rules_to_old_sessions(start_server, browser):
    server = start_server(Config.of(APP))
    assert browser.login(server.site.url("/")).echo
    server.configure(Config.of(Location("/", "PepAuth sso\nPepRequire subject.role admin")))
    server.reload()
    assert browser.get(server.site.url("/")).refusal == (403, "access_denied")


def test_the_minimal_example_protects_an_application(flavour, start_server, browser, idp):
    kind = flavour.split("-")[0]
    example = (PROJECT / "conf-examples" / f"{kind}-minimal.conf").read_text()
    example = example.replace("/etc/saml-pep/idp.xml", str(idp.metadata_file))
    site = start_server(Config.of(
        base_url="https://app.example.org", omit=["PepBaseUrl", "PepIdpMetadata", "PepKeyPair"],
        **{kind: example.replace("http://127.0.0.1:8080", "@app@")})).site
    browser.route(site)
    echo = browser.login("https://app.example.org/a?b").echo
    assert (echo.uri, echo.header("X-Remote-User")) == ("/a?b", "alice")
