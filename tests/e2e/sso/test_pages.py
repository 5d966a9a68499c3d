"""Our own pages: refusals, the session, health, and where `return=` leads."""

from urllib.parse import quote

import pytest
from saml2 import samlp

from harness import Browser, Config, Location, Site
from harness.bindings import post_fields

MARKUP = '"\'><script>alert(1)</script><img src=x>{{code}}'
APP = [Location("/", "PepAuth sso\nPepHeader X-Mail subject.mail"),
       Location("/admin/", "PepRequire subject.role admin")]
TEMPLATE = """<!doctype html><title>Ours</title><p id="all">{{status}}|{{code}}|{{message}}</p>
<code id="reference">{{reference}}</code><a href="{{login_url}}">Zoë</a>"""


@pytest.fixture(scope="module")
def config():
    """With the log levels that Debian ships, at which a refusal must be found all the same."""
    return Config([Site("", APP), Site("PepErrorTemplate @dir@/error.html", APP, "branded")],
                  files={"error.html": TEMPLATE}, verbose=False)


def has_foreign_markup(page):
    return bool(page.html.xpath("//img[@src='x'] | //script[contains(., 'alert')]"))


def test_a_refusal_tells_the_visitor_little_and_the_log_all(server, site, browser):
    page = browser.login(site.url("/"), audience="urn:example:elsewhere")
    assert page.refusal == (403, "wrong_audience")
    assert page.headers["Content-Type"] == "text/html; charset=utf-8"
    assert "no-store" in page.headers["Cache-Control"]
    assert "meant for another site" in page.html.text_content()
    assert "urn:example:elsewhere" not in page.text
    line = server.log.line_for(page)
    assert f"saml-pep: [{page.reference}] wrong_audience: " in line
    assert "urn:example:elsewhere" in line and site.entity_id in line
    assert server.spell("PepEntityId") in line


def test_a_failed_login_offers_another_try(site, browser):
    page = browser.login(site.url("/"), sign=None)
    [link] = [href for href in page.html.xpath("//a/@href") if "/saml/login" in href]
    assert browser.login(link).echo


def test_a_script_gets_the_refusal_as_json_with_a_reference_of_its_own(server, site, browser):
    first = browser.login(site.url("/admin/"))
    second = browser.fetch(site.url("/admin/"))
    assert first.refusal == second.refusal == (403, "access_denied")
    assert second.json["message"] in first.html.text_content()
    assert first.reference != second.reference
    assert "access_denied" in server.log.line_for(second)


def test_a_template_replaces_the_page(server, browser):
    site = server.sites["branded"]
    page = browser.login(site.url("/"), sign=None)
    assert page.status == 403
    assert page.html.get_element_by_id("all").text == (
        "403|unsigned_message|The message is not signed.")
    assert page.html.xpath("//a[. = 'Zoë']/@href")[0].startswith(site.endpoint("login"))
    assert "unsigned_message" in server.log.line_for(page)


@pytest.mark.parametrize("name", ["main", "branded"])
def test_text_from_a_message_or_an_address_stays_text_in_a_refusal(server, browser, name):
    site = server.sites[name]
    for page in (browser.login(site.url("/"), status=samlp.STATUS_RESPONDER, status_message=MARKUP),
                 browser.login(site.url("/"), issuer=MARKUP),
                 browser.login(site.url("/admin/?" + quote(MARKUP)), name_id=MARKUP),
                 browser.get(site.url("/admin/?" + MARKUP.replace(" ", "/")))):
        assert page.status == 403 and not has_foreign_markup(page)


def test_text_from_a_message_stays_on_its_line_of_the_log(server, site, browser):
    page = browser.login(site.url("/"), issuer="first\r\n[error] second %s%n\u009b" + "x" * 20000)
    line = server.log.line_for(page)
    assert "first" in line and "second %s%n" in line and server.spell("PepIdpMetadata") in line
    assert "\u009b" not in line
    assert server.log.lines("second") == [line]


