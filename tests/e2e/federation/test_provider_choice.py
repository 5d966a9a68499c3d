"""The chooser page, also in Chromium, and external discovery services."""

from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from federation_support import APP, aggregate, entity, member, offers, sign_in

from harness import Config, Site, wait_until, xpath

pytestmark = pytest.mark.no_prefork

ZURICH, LODZ, ODD = member("zurich"), member("lodz"), member("odd")
ODD_NAME = '<script>alert("R&D")</script> College'
DISCOVERY = "https://discovery.example.test/ds?federation=1"
HOME = "Example University"
ALL = [HOME, "nameless.provider.test", ODD_NAME, "Uniwersytet Łódzki", "Zurich University"]
DOWN, ENTER, TAB = "\ue015", "\ue007", "\ue004"


@pytest.fixture(scope="module")
def config(simplesamlphp):
    class Real:
        metadata = simplesamlphp.metadata_file.read_bytes()

    template = entity(member("NUMBER"), {"en": "Institute NUMBER"})
    files = {
        "many.xml": aggregate(*(template.replace("NUMBER", str(n)) for n in range(1000, 1600))),
        "all.xml": aggregate(
            entity(ZURICH, {"de": "Universität Zürich", "en": "Zurich University"},
                   ["uzh.example"]),
            entity(LODZ, {"pl": "Uniwersytet Łódzki"}, keywords="poland"),
            entity(ODD, {"en": ODD_NAME}), entity(Real, {"en": HOME}), member("nameless"),
            entity(member("hidden"), hidden=True),
            entity(member("expired"), validUntil="2001-01-01T00:00:00Z"))}
    few = "PepIdpMetadata @dir@/all.xml\n"
    return Config([Site(few + 'PepUiInfo "Research Wiki"', [APP]),
                   Site(few + "PepIdpMetadata @dir@/many.xml", [APP], "many"),
                   Site(few + f"PepDiscovery {DISCOVERY}", [APP], "discovery")], files=files)


def test_the_chooser_lists_providers_and_leads_back_to_the_page(site, browser, app):
    first = browser.get(site.url("/page?a=1&b=%2F"))
    assert first.location.startswith(site.endpoint("login?"))
    page = browser.follow(first)
    assert offers(page) == ALL and app.requests == []
    [link] = page.html.xpath("//a[span='Zurich University']/@href")
    assert browser.login(link, ZURICH).echo.uri == "/page?a=1&b=%2F"


def test_a_script_gets_no_chooser(site, browser):
    assert browser.fetch(site.url("/")).refusal == (401, "login_required")


@pytest.mark.parametrize("typed, found", [
    ("ZÜRICH univ", ["Zurich University"]), ("universitat", ["Zurich University"]),
    ("lodz", ["Uniwersytet Łódzki"]), ("poland", ["Uniwersytet Łódzki"]),
    ("ann@uzh.example", ["Zurich University"]), ("hidden", []), ("expired", []), ('"><b>zz', []),
])
def test_search(site, browser, typed, found):
    page = browser.get(site.endpoint("login?" + urlencode({"q": typed})))
    assert offers(page) == found
    assert page.html.get_element_by_id("q").value == typed


def test_names_follow_the_language_of_the_browser(site, browser):
    page = browser.get(site.endpoint("login"), {"Accept-Language": "fr, de-CH;q=0.8, en;q=0.5"})
    assert page.html.xpath("//span[@lang='de']/text()") == ["Universität Zürich"]


def test_a_long_list_is_searched_and_not_shown(server, browser):
    site = server.sites["many"]
    page = browser.get(site.endpoint("login"))
    assert offers(page) == [] and "605 organisations" in page.text
    page = browser.get(site.endpoint("login?q=institute"))
    assert offers(page) == [f"Institute {n}" for n in range(1000, 1100)] and "of 600" in page.text


def test_only_a_successful_login_is_remembered(site, browser):
    def remembered():
        return browser.get(site.endpoint("login")).html.xpath("//a[@id='last']/text()")

    assert sign_in(site, LODZ, browser, sign=None).refusal == (403, "unsigned_message")
    assert remembered() == []
    assert sign_in(site, ZURICH, browser).echo
    assert remembered() == ["Continue with Zurich University"]


def ask_discovery(site, browser):
    location = browser.get(site.url("/page?a=1")).location
    assert location.startswith(DISCOVERY + "&")
    query = parse_qs(urlsplit(location).query)
    assert query["entityID"] == [site.entity_id]
    return query["return"][0]


def test_a_discovery_service_names_the_provider(server, browser):
    site = server.sites["discovery"]
    back = ask_discovery(site, browser)
    assert xpath(browser.get(site.endpoint("metadata")).xml, "//d:DiscoveryResponse/@Location",
                 d="urn:oasis:names:tc:SAML:profiles:SSO:idp-discovery-protocol") == [
                     back.partition("?")[0]]
    page = browser.login(back + "&" + urlencode({"entityID": LODZ.entity_id}), LODZ)
    assert page.echo.uri == "/page?a=1"


def test_a_discovery_service_that_names_none_or_a_stranger_causes_no_loop(server, browser):
    back = ask_discovery(server.sites["discovery"], browser)
    assert browser.get(back).refusal == (400, "no_provider_chosen")
    assert browser.get(back + "&entityID=urn:stranger").refusal == (403, "unknown_issuer")


def press(chromium, keys):
    chromium.switch_to.active_element.send_keys(keys)


def shown(chromium):
    return chromium.execute_script(
        "return [...document.querySelectorAll('#found a span:first-child')].map(s => s.innerText)")


def wait_for_focus(chromium, element_id):
    wait_until(lambda: chromium.switch_to.active_element.get_attribute("id") == element_id)


def test_the_keyboard_is_enough_and_the_choice_is_remembered(site, chromium, simplesamlphp):
    simplesamlphp.register(site)
    chromium.get(site.url("/page"))
    chromium.screenshot("chooser")
    wait_for_focus(chromium, "q")
    press(chromium, "example univ")
    wait_until(lambda: shown(chromium) == [HOME, "Zurich University"])
    press(chromium, DOWN)
    chromium.screenshot("chooser-search")
    press(chromium, ENTER)
    chromium.sign_in()
    chromium.wait_for_url(site.url("/page"))

    chromium.get(site.endpoint("login?return=/again"))
    wait_for_focus(chromium, "last")
    chromium.screenshot("chooser-remembered")
    press(chromium, ENTER)
    chromium.wait_for_url(site.url("/again"))


def test_a_phone_without_scripts_is_enough(server, chromium, simplesamlphp):
    site = server.sites["many"]
    simplesamlphp.register(site)
    chromium.act_as_phone()
    chromium.allow_scripts(False)
    chromium.get(site.url("/page"))
    chromium.find("#q").send_keys("uni" + TAB + ENTER)
    link = chromium.find("#found a")
    chromium.screenshot("chooser-phone")
    assert chromium.execute_script("return document.documentElement.scrollWidth") <= 360
    assert link.size["height"] >= 44
    chromium.find_element("partial link text", HOME).click()
    assert chromium.find("#username").is_displayed()
