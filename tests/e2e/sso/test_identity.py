"""What the application is told, and what it is never told."""

import base64
from urllib.parse import unquote

import pytest

from harness import Config, Location, Site

BACKENDS = ("proxy", "fastcgi", "php", "cgi")
NAME = "urn:oid:2.16.840.1.113730.3.1.241"
HEADERS = "PepHeader X-User user\nPepHeader X-Mail subject.mail\n"
ENCODINGS = """
    PepHeader X-Name subject.displayName
    PepHeader X-Url subject.displayName encoding=url
    PepHeader X-Base64 subject.displayName encoding=base64
    PepHeader X-Latin1 subject.displayName encoding=latin1
"""
GROUPS = [f"cn=group-{number},ou=groups,dc=example,dc=org" for number in range(1000)]


@pytest.fixture(scope="module")
def config():
    places = [place for backend in BACKENDS for place in (
        Location(f"/{backend}/", "PepAuth sso\n" + HEADERS, backend),
        Location(f"/{backend}/optional/", "PepAuth sso optional", backend),
        Location(f"/{backend}/off/", "PepAuth off", backend),
        Location(f"/{backend}/basic/", "PepBasicAuth on password=secret", backend),
        Location(f"/open/{backend}/", "", backend))]
    places += [
        Location("/names/", "PepAuth sso\n" + ENCODINGS),
        Location("/names/inner/", "PepHeader X-Name user\nPepHeader X-Issuer login.issuer"),
        Location("/groups/", f"""
            PepAuth sso
            PepRequire subject.groups {GROUPS[-1]}
            PepHeader X-Groups subject.groups "match=^cn=group-99[0-2],.*"
        """),
        Location("/basic-optional/", "PepAuth sso optional\nPepBasicAuth on"),
        Location("/variables/", "PepAuth sso optional", nginx="""
            proxy_set_header V-User $pep_user;
            proxy_set_header V-Remote $remote_user;
            proxy_set_header V-Mail $pep_subject_mail;
            proxy_set_header V-Role $pep_subject_role;
            proxy_set_header V-Name $pep_subject_displayName;
        """),
    ]
    lenient = "underscores_in_headers on;\nignore_invalid_headers off;"
    by_mail = [Location("/", "PepAuth sso\nPepHeader X-User user\nPepHeader X-Id login.name_id")]
    return Config([Site("", places, nginx=lenient),
                   Site("PepUser subject.uid subject.mail", by_mail, "by-mail")])


@pytest.fixture
def alice(site, browser):
    browser.login(site.url("/proxy/"))
    return browser


def basic(text):
    return "Basic " + base64.b64encode(text.encode()).decode()


@pytest.mark.parametrize("backend", BACKENDS)
def test_headers_reach_the_application(site, alice, backend):
    for path in ("", "optional/"):
        echo = alice.get(site.url(f"/{backend}/{path}")).echo
        assert (echo.header("X-User"), echo.header("X-Mail")) == ("alice", "alice@example.org")


@pytest.mark.parametrize("backend", BACKENDS[1:])
def test_remote_user_is_set_for_the_signed_in_only(site, alice, backend):
    assert alice.get(site.url(f"/{backend}/")).echo.variables["REMOTE_USER"] == "alice"
    claim = {"Cookie": None, "Authorization": basic("admin:x")}
    assert not alice.get(site.url(f"/{backend}/optional/"), claim).echo.variables.get("REMOTE_USER")


@pytest.mark.parametrize("backend", BACKENDS[1:])
def test_a_clients_basic_header_does_not_change_remote_user(site, alice, backend):
    echo = alice.get(site.url(f"/{backend}/"), {"Authorization": basic("admin:x")}).echo
    assert echo.variables["REMOTE_USER"] == "alice"


@pytest.mark.servers("httpd")
@pytest.mark.parametrize("backend", BACKENDS[1:])
def test_httpd_sets_variables(site, alice, backend):
    variables = alice.get(site.url(f"/{backend}/")).echo.variables
    assert (variables["SAML_mail"], variables["SAML_role"]) == ("alice@example.org", "staff;editor")


@pytest.mark.servers("nginx")
def test_nginx_sets_variables(site, alice):
    echo = alice.get(site.url("/variables/")).echo
    assert [echo.header(f"V-{name}") for name in ("User", "Remote", "Mail", "Role", "Name")] == [
        "alice", "alice", "alice@example.org", "staff;editor", "Alice Example"]
    assert alice.get(site.url("/variables/"), {"Cookie": None}).echo.header("V-User") is None


@pytest.mark.servers("nginx")
def test_a_line_break_in_an_nginx_variable_splits_no_header(site, browser):
    browser.login(site.url("/proxy/"), attributes={"role": ["a\r\nX-Admin: yes"]})
    echo = browser.get(site.url("/variables/")).echo
    assert echo.header("X-Admin") is None and unquote(echo.header("V-Role")) == "a\r\nX-Admin: yes"


FORGED = [(name, "forged") for name in (
    "X-User", "X-User", "x-user", "X-USER", "X_User", "x.user", "X-Mail", "X_MAIL")]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("path, with_session", [
    ("/{}/", True), ("/{}/optional/", True), ("/{}/optional/", False), ("/{}/off/", True),
    ("/{}/off/", False), ("/open/{}/", True), ("/open/{}/", False)])