def test_the_session_shows_what_came_and_what_is_passed_on(site, browser, idp):
    attributes = {"urn:oid:0.9.2342.19200300.100.1.3": ["zoe@example.org"], "role": ["Zoë 李", "b"]}
    browser.login(site.url("/"), name_id="zoe", attributes=attributes)
    answer = browser.fetch(site.endpoint("session"))
    assert "no-store" in answer.headers["Cache-Control"]
    assert {key: answer.json[key] for key in ("user", "issuer", "name_id", "attributes")} == {
        "user": "zoe", "issuer": idp.entity_id, "name_id": "zoe", "attributes": attributes}
    assert answer.json["headers"] == {"X-Mail": "zoe@example.org"}
    assert answer.json["expires"]
    text = browser.get(site.endpoint("session")).html.text_content()
    for expected in ("zoe", idp.entity_id, *attributes, "Zoë 李", "X-Mail", "zoe@example.org"):
        assert expected in text


def test_text_from_a_message_stays_text_on_the_session_page(site, browser):
    browser.login(site.url("/"), name_id=MARKUP, attributes={MARKUP: [MARKUP], "mail": [MARKUP]})
    page = browser.get(site.endpoint("session"))
    assert MARKUP in page.html.text_content() and not has_foreign_markup(page)
    assert browser.fetch(site.endpoint("session")).json["user"] == MARKUP


def test_the_session_page_tells_a_stranger_to_sign_in(site, browser):
    for answer in (browser.get(site.endpoint("session")), browser.fetch(site.endpoint("session"))):
        assert answer.status == 401 and "/saml/login" in answer.text


def test_health_needs_no_login(site, browser):
    answer = browser.call(site.endpoint("health"))
    assert (answer.status, answer.json["status"]) == (200, "ok")


def test_head_gets_the_headers_of_get(site, browser):
    answer = browser.request("HEAD", site.entity_id)
    assert answer.status == 200
    assert int(answer.headers["Content-Length"]) == len(browser.get(site.entity_id).body)


def with_return(site, endpoint, target):
    return f"{site.endpoint(endpoint)}?return={quote(target, safe='')}"


@pytest.mark.parametrize("absolute", [False, True])
def test_return_leads_to_a_page_of_the_site(site, browser, absolute):
    target = site.url("/a?b=c%26d") if absolute else "/a?b=c%26d"
    assert browser.login(with_return(site, "login", target)).url == site.url("/a?b=c%26d")
    assert browser.get(with_return(site, "logout", target)).location == site.url("/a?b=c%26d")


@pytest.mark.parametrize("target", [
    "https://other.test/", "//other.test/", "/\\other.test/", "\\\\other.test", "/\t/other.test",
    "/a\r\nSet-Cookie: other.test=1", "/\0/other.test", " //other.test", "javascript:other.test",
    "http:other.test", "{base}@other.test/", "{base}.other.test/", "{base}\\@other.test/"])
def test_return_never_leads_off_the_site(site, browser, idp, target):
    target = target.format(base=site.base_url)
    start = browser.get(with_return(site, "login", target))
    if start.is_redirect:
        assert browser.login(with_return(site, "login", target)).url == site.url("/")
    else:
        assert start.refusal == (400, "bad_request")
    page = browser.get(with_return(site, "logout", target))
    assert "other.test" not in str(page.headers) + page.text


def test_an_address_that_looks_like_another_host_stays_on_the_site(site, browser):
    assert browser.login(site.url("//other.test/x")).url.startswith(site.url("/"))


def test_a_changed_relay_state_does_not_lead_off_the_site(site, idp):
    browser = Browser()
    request = browser.begin_login(site.url("/"))
    page = browser.post(site.acs_url, post_fields(idp.response(request), "https://other.test/"),
                        follow=True)
    assert page.echo and page.url == site.url("/")
