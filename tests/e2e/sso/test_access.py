"""Who gets in where."""

import pytest

from harness import Config, Location

FROM_OFFICE = """
    AuthType SAML
    <RequireAny>
    Require ip {}
    Require valid-user
    </RequireAny>
"""


def office_or_login(path, network):
    return Location(path, "PepHeader X-User user", httpd=FROM_OFFICE.format(network),
                    nginx=f"satisfy any;\nallow {network};\ndeny all;\npep_auth sso;")


@pytest.fixture(scope="module")
def config():
    return Config.of(
        Location("/", "PepHeader X-User user"),
        Location("/in/", "PepAuth sso"),
        Location("/in/off/", "PepAuth off"),
        Location("/optional/", "PepAuth sso optional"),
        Location("/optional/staff/", "PepRequire subject.role staff"),
        Location("/staff/", "PepAuth sso\nPepRequire subject.role staff admin"),
        Location("/staff/deeper/", "PepHeader X-Other user"),
        Location("/staff/guests/", "PepRequire subject.role guest"),
        Location("/staff/off/", "PepAuth off"),
        Location("/both/", """
            PepAuth sso
            PepRequire subject.role staff
            PepRequire user ann "ann lee"
        """),
        Location("/files/", "PepAuth sso\nPepRequire subject.role staff", "static"),
        Location("/cors/", "PepAuth sso\nPepAllowPreflight on"),
        office_or_login("/office/", "127.0.0.0/8"),
        office_or_login("/away/", "192.0.2.0/24"),
        Location("/closed/", "PepAuth sso", httpd="Require all denied", nginx="deny all;"),
        Location("/granted/", "PepAuth sso", httpd="Require all granted", nginx="allow all;"),
        Location("/valid/", httpd="AuthType SAML\nRequire valid-user"),
        Location("/user/", httpd="AuthType SAML\nRequire user ann"),
        Location("/attr/", httpd="AuthType SAML\nRequire pep-attr subject.role admin staff"),
        Location("/not/", httpd="""
            AuthType SAML
            <RequireAll>
            Require valid-user
            Require not pep-attr subject.role guest
            </RequireAll>
        """),
        files={"www/files/a.txt": "for staff"})


def goes_to_login(answer, idp):
    return answer.is_redirect and answer.location.startswith(idp.sso_url)


@pytest.mark.parametrize("path", ["/", "/optional/", "/in/off/", "/staff/off/"])
def test_open_to_strangers(site, browser, path):
    page = browser.get(site.url(path))
    assert page.echo.header("X-User") is None and page.cookies == []


@pytest.mark.parametrize("path", ["/in/", "/staff/deeper/", "/files/a.txt", "/files/absent",
                                  "/optional/staff/", "/away/", "/granted/"])
def test_closed_to_strangers(site, browser, idp, path):
    assert goes_to_login(browser.get(site.url(path)), idp)


@pytest.mark.parametrize("method", ["HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PROPFIND"])
def test_no_method_passes_without_a_login(site, browser, app, method):
    assert browser.fetch(site.url("/in/"), method=method, data=b"").status == 401
    assert app.requests == []


@pytest.mark.parametrize("path, name, roles, allowed", [
    ("/staff/", "ann", ["staff"], True),
    ("/staff/", "ann", ["guest", "admin"], True),
    ("/staff/", "ann", ["guest"], False),
    ("/staff/", "ann", [], False),
    ("/staff/", "ann", ["Staff", "staffer", "guest;staff"], False),
    ("/staff/deeper/", "ann", ["guest"], False),
    ("/staff/guests/", "ann", ["guest"], True),
    ("/staff/guests/", "ann", ["staff"], False),
    ("/optional/staff/", "ann", ["guest"], False),
    ("/both/", "ann lee", ["staff"], True),
    ("/both/", "ann", ["guest"], False),
    ("/both/", "lee", ["staff"], False),
    ("/files/a.txt", "ann", ["staff"], True),
    ("/files/a.txt", "ann", ["guest"], False),
])
def test_requirements(site, browser, path, name, roles, allowed):
    page = browser.login(site.url(path), name_id=name, attributes={"role": roles})
    assert page.refusal == ((200, None) if allowed else (403, "access_denied"))


