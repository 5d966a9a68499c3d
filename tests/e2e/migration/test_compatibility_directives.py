"""The directives that an import writes work on both servers."""

import pytest

from harness import Browser, Config, Location, xpath

pytestmark = pytest.mark.no_prefork
NAMES = ("MELLON_role", "MELLON_role_1", "MELLON_role_N", "jobs")


@pytest.fixture(scope="module")
def config():
    return Config.of(
        Location("/app/", "PepAuth sso\nPepDeny subject.role barred", backend="fastcgi",
                 nginx="".join(f"fastcgi_param {name} ${name};" for name in NAMES)),
        Location("/app/inner/", "PepDeny user bob"),
        directives="""
            PepEndpointPrefix /Shibboleth.sso
            PepEndpointLayout shibboleth
            PepPersistentId persistent-id
            PepVariable MELLON_* subject.* numbered=0 count
            PepVariable jobs subject.job subject.role separator=,
            PepHeader X-Id subject.persistent-id
        """)


def test_the_layout_is_published_and_served(site, browser):
    metadata = browser.get(site.url("/Shibboleth.sso/Metadata")).xml
    assert [url.split(".sso")[1] for url in xpath(metadata, "//@Location")] == [
        "/SLO/Redirect", "/SLO/POST", "/SLO/SOAP", "/SAML2/POST"]
    assert browser.login(site.url("/Shibboleth.sso/Login?target=/app/a")).echo.uri == "/app/a"
    left = browser.get(site.url("/Shibboleth.sso/Logout?return=//evil.test/"))
    assert left.location == site.url()


def test_variables(site, browser):
    variables = browser.login(site.url("/app/")).echo.variables
    assert [variables[name] for name in NAMES] == ["staff", "editor", "2", "staff,editor"]


def test_a_provider_cannot_choose_the_persistent_id(site, idp):
    forged = {"persistent-id": ["urn:other!urn:site!root"], "Persistent_ID": ["root"]}
    echo = Browser().login(site.url("/app/"), attributes=forged).echo
    assert echo.header("X-Id") == f"{idp.entity_id}!{site.url('/Shibboleth.sso/Metadata')}!alice"
    transient = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient"
    echo = Browser().login(site.url("/app/"), attributes=forged, name_id_format=transient).echo
    assert echo.header("X-Id") is None


@pytest.mark.parametrize("name, role, refusal", [
    ("ann", "staff", False), ("bob", "staff", True), ("ann", "barred", True)])
def test_denials_of_all_enclosing_sections_hold(site, browser, name, role, refusal):
    page = browser.login(site.url("/app/inner/"), name_id=name, attributes={"role": ["a", role]})
    assert page.refusal == (403, "access_denied") if refusal else page.status == 200


@pytest.mark.parametrize("line, said", [
    ("PepVariable * subject.*", "PREFIX_*"), ("PepVariable A param.a", "not one attribute"),
    ("PepDeny env.ip 10.0.0.1", "user's attributes"), ("PepEndpointLayout other", "mellon")])
def test_mistakes(config_test, line, said):
    result = config_test(Config.of(directives=line))
    assert (result.returncode, said in result.stdout) == (1, True), result.stdout
