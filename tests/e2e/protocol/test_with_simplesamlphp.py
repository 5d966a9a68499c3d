"""Logout, artifacts, passive and forced login, and the TAS³ request against a real provider."""

import pytest
from protocol_peers import copy_of

from harness import Config, Location, Site
from harness.bindings import POST

pytestmark = pytest.mark.no_prefork

APP = [Location("/", "PepAuth sso\nPepHeader X-User user"),
       Location("/open/", "PepAuth sso optional\nPepPassiveLogin on"),
       Location("/fresh/", "PepForceAuthn on")]
SIGNED = {"validate.logout": True}


@pytest.fixture(scope="module")
def config(simplesamlphp):
    trust = f"PepIdpMetadata {simplesamlphp.metadata_file}\n"
    return Config([Site(trust, APP), Site(trust, APP, "second"),
                   Site(trust + "PepResponseBinding artifact", APP, "artifact"),
                   Site(trust + "PepResponseBinding artifact\nPepLoginProfile tas3", APP, "tas3")])


def asks_for_password(page):
    return any("AuthState" in form.fields for form in page.forms)


def carry_messages(browser, page):
    while page.forms and {"SAMLRequest", "SAMLResponse"} & page.form.fields.keys():
        page = browser.submit(page.form, cross_site=True)
    return page


@pytest.mark.parametrize("by_post", [False, True], ids=["redirect", "post"])
def test_a_logout_here_reaches_the_provider_and_its_other_site(server, site, browser, simplesamlphp,
                                                               signed_in, by_post):
    sites = [site, server.sites["second"]]
    for each in sites:
        service = {"SingleLogoutService": [{"Binding": POST, "Location": each.endpoint("slo")}]}
        simplesamlphp.register(each, {**SIGNED, **(service if by_post else {})})
        assert simplesamlphp.login(browser, each.url("/")).echo
    twin = copy_of(browser)

    page = carry_messages(browser, browser.get(site.endpoint("logout"), follow=True))

    assert page.refusal == (200, None) and "and at your sign-in service have ended" in page.text
    assert not any(signed_in(twin, each) for each in sites)
    assert asks_for_password(browser.get(site.url("/"), follow=True))


def test_a_logout_at_the_provider_ends_that_browsers_session_only(site, browser, simplesamlphp,
                                                                  signed_in):
    simplesamlphp.register(site, {**SIGNED, "nameid.encryption": True})
    second = type(browser)()
    for each in (browser, second):
        assert simplesamlphp.login(each, site.url("/")).echo
    twin, done = copy_of(browser), simplesamlphp.entity_id

    page = browser.get(f"{simplesamlphp.url}/saml2/idp/SingleLogoutService.php?ReturnTo={done}",
                       follow=True)

    assert page.url == done
    assert (signed_in(twin, site), signed_in(second, site)) == (False, True)


@pytest.mark.parametrize("name", ["artifact", "tas3"])
def test_login_by_artifact(server, browser, simplesamlphp, name):
    site = server.sites[name]
    # It renames a prefix of an encrypted assertion after signing the ArtifactResponse.
    simplesamlphp.register(site, {"assertion.encryption": False})
    page = simplesamlphp.login(browser, site.url("/page?a=1"), "zoe")
    assert (page.url, page.echo.header("X-User")) == (site.url("/page?a=1"), "zoe")

    [used] = [step.url for step in page.history if "SAMLart=" in step.url]
    assert browser.get(used, follow=True).url == site.url("/page?a=1"), "the back button"
    stranger = type(browser)()
    stranger.get(site.url("/"))
    assert stranger.get(used).refusal == (403, "unknown_artifact")


def test_passive_and_forced_login(server, site, browser, simplesamlphp):
    second = server.sites["second"]
    for each in (site, second):
        simplesamlphp.register(each)

    def open_page(url):
        return carry_messages(browser, browser.get(url, follow=True))

    assert open_page(site.url("/open/")).echo.header("X-User") is None
    simplesamlphp.login(browser, site.url("/"))
    assert asks_for_password(open_page(second.url("/fresh/")))
    assert open_page(second.url("/open/")).echo.header("X-User") == "alice"
