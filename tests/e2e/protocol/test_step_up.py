"""Locations that need a stronger or a fresher login."""

import pytest
from protocol_peers import copy_of, provider_named
from saml2 import samlp

from harness import Config, Location, Site, default_provider, validate, wait_until, xpath
from harness.bindings import post_fields, read_message

pytestmark = pytest.mark.no_prefork

MFA, CARD = "https://refeds.org/profile/mfa", "urn:oasis:names:tc:SAML:2.0:ac:classes:Smartcard"
MANY = " ".join(f"urn:class:{number}" for number in range(16))
APP = [Location("/", "PepAuth sso\nPepHeader X-Class login.context"),
       Location("/strong/", f"PepAuthnContext {MFA} {CARD}"),
       Location("/strong/help/", "PepAuthnContext any"),
       Location("/strong/open/", "PepAuth sso optional"),
       Location("/many/", f"PepAuthnContext {MANY}\nPepMaxLoginAge 7d"),
       Location("/fresh/", "PepMaxLoginAge 5m"),
       Location("/fresh/help/", "PepMaxLoginAge off"),
       Location("/brief/", "PepMaxLoginAge 2s"),
       Location("/forced/", "PepForceAuthn on")]


@pytest.fixture(scope="module")
def other():
    return provider_named("other")


@pytest.fixture(scope="module")
def config(other):
    both = "\n".join(f"PepIdpMetadata {idp.metadata_file}" for idp in (default_provider(), other))
    return Config([Site("PepIdpInitiated on", APP), Site(both, APP, "two")])


def classes_in(request):
    return xpath(request.xml, "samlp:RequestedAuthnContext[@Comparison='exact']/*/text()")


def test_a_weak_session_steps_up_and_is_replaced(site, browser, idp, signed_in):
    assert browser.login(site.url("/strong/help/")).echo
    before = copy_of(browser)
    request = browser.begin_login(site.url("/strong/page"))
    validate(request.xml)
    assert (classes_in(request), request.root.get("ForceAuthn")) == ([MFA, CARD], None)

    page = browser.finish_login(request, idp.response(request, context_class=CARD))

    assert (page.url, page.echo.header("X-Class")) == (site.url("/strong/page"), CARD)
    assert browser.get(site.url("/")).echo and not signed_in(before, site)


@pytest.mark.parametrize("choices, code", [
    ({}, "login_too_weak"),
    ({"context_class": MFA.upper()}, "login_too_weak"),
    ({"context_class": None}, "login_too_weak"),
    ({"status": samlp.STATUS_RESPONDER, "second_status": samlp.STATUS_NO_AUTHN_CONTEXT},
     "provider_refused"),
    ({"context_class": MFA, "not_on_or_after": -600}, "expired"),
], ids=["password", "other-case", "no-class", "declined", "clock-behind"])
def test_a_failed_step_up_ends_at_a_page_and_keeps_the_session(site, browser, choices, code):
    browser.login(site.url("/"))
    assert browser.login(site.url("/strong/"), **choices).refusal == (403, code)
    assert browser.get(site.url("/")).echo


def test_a_login_from_elsewhere_does_not_open_the_location(site, browser, idp):
    browser.post(site.acs_url, post_fields(idp.response(site=site)))
    assert browser.get(site.url("/strong/open/")).echo.header("X-Class") is None
    assert browser.get(site.url("/")).echo.header("X-Class")
    assert classes_in(browser.begin_login(site.url("/strong/"))) == [MFA, CARD]


def test_a_script_gets_a_login_url_that_steps_up(site, browser):
    browser.login(site.url("/"))
    answer = browser.fetch(site.url("/strong/data"))
    assert answer.refusal == (401, "login_required")
    url = answer.json["login_url"]
    assert classes_in(browser.begin_login(url)) == [MFA, CARD]
    assert browser.get(url.replace("terms=", "terms=A")).refusal == (400, "bad_request")


def test_the_terms_outlive_the_choice_of_a_provider(server, browser, other):
    page = browser.get(server.sites["two"].url("/strong/"), follow=True)
    [link] = [url for url in page.html.xpath("//a/@href") if "other.provider" in url]
    request = browser.begin_login(link if "://" in link[:8] else server.sites["two"].url(link))
    assert request.url.startswith(other.sso_url) and classes_in(request) == [MFA, CARD]


def test_a_step_up_goes_to_the_provider_of_the_session(server, browser, other):
    site = server.sites["two"]
    browser.login(site.endpoint("login?idp=" + other.entity_id), other)
    assert browser.begin_login(site.url("/strong/")).url.startswith(other.sso_url)


def test_the_most_classes_still_give_an_id_that_providers_keep(site, browser):
    assert len(browser.begin_login(site.url("/many/")).id) <= 256
    assert browser.login(site.url("/many/"), context_class="urn:class:15").echo


def test_an_old_login_is_forced_anew(server, site, browser, idp):
    assert browser.login(site.url("/fresh/help/"), authn_instant=-600).echo
    request = browser.begin_login(site.url("/fresh/"))
    assert request.root.get("ForceAuthn") == "true"
    page = browser.finish_login(request, idp.response(request, authn_instant=-600))
    assert page.refusal == (403, "login_too_old")
    assert server.spell("PepMaxLoginAge") in server.log.line_for(page)
    assert browser.login(site.url("/fresh/"), authn_instant=-200).echo


def test_a_login_ages_whatever_the_providers_clock_says(site, browser):
    browser.login(site.url("/"), authn_instant=3600)
    wait_until(lambda: browser.fetch(site.url("/brief/")).code == "login_required")
    assert browser.get(site.url("/fresh/")).echo


@pytest.mark.parametrize("path", ["/forced/", "/saml/login?force=1"])
def test_force_authn_is_checked_on_the_answer(site, browser, path):
    assert browser.begin_login(site.url(path)).root.get("ForceAuthn") == "true"
    assert browser.login(site.url(path), authn_instant=-240).refusal == (403, "login_too_old")
    assert browser.login(site.url(path), authn_instant=-120).echo, "within the clock skew"
    assert browser.get(site.url("/forced/")).echo


def test_a_form_survives_a_step_up(site, browser, idp):
    browser.login(site.url("/"))
    request = read_message(browser.post(site.url("/strong/pay"), {"sum": "10"}))
    page = browser.finish_login(request, idp.response(request, context_class=MFA))
    assert browser.submit(page.form).echo.body == b"sum=10"
