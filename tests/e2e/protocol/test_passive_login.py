"""A visitor who is signed in at the provider is recognised; nobody is asked anything."""

import pytest
from protocol_peers import provider_named
from saml2 import samlp

from harness import Browser, Config, Location, Site, default_provider, validate

pytestmark = pytest.mark.no_prefork

APP = [Location("/", "PepAuth sso optional\nPepPassiveLogin on\nPepHeader X-User user"),
       Location("/members/", "PepAuth sso"),
       Location("/plain/", "PepPassiveLogin off")]
NO_PASSIVE = {"status": samlp.STATUS_RESPONDER, "second_status": samlp.STATUS_NO_PASSIVE}


@pytest.fixture(scope="module")
def config():
    both = "".join(f"PepIdpMetadata {idp.metadata_file}\n"
                   for idp in (default_provider(), provider_named("other")))
    return Config([Site("", APP), Site(both, APP, "two")])


def test_a_known_visitor_is_recognised(site, browser, idp):
    request = browser.begin_login(site.url("/news?a=1"))
    validate(request.xml)
    assert request.root.get("IsPassive") == "true"
    page = browser.finish_login(request, idp.response(request))
    assert (page.url, page.echo.header("X-User")) == (site.url("/news?a=1"), "alice")


@pytest.mark.parametrize("path", ["/news?a=1", "/news/" + "x" * 200], ids=["short", "long"])
def test_an_unknown_visitor_gets_the_page_and_is_not_sent_again(site, browser, path):
    page = browser.login(site.url(path), **NO_PASSIVE)
    assert (page.url, page.echo.header("X-User")) == (site.url(path), None)
    assert browser.get(site.url("/more")).echo


def test_a_needed_login_is_never_passive(site, browser):
    assert browser.begin_login(site.url("/members/")).root.get("IsPassive") is None
    assert browser.login(site.url("/members/"), **NO_PASSIVE).refusal == (403, "provider_refused")


def test_a_passive_answer_is_verified_like_any(site, browser):
    assert browser.login(site.url("/"), sign=None).refusal == (403, "unsigned_message")


def test_blocked_cookies_do_not_loop(site):
    page = Browser(keeps_cookies=False).get(site.url("/news?a=1"), follow=True)
    assert page.echo.uri == "/news?a=1&saml-pep=anonymous"


def test_only_a_page_in_a_browser_is_sent(server, site, browser):
    for page in (browser.fetch(site.url("/")), browser.call(site.url("/")),
                 browser.post(site.url("/"), {"a": "1"}), browser.get(site.url("/plain/")),
                 browser.get(site.url("/"), {"Sec-Fetch-Dest": "iframe"}),
                 browser.get(server.sites["two"].url("/"))):
        assert page.echo and not page.cookies


def test_it_does_not_undo_a_logout(site, browser):
    browser.login(site.url("/members/"))
    page = browser.get(site.endpoint("logout?return=/"), follow=True)
    assert page.echo.header("X-User") is None


def test_an_application_can_ask_for_one(site, browser):
    url = site.endpoint("login?passive=1&return=/plain/")
    assert browser.begin_login(url).root.get("IsPassive") == "true"
    assert browser.login(url, **NO_PASSIVE).echo.uri == "/plain/"
    assert browser.get(site.endpoint("login?passive=yes")).refusal == (400, "bad_request")
