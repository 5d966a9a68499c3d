"""Features of each server that could lead round the gate, or be broken by it."""

import base64
import hashlib
import socket

import pytest

from harness import Config, Location, Site

STAFF = "PepAuth sso\nPepRequire subject.role staff\nPepHeader X-User user"
PASSWORDS = "bea:{SHA}" + base64.b64encode(hashlib.sha1(b"secret").digest()).decode() + "\n"
BEA = {"Authorization": "Basic " + base64.b64encode(b"bea:secret").decode()}
BASIC = {"httpd": "AuthType Basic\nAuthName x\nAuthUserFile @dir@/passwords\nRequire valid-user",
         "nginx": "auth_basic x;\nauth_basic_user_file @dir@/passwords;"}


@pytest.fixture(scope="module")
def config():
    places = [
        Location("/in/", STAFF),
        Location("/login/", "PepAuth sso"),
        Location("/open/", "", "fastcgi"),
        Location("/basic/", "", "fastcgi", **BASIC),
        Location("/both/", "PepAuth sso", "fastcgi", **BASIC),
        Location("/moved/", STAFF, None, nginx="return 302 /elsewhere;"),
        Location("/renamed/", STAFF, None, nginx="rewrite ^ /open/x last;"),
        Location("/branch/", STAFF, nginx='if ($pep_user = bob) { return 410; }'),
        Location("/waived/", STAFF, nginx="satisfy any;\nallow all;"),
        Location("/any/", "PepRequire action GET", nginx="satisfy any;\ndeny all;"),
        Location("/strict/", STAFF, httpd="Header always set X-Always yes",
                 nginx="add_header X-Always yes always;"),
        Location("/own/", STAFF, "static"),
        Location("/cached/", STAFF, "static", httpd="Header set Cache-Control max-age=600"),
        Location("/cors/", "PepAllowPreflight on", httpd="AuthType SAML\nRequire valid-user"),
        Location("/not-guests/", httpd="""
            AuthType SAML
            <RequireAll>
            Require all granted
            Require not pep-attr subject.role guest
            </RequireAll>
        """),
    ]
    httpd = """
        CacheEnable socache /cached/
        CacheSocache shmcb
        <Directory @dir@/www/own>
        AllowOverride All
        </Directory>
    """
    return Config([Site("", places, httpd=httpd)], files={
        "passwords": PASSWORDS, "www/own/.htaccess": "PepAuth off\n", "www/own/a.txt": "secret",
        "www/cached/a.txt": "secret"}, httpd_modules=[
            "auth_basic", "authn_file", "cache", "cache_socache", "socache_shmcb"])


@pytest.fixture
def alice(site, browser):
    browser.login(site.url("/login/"))
    return browser


@pytest.mark.servers("nginx")
def test_a_redirect_of_a_closed_location_is_for_those_inside(site, browser):
    assert browser.fetch(site.url("/moved/")).refusal == (401, "login_required")
    browser.login(site.url("/login/"))
    assert browser.get(site.url("/moved/")).location.endswith("/elsewhere")


@pytest.mark.servers("nginx")
def test_a_rewrite_does_not_lead_out_of_a_closed_location_unasked(site, browser):
    assert browser.fetch(site.url("/renamed/")).refusal == (401, "login_required")
    assert browser.login(site.url("/renamed/")).echo.variables["REMOTE_USER"] == "alice"


@pytest.mark.servers("nginx")
def test_if_can_ask_for_the_user(site, browser):
    assert browser.login(site.url("/branch/"), name_id="bob").status == 410


@pytest.mark.servers("nginx")
def test_satisfy_any_waives_the_login_but_still_tells_the_user(site, browser):
    assert browser.get(site.url("/waived/"), {"X-User": "admin"}).echo.header("X-User") is None
    browser.login(site.url("/login/"), attributes={"role": ["guest"]})
    assert browser.get(site.url("/waived/")).echo.header("X-User") == "alice"


@pytest.mark.servers("nginx")
def test_without_a_login_we_do_not_vouch_under_satisfy_any(server, site, alice):
    server.log.expect("access forbidden by rule")
    assert alice.get(site.url("/any/")).status == 403


def test_the_servers_own_password_check_still_names_the_user(site, browser):
    assert browser.get(site.url("/basic/"), BEA).echo.variables["REMOTE_USER"] == "bea"


def test_an_unchecked_password_names_nobody(site, browser):
    assert not browser.get(site.url("/open/"), BEA).echo.variables.get("REMOTE_USER")


def test_a_login_does_not_stand_in_for_the_servers_password(site, alice):
    assert alice.get(site.url("/both/")).status == 401
    assert alice.get(site.url("/both/"), BEA).status == 200
    assert alice.fetch(site.url("/both/"), {**BEA, "Cookie": None}).status == 401


def test_headers_for_every_answer_are_on_ours_too(site, browser):
    assert browser.fetch(site.url("/strict/")).headers["X-Always"] == "yes"


@pytest.mark.servers("httpd")
def test_an_htaccess_file_cannot_open_a_location(server, site, browser):
    page = browser.fetch(site.url("/own/a.txt"))
    assert page.status == 500 and "secret" not in page.text
    server.log.wait_for("PepAuth not allowed here")


@pytest.mark.servers("httpd")
def test_the_servers_cache_keeps_nothing_of_a_closed_location(site, alice):
    assert [alice.get(site.url("/cached/a.txt")).text for _ in range(2)] == ["secret"] * 2
    assert alice.fetch(site.url("/cached/a.txt"), {"Cookie": None}).status == 401


@pytest.mark.servers("httpd")
def test_a_preflight_passes_require_by_option(site, browser):
    preflight = {"Origin": "https://other.example.test", "Access-Control-Request-Method": "PUT"}
    assert browser.fetch(site.url("/cors/"), preflight, "OPTIONS").echo.method == "OPTIONS"
    assert browser.fetch(site.url("/cors/"), preflight, "PUT").status == 401


@pytest.mark.servers("httpd")
def test_require_not_sees_the_user_though_no_other_line_wants_one(server, site, browser):
    server.log.expect("AH01630")
    browser.login(site.url("/login/"), attributes={"role": ["guest"]})
    assert browser.get(site.url("/not-guests/")).status == 403


def test_the_absolute_form_of_a_request_is_guarded(site):
    with socket.create_connection(("127.0.0.1", site.port)) as connection:
        connection.sendall(f"GET {site.url('/in/')} HTTP/1.0\r\n\r\n".encode())
        answer = connection.makefile("rb").read()
    assert b" 302 " in answer.splitlines()[0] and b"RelayState=%2Fin%2F" in answer
