"""A form that meets an expired session arrives after the login."""

import random
from urllib.parse import urlencode

import pytest
from protocol_peers import copy_of

from harness import Browser, Config, Location, Site
from harness.bindings import read_message

APP = [Location("/", "PepAuth sso\nPepHeader X-User user"),
       Location("/php/", "", "php"),
       Location("/admin/", "PepRequire subject.role admin")]
URL_ENCODED = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data; boundary=-Boundary1"
LIMIT = 64 * 1024


@pytest.fixture(scope="module")
def config():
    return Config([Site("", APP), Site("PepFormReplay 64k", APP, "small", https=True),
                   Site("PepFormReplay off", APP, "off")])


def noise(size):
    """It does not deflate, so its size decides where it is kept."""
    return random.Random(size).randbytes(size)


def upload(size):
    return (b'---Boundary1\r\nContent-Disposition: form-data; name="f"; filename="Zo\xeb.bin"\r\n'
            b"\r\n" + noise(size) + b"\r\n---Boundary1--\r\n")


def after_expiry(site):
    """A browser whose session is gone, and which still has the cookie."""
    browser = Browser()
    browser.login(site.url("/"))
    copy_of(browser).get(site.endpoint("logout"))
    return browser


def log_in_after(browser, idp, page):
    request = read_message(page)
    return browser.finish_login(request, idp.response(request))


@pytest.mark.parametrize("path", ["/save?draft=1", "/php/save"])
@pytest.mark.parametrize("content_type, body", [
    (URL_ENCODED, urlencode({"text": "Zoë 李 & <b>", "submit": "Save"}).encode()),
    (URL_ENCODED + "; charset=iso-8859-1", b"a=%EB&a=2&text=" + noise(20_000).hex().encode()),
    (MULTIPART, upload(100)),
    (MULTIPART, upload(900_000)),
], ids=["small", "large", "small-file", "large-file"])
def test_the_form_arrives_unchanged(site, idp, app, path, content_type, body):
    browser = after_expiry(site)
    app.requests.clear()
    page = log_in_after(browser, idp,
                        browser.post(site.url(path), body, {"Content-Type": content_type}))
    assert app.requests == []
    echo = browser.submit(page.form).echo
    assert (echo.method, echo.uri, echo.header("X-User")) == ("POST", path, "alice")
    assert (echo.header("Content-Type") or echo.variables["CONTENT_TYPE"]) == content_type
    assert echo.body == body


def test_a_form_arrives_once_and_for_its_own_browser(site, browser, idp):
    page = log_in_after(browser, idp, browser.post(site.url("/save"), {"a": "1"}))
    other = Browser()
    other.login(site.url("/"))
    assert other.submit(page.form).refusal == (400, "form_gone")
    assert browser.submit(page.form).echo.body == b"a=1"
    assert browser.submit(page.form).refusal == (400, "form_gone")
    assert browser.get(page.url, follow=True).echo.method == "GET"


def test_a_replayed_form_is_judged_like_any_request(site, browser, idp, app):
    page = log_in_after(browser, idp, browser.post(site.url("/admin/save"), {"a": "1"}))
    assert browser.submit(page.form).refusal == (403, "access_denied") and app.requests == []


@pytest.mark.parametrize("chunked", [False, True], ids=["with-length", "chunked"])
def test_the_size_limit_is_exact(server, idp, chunked):
    site = server.sites["small"]
    browser = after_expiry(site)

    def post(size):
        body = [noise(size)] if chunked else noise(size)
        return browser.post(site.url("/save"), body, {"Content-Type": URL_ENCODED})

    page = post(LIMIT + 1)
    assert page.refusal == (401, "form_not_kept") and page.html.xpath("//a/@href")
    assert browser.submit(log_in_after(browser, idp, post(LIMIT)).form).echo.body == noise(LIMIT)


@pytest.mark.parametrize("headers, replayed", [
    ({"Sec-Fetch-Site": "cross-site", "Origin": "{own}"}, False),
    ({"Sec-Fetch-Site": "same-site"}, False),
    ({"Origin": "https://other.test", "Referer": "{own}/"}, False),
    ({"Origin": "null"}, False),
    ({"Referer": "{own}.other.test/"}, False),
    ({}, False),
    ({"Origin": "{own}"}, True),
    ({"Referer": "{own}/edit"}, True)])
def test_only_a_post_from_the_sites_own_page_is_replayed(site, browser, idp, headers, replayed):
    sent = {"Sec-Fetch-Site": None,
            **{name: value.format(own=site.base_url) for name, value in headers.items()}}
    page = log_in_after(browser, idp, browser.post(site.url("/save"), {"a": "1"}, sent))
    echo = browser.submit(page.form).echo if replayed else page.echo
    assert (echo.method, echo.body) == (("POST", b"a=1") if replayed else ("GET", b""))


def test_what_is_stored_for_a_browser_without_a_session_is_bounded(site):
    def post(browser):
        return browser.post(site.url("/save"), upload(10_000), {"Content-Type": MULTIPART})

    assert post(Browser()).refusal == (401, "form_not_kept")
    browser = after_expiry(site)
    assert [post(browser).status for _ in range(5)] == [303] * 4 + [401]


def test_other_posts_are_told_to_sign_in(server, site, browser):
    assert browser.post(server.sites["off"].url("/"), {"a": "1"}).refusal == (401, "form_not_kept")
    json = browser.post(site.url("/"), "{}", {"Content-Type": "application/json"})
    assert json.refusal == (401, "login_required")
    assert browser.fetch(site.url("/"), method="POST", data={"a": "1"}).code == "login_required"
