"""A real browser, with the provider on another site. Screenshots go to the build folder."""

import pytest

from harness import Backend, Config, Location, Reply, Site
from harness.bindings import POST, REDIRECT
from harness.paths import scratch_folder, write_file


@pytest.fixture(scope="module")
def application():
    def greet(request):
        return Reply(f"Hello, {request.header('X-Name')}",
                     headers={"Content-Type": "text/plain; charset=utf-8"})

    with Backend(greet) as backend:
        yield backend


@pytest.fixture(scope="module")
def config(simplesamlphp, application):
    places = [
        Location("/", "PepAuth sso\nPepHeader X-Name subject.displayName", application.url),
        Location("/admin/", "PepRequire subject.role admin", application.url)]
    trust = f"PepIdpMetadata {simplesamlphp.metadata_file}"
    by_post = write_file(scratch_folder() / "idp.xml",
                         simplesamlphp.metadata_file.read_text().replace(REDIRECT, POST))
    return Config([Site(trust, places),
                   Site(trust, places, "tls", host="shop.example.test", https=True),
                   Site(f"PepIdpMetadata {by_post}", places, "post")])


def sign_in(chromium, simplesamlphp, site, path="/page?a=1"):
    simplesamlphp.register(site)
    chromium.get(site.url(path))
    chromium.sign_in("zoe")
    chromium.wait_for_url(site.url(path))


@pytest.mark.parametrize("name", ["main", "tls", "post"])
def test_login_with_default_settings(server, chromium, simplesamlphp, name):
    sign_in(chromium, simplesamlphp, server.sites[name])
    assert chromium.text == "Hello, Zoë 李"
    assert chromium.execute_script("return document.cookie") == ""


@pytest.mark.no_prefork
def test_the_posting_page_works_without_scripts(server, chromium, simplesamlphp):
    simplesamlphp.register(server.sites["post"])
    chromium.allow_scripts(False)
    chromium.get(server.sites["post"].url("/"))
    chromium.screenshot("posting")
    chromium.find("[type=submit]").click()
    assert chromium.find("#username").is_displayed()


@pytest.mark.no_prefork
@pytest.mark.parametrize("screen", ["desktop", "phone"])
def test_our_pages_fit_the_screen(site, chromium, simplesamlphp, screen):
    sign_in(chromium, simplesamlphp, site)
    if screen == "phone":
        chromium.act_as_phone()
    for name, path, expected in [("session", "/saml/session", "Zoë 李"),
                                 ("denied", "/admin/", "does not have access"),
                                 ("bad-request", "/saml/acs", "bad_request")]:
        chromium.get(site.url(path))
        chromium.screenshot(f"{name}-{screen}")
        assert expected in chromium.text
        assert chromium.execute_script(
            "return document.documentElement.scrollWidth <= arguments[0]",
            360 if screen == "phone" else 1000)
