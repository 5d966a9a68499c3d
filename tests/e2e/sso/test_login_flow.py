"""The request, our metadata, and the way back to the page."""

import pytest

from harness import Browser, Config, Location, Provider, Site, key_pair, one, validate, xpath
from harness.bindings import POST, REDIRECT, post_fields

APP = [Location("/", "PepAuth sso\nPepHeader X-User user")]


@pytest.fixture(scope="module")
def config():
    def site_of(name, directives="", **provider):
        idp = Provider(**provider)
        return Site(f"PepIdpMetadata {idp.metadata_file}\n{directives}", APP, name)

    return Config([
        Site("", APP),
        site_of("post", bindings=[POST]),
        site_of("demanded", wants_signed_requests=True),
        site_of("demanded-post", wants_signed_requests=True, bindings=[POST]),
        site_of("chosen", "PepSignRequests on"),
        Site("PepIdpInitiated on", APP, "unsolicited"),
        Site("PepEntityId urn:example:shop\nPepEndpointPrefix /auth/sp", APP, "renamed"),
        Site("", [Location("/app/", "PepAuth sso")], "no-root"),
        Site("", APP, "tls", https=True),
        Site("", APP, "balanced", base_url="https://shop.example.test"),
    ])


def test_login_ends_at_the_page_that_was_asked_for(site, browser):
    page = browser.login(site.url("/a%20b/c?x=1&y=%2F%26+z"))
    assert page.url == site.url("/a%20b/c?x=1&y=%2F%26+z")
    assert page.echo.uri == "/a%20b/c?x=1&y=%2F%26+z"
    assert page.echo.header("X-User") == "alice"


def test_a_long_address_survives_the_login_with_a_short_relay_state(site, browser, idp):
    url = site.url("/search?" + "&".join(f"k{n}={n * 7919}" for n in range(120)))
    request = browser.begin_login(url)
    assert len(request.relay_state or "") <= 80  # SAML bindings 3.4.3.
    assert browser.finish_login(request, idp.response(request)).url == url


def test_a_stranger_is_redirected_and_reaches_nothing(site, browser, idp, app):
    answer = browser.get(site.url("/"))
    assert answer.status in (302, 303)
    assert answer.location.startswith(idp.sso_url + "?")
    assert "no-store" in answer.headers["Cache-Control"]
    assert app.requests == []


def test_the_request_names_both_parties_and_is_valid(site, browser, idp):
    request = browser.begin_login(site.url("/"))
    assert request.binding == REDIRECT and not request.is_signed
    assert request.issuer == site.url("/saml/metadata")
    assert request.root.get("Destination") == idp.sso_url
    assert request.root.get("AssertionConsumerServiceURL") == site.url("/saml/acs")
    assert request.id != browser.begin_login(site.url("/")).id
    validate(request.xml)


def test_the_request_is_posted_to_a_provider_that_offers_only_that(server, browser, idp):
    request = browser.begin_login(server.sites["post"].url("/"))
    assert (request.binding, request.url) == (POST, idp.sso_url)
    assert browser.finish_login(request, idp.response(request)).echo.header("X-User") == "alice"
    validate(request.xml)


@pytest.mark.parametrize("name", ["demanded", "demanded-post", "chosen"])
def test_the_request_is_signed_on_demand_or_by_option(server, browser, name):
    request = browser.begin_login(server.sites[name].url("/"))
    assert request.is_signed
    request.verify(key_pair("sp"))
    validate(request.xml)


def test_metadata_is_served_at_the_entity_id(site, browser):
    answer = browser.call(site.entity_id)
    assert answer.headers.get_content_type() == "application/samlmetadata+xml"
    assert answer.xml.get("entityID") == site.entity_id
    consumer = one(answer.xml, f"//md:AssertionConsumerService[@Binding='{POST}']")
    assert consumer.get("Location") == site.acs_url
    certificates = {"".join(text.split())
                    for text in xpath(answer.xml, "//ds:X509Certificate/text()")}
    assert certificates == {key_pair("sp").base64}
    validate(answer.body)


def test_entity_id_and_prefix_can_be_changed(server, browser):
    site = server.sites["renamed"]
    request = browser.begin_login(site.url("/"))
    assert request.issuer == "urn:example:shop"
    assert request.root.get("AssertionConsumerServiceURL") == site.url("/auth/sp/acs")
    assert browser.get(site.url("/auth/sp/metadata")).xml.get("entityID") == "urn:example:shop"
    assert browser.login(site.url("/saml/metadata")).echo.uri == "/saml/metadata"


def test_endpoints_need_no_location(server, browser):
    assert browser.login(server.sites["no-root"].url("/app/")).echo.uri == "/app/"


def test_no_url_comes_from_the_host_header(site, browser):
    headers = {"Host": "other.example.test", "X-Forwarded-Host": "other.example.test"}
    for path in ("/saml/metadata", "/", "/saml/login"):
        for ask in (browser.get, browser.fetch):
            answer = ask(site.url(path), headers)
            assert "other.example.test" not in answer.text + str(answer.headers)


@pytest.mark.parametrize("name", ["main", "tls", "balanced"])
def test_cookies_are_hidden_from_scripts_and_secure_under_https(server, browser, name):
    site = server.sites[name]
    browser.route(site)
    assert browser.login(site.url("/")).echo.header("X-User") == "alice"
    assert len(browser.cookies) > 0
    for cookie in browser.cookies:
        assert "httponly" in cookie.attributes and "domain" not in cookie.attributes
        assert cookie.secure == (name != "main")
        assert cookie.name.startswith("saml-pep-" if name == "main" else "__Host-saml-pep-")


def test_behind_a_balancer_a_wrong_destination_logs_both_urls(server, browser, refused):
    site = server.sites["balanced"]
    browser.route(site)
    line = refused(403, "wrong_destination", site, destination=site.origin + "/saml/acs")
    assert site.origin + "/saml/acs" in line and "https://shop.example.test/saml/acs" in line


def post_unasked(browser, site, xml, relay_state=None):
    return browser.post(site.acs_url, post_fields(xml, relay_state), cross_site=True, follow=True)


def test_a_login_begun_at_the_provider_is_refused_by_default(server, site, browser, idp, signed_in):
    page = post_unasked(browser, site, idp.response(site=site))
    assert page.refusal == (403, "unsolicited_response")
    assert server.spell("PepIdpInitiated") in server.log.line_for(page)
    assert not signed_in(browser, site)


@pytest.mark.parametrize("relay_state, path", [
    (None, "/"), ("/deep/link?x=1", "/deep/link?x=1"), ("https://other.example.test/", "/"),
    ("//other.example.test/", "/"), ("opaque", "/")])
def test_by_option_a_login_begins_at_the_provider(server, browser, idp, relay_state, path):
    site = server.sites["unsolicited"]
    page = post_unasked(browser, site, idp.response(site=site), relay_state)
    assert page.url == site.url(path)
    assert page.echo.header("X-User") == "alice"


def test_an_unsolicited_response_works_once(server, browser, idp):
    site = server.sites["unsolicited"]
    xml = idp.response(site=site)
    assert post_unasked(browser, site, xml).status == 200
    assert post_unasked(Browser(), site, xml).refusal == (403, "replayed")


def test_an_answer_to_another_browser_does_not_pass_as_unsolicited(server, browser, idp, signed_in):
    site = server.sites["unsolicited"]
    request = Browser().begin_login(site.url("/"))
    xml = idp.response(request, in_response_to=None, confirmation_in_response_to=request.id)
    assert post_unasked(browser, site, xml).refusal == (403, "cookies_missing")
    assert not signed_in(browser, site)
