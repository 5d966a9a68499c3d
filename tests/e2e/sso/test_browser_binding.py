"""A login belongs to the browser that began it, and happens once."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import Browser, Config, Location, Site, one
from harness.bindings import post_fields, read_message

APP = [Location("/", "PepAuth sso\nPepHeader X-User user")]


@pytest.fixture(scope="module")
def config():
    return Config([Site("", APP), Site("", APP, "tls", https=True)])


@pytest.fixture(params=["main", "tls"])
def site(request, server):
    """Cookies differ between http and https, so each test runs under both."""
    return server.sites[request.param]


def twin_of(browser):
    twin = Browser()
    for cookie in browser.cookies:
        twin.cookies.add(cookie)
    return twin


@pytest.mark.parametrize("withheld", [True, False], ids=["cookies-withheld", "cookies-sent"])
def test_login_works_whether_or_not_the_post_has_cookies(site, browser, idp, withheld):
    request = browser.begin_login(site.url("/page"))
    page = browser.post(site.acs_url, post_fields(idp.response(request), request.relay_state),
                        {"Cookie": None} if withheld else {}, follow=True)
    assert (page.url, page.echo.header("X-User")) == (site.url("/page"), "alice")


def test_a_new_login_ends_the_session_that_it_replaces(site, browser):
    assert browser.login(site.url("/"), name_id="ann").echo
    before = twin_of(browser)
    assert browser.login(site.endpoint("login"), name_id="bob").echo.header("X-User") == "bob"
    assert before.fetch(site.url("/")).refusal == (401, "login_required")


def test_a_provider_that_drops_the_relay_state_still_signs_in(site, browser, idp):
    request = browser.begin_login(site.url("/page"))
    page = browser.post(site.acs_url, post_fields(idp.response(request)), follow=True)
    assert page.echo.header("X-User") == "alice"


def test_another_browser_cannot_use_the_response(site, browser, idp, signed_in):
    request = browser.begin_login(site.url("/"))
    other = Browser()
    other.begin_login(site.url("/"))
    assert other.finish_login(request, idp.response(request)).refusal == (403, "wrong_browser")
    assert not signed_in(other, site)


def test_another_browser_cannot_take_over_half_way(site, browser, idp, signed_in):
    request = browser.begin_login(site.url("/"))
    hop = browser.post(site.acs_url, post_fields(idp.response(request), request.relay_state),
                       {"Cookie": None})
    assert hop.is_redirect and not signed_in(browser, site)
    other = Browser()
    other.begin_login(site.url("/"))
    for cookie in hop.cookies:
        other.cookies.add(cookie)
    assert other.follow(hop).refusal == (403, "wrong_browser")
    assert not signed_in(other, site)


def test_a_request_of_another_site_is_unknown(server, site, browser, refused):
    other = next(each for each in server.sites.values() if each is not site)
    refused(403, "unknown_request", in_response_to=browser.begin_login(other.url("/")).id)


def test_blocked_cookies_end_in_a_page_that_says_so(site, app):
    page = Browser(keeps_cookies=False).login(site.url("/"))
    assert page.refusal == (403, "cookies_missing")
    assert "cookie" in page.html.text_content()
    assert app.requests == []


def test_another_host_name_does_not_loop(site, browser):
    page = browser.login(site.url("/page?a=1").replace("127.0.0.1", "localhost"))
    if page.status == 200:
        assert (page.url, page.echo.header("X-User")) == (site.url("/page?a=1"), "alice")
    else:
        assert page.refusal == (403, "wrong_host")
        assert any(link.startswith(site.base_url) for link in page.html.xpath("//a/@href"))


@pytest.mark.parametrize("at_once", [False, True], ids=["in-turn", "at-once"])
def test_twenty_tabs_each_end_at_their_own_page(site, browser, idp, at_once):
    urls = [site.url(f"/tab/{number}?q={number}") for number in range(20)]
    # Tabs that start at once have all sent their request before any of them gets a cookie.
    starts = [browser.get(url, {"Cookie": None} if at_once else {}) for url in urls]
    assert len(browser.cookies.header(site.acs_url)) < 2048
    requests = [read_message(start) for start in starts]
    for request, url in reversed(list(zip(requests, urls))):
        page = browser.finish_login(request, idp.response(request))
        assert (page.url, page.echo.header("X-User")) == (url, "alice")


def test_cookies_stay_bounded_when_logins_are_never_finished(site, browser):
    for number in range(150):
        browser.get(site.url(f"/{number}/" + "x" * 300))
    assert len(browser.cookies.header(site.acs_url)) < 2048


def test_the_back_button_gives_no_error_and_no_second_session(site, browser, idp):
    request = browser.begin_login(site.url("/page"))
    xml = idp.response(request)
    browser.finish_login(request, xml)
    cookies = browser.cookies.header(site.url("/"))
    page = browser.finish_login(request, xml)
    assert (page.url, page.echo.header("X-User")) == (site.url("/page"), "alice")
    assert browser.cookies.header(site.url("/")) == cookies


def test_the_back_button_does_not_undo_a_logout(site, browser, idp, signed_in):
    request = browser.begin_login(site.url("/"))
    xml = idp.response(request)
    before = twin_of(browser)
    browser.finish_login(request, xml)
    browser.get(site.endpoint("logout"))
    assert before.finish_login(request, xml).refusal == (403, "replayed")
    assert browser.finish_login(request, xml).status == 403
    assert not signed_in(browser, site) and not signed_in(before, site)


def test_an_assertion_works_once_across_all_workers(site, browser, idp):
    request = browser.begin_login(site.url("/"))
    xml = idp.response(request)
    twins = [twin_of(browser) for _ in range(12)]
    with ThreadPoolExecutor(len(twins)) as pool:
        pages = list(pool.map(lambda twin: twin.finish_login(request, xml), twins))
    assert sorted(page.refusal for page in pages) == [(200, None)] + [(403, "replayed")] * 11


def test_an_assertion_stays_used_in_a_new_envelope_and_after_a_crash(server, site, browser, idp):
    request = browser.begin_login(site.url("/"))
    root = one(idp.response(request), ".")
    twin = twin_of(browser)
    assert browser.finish_login(request, root).status == 200
    server.kill()
    server.start()
    root.set("ID", "_another_envelope")
    assert twin.finish_login(request, root).refusal == (403, "replayed")


def test_anonymous_requests_store_nothing(server, site):
    def state():
        files = [path for path in server.state_dir.rglob("*") if path.is_file()]
        return {path: hashlib.sha256(path.read_bytes()).digest()
                for path in files if "lock" not in path.name}

    server.restart()
    Browser().get(site.endpoint("health"))
    before = state()
    assert before
    for number in range(20):
        Browser().begin_login(site.url(f"/{number}"))
    assert state() == before