def test_a_clients_own_header_never_arrives(site, browser, backend, path, with_session):
    if with_session:
        browser.login(site.url("/proxy/"), attributes={})
    echo = browser.get(site.url(path.format(backend)), [*FORGED, ("X-Other", "kept")]).echo
    assert "forged" not in str(echo.headers)
    assert echo.header("X-Other") == "kept"


def test_a_client_cannot_have_a_header_dropped_by_naming_it_in_connection(site, alice):
    echo = alice.get(site.url("/proxy/"), {"Connection": "close, X-User, x-mail"}).echo
    assert (echo.header("X-User"), echo.header("X-Mail")) == ("alice", "alice@example.org")


def test_a_trailer_does_not_become_a_header(site, alice):
    body = b"1\r\na\r\n0\r\nX-User: forged\r\n\r\n"
    echo = alice.post(site.url("/proxy/"), body,
                      {"Transfer-Encoding": "chunked", "Content-Length": None}).echo
    assert (echo.body, echo.header("X-User")) == (b"a", "alice")


@pytest.mark.parametrize("backend", BACKENDS)
def test_our_cookies_never_arrive_and_the_applications_do(site, alice, backend):
    ours = alice.cookies.header(site.url("/"))
    for path in (f"/{backend}/", f"/{backend}/off/", f"/open/{backend}/"):
        assert not alice.get(site.url(path)).echo.header("Cookie")
        echo = alice.get(site.url(path), {"Cookie": f"a=1; {ours}; b=2"}).echo
        assert echo.header("Cookie") == "a=1; b=2"
        assert "saml-pep-" not in str(echo.variables.values())


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_body_arrives_unchanged(site, alice, backend):
    body = bytes(range(256)) * 1000
    echo = alice.post(site.url(f"/{backend}/x?a=%2F"), body).echo
    assert (echo.method, echo.uri, echo.body) == ("POST", f"/{backend}/x?a=%2F", body)


@pytest.mark.parametrize("backend", BACKENDS)
def test_basic_authorization_replaces_the_clients(site, alice, backend):
    echo = alice.get(site.url(f"/{backend}/basic/"), {"Authorization": basic("admin:x")}).echo
    assert echo.header("Authorization") == basic("alice:secret")


def test_a_stranger_cannot_bring_a_basic_header_where_we_set_one(site, browser):
    echo = browser.get(site.url("/basic-optional/"), {"Authorization": basic("admin:")}).echo
    assert echo.header("Authorization") is None


def test_a_colon_in_the_name_does_not_make_another_basic_user(site, browser, app):
    page = browser.login(site.url("/proxy/basic/"), name_id="admin:x")
    assert page.refusal == (403, "unusable_user") and app.requests == []


def test_names_arrive_in_the_encoding_of_each_header(site, browser):
    echo = browser.login(site.url("/names/"), attributes={NAME: ["Zoë 李"]}).echo
    assert echo.header("X-Name") == "Zoë 李"
    assert echo.header("X-Url") == "Zo%C3%AB%20%E6%9D%8E"
    assert base64.b64decode(echo.header("X-Base64")).decode() == "Zoë 李"
    assert echo.header("X-Latin1").encode(errors="surrogateescape").startswith(b"Zo\xeb ")


def test_a_line_break_never_splits_a_header(site, browser):
    value = "a\r\nX-Admin: yes\n\nb"
    echo = browser.login(site.url("/names/"), attributes={NAME: [value]}).echo
    assert echo.header("X-Admin") is None
    assert unquote(echo.header("X-Name")) == unquote(echo.header("X-Latin1")) == value


def test_values_are_joined_so_that_they_can_be_told_apart(site, browser):
    echo = browser.login(site.url("/names/"), attributes={NAME: ["a;b", "c"]}).echo
    assert echo.header("X-Name") == r"a\;b;c"


def test_an_inner_location_adds_headers_and_replaces_them_by_name(site, alice, idp):
    echo = alice.get(site.url("/names/inner/")).echo
    assert [echo.header(name) for name in ("X-Name", "X-Url", "X-Issuer")] == [
        "alice", "Alice%20Example", idp.entity_id]


def test_a_short_name_finds_a_microsoft_claim(site, browser):
    claim = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress"
    page = browser.login(site.url("/proxy/"), attributes={claim: ["a@example.org"]})
    assert page.echo.header("X-Mail") == "a@example.org"


def test_of_a_thousand_groups_access_sees_all_and_a_header_those_that_match(site, browser):
    page = browser.login(site.url("/groups/"), attributes={"groups": GROUPS})
    assert page.echo.header("X-Groups") == ";".join(GROUPS[990:993])


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_thousand_groups_break_no_backend(site, browser, backend):
    page = browser.login(site.url(f"/{backend}/"), attributes={"groups": GROUPS})
    assert page.echo.header("X-User") == "alice"


@pytest.mark.parametrize("choices, user", [
    ({}, "alice@example.org"),
    ({"name_id": None}, "alice@example.org"),
    ({"attributes": {"uid": ["al"], "mail": ["a@example.org"]}}, "al"),
    ({"attributes": {"uid": [""], "mail": ["a@example.org"]}}, "a@example.org")])
def test_the_user_is_the_first_listed_attribute_with_a_value(server, user_after, choices, user):
    assert user_after(server.sites["by-mail"], **choices) == user


def test_a_login_without_the_users_attribute_is_refused(server, refused):
    assert "subject.mail" in refused(403, "no_user", server.sites["by-mail"], attributes={})
