"""Subrequests, internal redirects and error pages open no way round."""

import pytest

from harness import Config, Location, Site

SECRET = "the secret"


@pytest.fixture(scope="module")
def config():
    staff = "PepAuth sso\nPepRequire subject.role staff\nPepHeader X-User user"
    places = [
        Location("/secret/", staff, "static"),
        Location("/secret-app/", staff, "fastcgi"),
        Location("/open-app/", "", "fastcgi"),
        Location("/login/", "PepAuth sso"),
        Location("/include/", "", "static", httpd="Options +Includes\nSetOutputFilter INCLUDES",
                 nginx="ssi on;"),
        Location("/error/", "", "static", httpd="ErrorDocument 404 /secret/a.txt",
                 nginx="error_page 404 /secret/a.txt;"),
        Location("/fallback/", "", "static", httpd="FallbackResource /secret/a.txt",
                 nginx="try_files $uri /secret/a.txt;"),
        Location("/to-app/", "", "static", httpd="FallbackResource /secret-app/x",
                 nginx="try_files $uri /secret-app/x;"),
        Location("/index/", "", "static"),
        Location("/index/index.html", staff, "static"),
        Location("/named/", "", "static", nginx="try_files $uri @secret;"),
        Location("/own-page/", staff, "static", httpd="ErrorDocument 403 /open-app/x",
                 nginx="error_page 403 /open-app/x;"),
        Location("/front/", staff, "static", httpd="FallbackResource /secret-app/x",
                 nginx="try_files $uri /secret-app/x;"),
    ]
    site = Site("", places, httpd="""
        RewriteEngine on
        RewriteRule ^/rewritten$ /secret/a.txt [PT]
    """, nginx="""
        rewrite ^/rewritten$ /secret/a.txt last;
        location @secret { pep_auth sso; pep_require subject.role staff; proxy_pass @app@; }
    """)
    return Config([site], httpd_modules=["include", "rewrite"], files={
        "www/secret/a.txt": SECRET, "www/index/index.html": SECRET,
        "www/include/page.html": 'before <!--#include virtual="/secret/a.txt" --> after',
        **{f"www/{folder}/.keep": "" for folder in ("error", "fallback", "to-app", "front")}})


@pytest.fixture(autouse=True)
def servers_may_complain_of_the_denied_part(server):
    server.log.expect("unable to include", "AH01276", "directory index of", "AH00128")


def sign_in(browser, site, role):
    browser.login(site.url("/login/"), attributes={"role": [role]})


WAYS = ["/include/page.html", "/error/x", "/fallback/x", "/index/", "/rewritten"]


@pytest.mark.parametrize("path", WAYS)
def test_staff_get_the_secret_indirectly(site, browser, path):
    sign_in(browser, site, "staff")
    assert SECRET in browser.get(site.url(path)).text


@pytest.mark.parametrize("role", [None, "guest"])
@pytest.mark.parametrize("path", WAYS)
def test_others_do_not(site, browser, path, role):
    if role:
        sign_in(browser, site, role)
    page = browser.get(site.url(path))
    assert SECRET not in page.text and page.status < 500


@pytest.mark.servers("nginx")
def test_a_named_location_is_checked(site, browser, app):
    assert browser.fetch(site.url("/named/x")).refusal == (401, "login_required")
    assert app.requests == []
    assert browser.login(site.url("/named/x")).echo.uri == "/named/x"


@pytest.mark.parametrize("path", ["/to-app/page?a=1", "/front/page?a=1"])
def test_a_front_controller_gets_the_identity_and_the_first_address(site, browser, path):
    assert browser.login(site.url(path)).url == site.url(path)
    echo = browser.get(site.url(path), {"X-User": "forged"}).echo
    assert (echo.header("X-User"), echo.variables["REMOTE_USER"]) == ("alice", "alice")
    assert not echo.header("Cookie")


def test_the_servers_error_page_does_not_turn_a_denial_into_a_pass(site, browser):
    sign_in(browser, site, "guest")
    page = browser.get(site.url("/own-page/x"), {"X-User": "forged"})
    assert page.status == 403
    assert b"forged".hex() not in page.text
