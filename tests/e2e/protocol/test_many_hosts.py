"""Thirty host names under one entity ID: fifteen in one site, and fifteen sites of one each."""

from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from protocol_peers import SOAP, deliver, logout_provider, logout_request, logout_response

from harness import Browser, Config, Location, Site, free_port, one, validate, xpath
from harness.bindings import REDIRECT, read_message
from harness.provider import instant

pytestmark = pytest.mark.no_prefork

ENTITY = "urn:example:one-registration"
APP = [Location("/", "PepAuth sso\nPepHeader X-Issuer login.issuer")]


@pytest.fixture(scope="module")
def idp():
    return logout_provider("main")


@pytest.fixture(scope="module")
def partner():
    return logout_provider("partner")


@pytest.fixture(scope="module")
def hosts():
    def host(base):
        return SimpleNamespace(base=base, url=lambda path="/": base + path,
                               endpoint=lambda name: f"{base}/saml/{name}")

    port = free_port()
    return [host(f"https://h{number}.example.test:{port}") for number in range(30)]


@pytest.fixture(scope="module")
def config(hosts, idp, partner):
    def site(host, directives="", places=APP):
        url = urlsplit(host.base)
        return Site(directives, places, url.hostname, url.hostname, https=True, port=url.port)

    # The first site is the servers' default for names that no other site has.
    aliases = site(hosts[0], "PepBaseUrl " + " ".join(host.base for host in hosts[:15]))
    both = f"PepIdpMetadata {idp.metadata_file}\nPepIdpMetadata {partner.metadata_file}\n"
    return Config(
        [aliases, *map(site, hosts[15:28]),
         site(hosts[28], f"{both}PepIdp {idp.entity_id}",
              APP + [Location("/partners/", f"PepIdp {partner.entity_id}")]),
         site(hosts[29], f"PepIdpMetadata {partner.metadata_file}")],
        f"PepEntityId {ENTITY}\nPepIdpMetadata {idp.metadata_file}")


@pytest.fixture(autouse=True)
def running(server):
    """The tests reach it by host name."""


def test_one_registration_lists_a_consumer_for_each_host(hosts, browser):
    for host in (hosts[0], hosts[7], hosts[29]):
        metadata = browser.get(host.endpoint("metadata")).body
        validate(metadata)
        assert xpath(metadata, "string(@entityID)") == ENTITY
        assert xpath(metadata, "//md:AssertionConsumerService/@Location") == [
            each.endpoint("acs") for each in hosts]
        assert len(set(xpath(metadata, "//md:AssertionConsumerService/@index"))) == 30


def test_each_host_signs_in_and_one_logout_ends_them_all(hosts, browser, idp, signed_in):
    visited = [hosts[number] for number in (0, 7, 14, 15, 28)]
    for host in visited:
        request = browser.begin_login(host.url("/page"))
        assert request.issuer == ENTITY
        page = browser.finish_login(request, idp.response(request, name_id="many"))
        assert page.url == host.url("/page") and page.echo
    logout = logout_request(idp, hosts[0], "many")
    assert deliver(None, hosts[0], logout, SOAP, idp.key).status == 200
    assert not any(signed_in(browser, host) for host in visited)


@pytest.mark.parametrize("way", ["here", "provider", "local"])
def test_a_logout_ends_that_login_at_the_other_hosts_and_no_other(hosts, browser, idp, signed_in,
                                                                  way):
    """As SimpleSAMLphp and Shibboleth do, the provider gives each assertion an index of its own."""
    def log_in(client, host, index, signed_in_at):
        def stamp(root):
            one(root, "//saml:AuthnStatement").set("AuthnInstant", signed_in_at)
        assert client.login(host.url(), idp, name_id=way, session_index=index,
                            before_signing=stamp).echo

    second, now = Browser(), instant()
    for number in (1, 3, 20):
        log_in(browser, hosts[number], str(number), now)
    log_in(second, hosts[3], "second", instant(-60))

    if way == "provider":
        deliver(None, hosts[0], logout_request(idp, hosts[0], way, ["1"]), SOAP, idp.key)
    else:
        browser.get(hosts[1].endpoint("logout?local=1" if way == "local" else "logout"))

    assert [signed_in(browser, hosts[number]) for number in (1, 3, 20)] == [
        False, way == "local", way == "local"]
    assert signed_in(second, hosts[3])


@pytest.mark.parametrize("number", [3, 20], ids=["same-site", "other-site"])
def test_neither_a_response_nor_a_cookie_counts_at_another_host(hosts, browser, idp, number):
    here, there = hosts[1], hosts[number]
    request = browser.begin_login(there.url())
    page = browser.finish_login(request, idp.response(browser.begin_login(here.url())))
    assert page.refusal == (403, "wrong_destination")

    def session_cookie(client, host):
        client.login(host.url(), idp)
        return next(cookie for cookie in client.cookies if cookie.name.endswith("-s"))

    moved = f"{session_cookie(Browser(), there).name}={session_cookie(Browser(), here).value}"
    assert Browser().fetch(there.url(), {"Cookie": moved}).refusal == (401, "login_required")


@pytest.mark.parametrize("number", [3, 20], ids=["same-site", "other-site"])
def test_a_logout_returns_to_its_host_from_the_registered_url(hosts, browser, idp, number):
    browser.login(hosts[number].url(), idp)
    request = read_message(browser.get(hosts[number].endpoint("logout?return=/bye")))
    answer = logout_response(idp, request.id, hosts[0].endpoint("slo"))
    page = deliver(browser, hosts[0], answer, REDIRECT, idp.key, request.relay_state)
    assert page.location == hosts[number].url("/bye")


def test_a_host_or_a_location_has_its_own_provider(hosts, browser, idp, partner):
    assert browser.login(hosts[29].url(), idp).refusal == (403, "unknown_issuer")
    assert browser.login(hosts[29].url(), partner).echo.header("X-Issuer") == partner.entity_id
    assert browser.login(hosts[28].url(), idp).echo
    assert browser.login(hosts[28].url("/partners/"), idp).refusal == (403, "wrong_issuer")
    assert browser.login(hosts[28].url("/partners/"), partner).echo


def test_an_unknown_host_name_never_gets_into_a_request(hosts, browser):
    request = read_message(browser.get(hosts[0].url(), {"Host": "unknown.example.test"}))
    assert request.root.get("AssertionConsumerServiceURL") == hosts[0].endpoint("acs")