def test_the_log_names_the_user_and_the_requirement(server, site, browser):
    line = server.log.line_for(browser.login(site.url("/staff/"), name_id="gus", attributes={}))
    assert "gus" in line and "subject.role" in line


def test_an_attribute_named_user_is_not_the_user(site, browser):
    page = browser.login(site.url("/both/"), attributes={"role": ["staff"], "user": ["ann"]})
    assert page.refusal == (403, "access_denied")


@pytest.mark.servers("httpd")
@pytest.mark.parametrize("path, name, role, status", [
    ("/valid/", "bob", "guest", 200), ("/user/", "ann", "guest", 200),
    ("/user/", "bob", "guest", 403), ("/attr/", "bob", "staff", 200),
    ("/attr/", "bob", "guest", 403), ("/not/", "bob", "staff", 200),
    ("/not/", "bob", "guest", 403)])
def test_httpds_own_require(server, site, browser, path, name, role, status):
    server.log.expect("AH01630", "AH01631")
    page = browser.login(site.url(path), name_id=name, attributes={"role": [role]})
    assert page.status == status
    if status == 200:
        assert page.echo.header("X-User") == name


def test_the_office_network_needs_no_login_and_can_claim_no_name(site, browser):
    assert browser.get(site.url("/office/"), {"X-User": "admin"}).echo.header("X-User") is None


def test_from_outside_the_office_a_login_opens_the_door(site, browser):
    assert browser.login(site.url("/away/")).echo.header("X-User") == "alice"


def test_a_login_does_not_override_the_servers_own_denial(server, site, browser):
    server.log.expect("AH01630", "access forbidden by rule")
    browser.login(site.url("/in/"))
    assert browser.get(site.url("/closed/")).status == 403


@pytest.mark.parametrize("headers", [
    {"Accept": "application/json", "Sec-Fetch-Mode": "cors"},
    {"Accept": "image/avif,image/*,*/*;q=0.8", "Sec-Fetch-Mode": "no-cors"},
    {"Accept": "image/png,image/*;q=0.8,*/*;q=0.5", "Sec-Fetch-Mode": None},
    {"Accept": "*/*", "Sec-Fetch-Mode": None, "X-Requested-With": "XMLHttpRequest"},
], ids=["fetch", "image", "old-image", "old-script"])
def test_a_script_or_image_gets_401_with_the_login_url(site, browser, headers):
    answer = browser.get(site.url("/in/data"), headers)
    assert answer.refusal == (401, "login_required")
    assert answer.json["login_url"].startswith(site.endpoint("login"))
    assert answer.location is None and answer.cookies == []


PREFLIGHT = {"Origin": "https://other.example.test", "Access-Control-Request-Method": "PUT"}


def test_a_preflight_passes_by_option(site, browser):
    echo = browser.fetch(site.url("/cors/"), {**PREFLIGHT, "X-User": "admin"}, "OPTIONS").echo
    assert (echo.method, echo.header("X-User")) == ("OPTIONS", None)


@pytest.mark.parametrize("path, method, headers", [
    ("/in/", "OPTIONS", PREFLIGHT), ("/cors/", "GET", PREFLIGHT), ("/cors/", "OPTIONS", {})])
def test_nothing_else_passes_as_a_preflight(site, browser, path, method, headers):
    assert browser.fetch(site.url(path), headers, method).refusal == (401, "login_required")


@pytest.mark.parametrize("path", [
    "/in/off/../x", "/in/off/%2e%2e/x", "//in/", "/./in/", "/%69n/", "/saml/../in/",
    "/saml/metadata/../../in/", "/x/../files/a.txt"])
def test_another_spelling_of_a_closed_path_is_closed(site, browser, path):
    assert browser.fetch(site.url(path)).refusal == (401, "login_required")
