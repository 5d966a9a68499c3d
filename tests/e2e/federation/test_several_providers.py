"""One provider never speaks for another: scopes, user names, and a provider for each place."""

import pytest
from federation_support import (APP, EPPN, QUICKLY, aggregate, entity, is_trusted, member, sign_in,
                                user_after)

from harness import Browser, Config, Location, Site, wait_until

pytestmark = pytest.mark.no_prefork

NORTH, SOUTH, BARE = member("north"), member("south"), member("bare")
TRICKY = member("tricky", entity_id=NORTH.entity_id + "!x")
AFFILIATION = "urn:oid:1.3.6.1.4.1.5923.1.1.1.9"
ALL = "PepIdpMetadata @dir@/all.xml\n"
BY_EPPN = "PepUser subject.eduPersonPrincipalName login.name_id"
PLACES = [
    APP, Location("/south/", f"PepIdp {SOUTH.entity_id}"), Location("/south/all/", "PepIdp any"),
    Location("/staff/", "PepRequire subject.eduPersonScopedAffiliation staff@north.example")]


@pytest.fixture(scope="module")
def config():
    files = {"bare.xml": entity(BARE), "growing/bare.xml": entity(BARE), "all.xml": aggregate(
        entity(NORTH, scopes=["north.example"]), BARE, TRICKY,
        entity(SOUTH, patterns=[r"([a-z]+\.)?south\.example"]))}
    return Config([
        Site(ALL, PLACES),
        Site(ALL + f"PepIdp {NORTH.entity_id}", [APP], "north-only"),
        Site(ALL + f"{BY_EPPN} home={BARE.entity_id}", [APP], "home"),
        Site(ALL + "PepUser subject.mail\nPepScopedAttribute subject.mail", [APP], "mail"),
        Site(ALL + "PepUser unqualified", [APP], "unqualified"),
        Site(f"PepIdpMetadata @dir@/bare.xml scope=granted.example\n{BY_EPPN}", [APP], "granted"),
        Site(f"PepIdpMetadata @dir@/growing {QUICKLY}\n{BY_EPPN}", [APP], "growing"),
    ], files=files)


def test_the_same_name_at_two_providers_is_two_users(site):
    assert user_after(site, NORTH) == NORTH.entity_id + "!alice"
    assert user_after(site, SOUTH) == SOUTH.entity_id + "!alice"
    assert user_after(site, NORTH, name_id="x!alice") != user_after(site, TRICKY)


def test_the_administrator_can_vouch_for_common_names(server):
    assert user_after(server.sites["unqualified"], SOUTH) == "alice"


@pytest.mark.parametrize("provider, choices, plain", [
    (BARE, {"name_id": "ann"}, True),
    (NORTH, {"name_id": "ann"}, False),
    (NORTH, {"attributes": {EPPN: "ann@north.example"}}, True),
    (SOUTH, {"attributes": {EPPN: "ann@lab.south.example"}}, True),
    (SOUTH, {"name_id": "ann@north.example"}, False),
    (BARE, {"name_id": "ann@north.example"}, False),
    (BARE, {"name_id": NORTH.entity_id + "!ann"}, False),
    (NORTH, {"attributes": {EPPN: SOUTH.entity_id + "!ann@north.example"}}, False),
])
def test_a_name_stays_plain_only_if_no_other_provider_could_have_it(server, provider, choices,
                                                                    plain):
    name = choices.get("name_id") or choices["attributes"][EPPN]
    user = user_after(server.sites["home"], provider, **choices)
    assert user == (name if plain else f"{provider.entity_id}!{name}")


def test_values_outside_the_scope_are_dropped(server, site, browser):
    own = ["staff@south.example", "member@lab.south.example"]
    foreign = ["staff@north.example", "staff", "a@north.example@south.example",
               "staff@south.example.org"]
    sign_in(site, SOUTH, browser, attributes={
        AFFILIATION: foreign + own, "eduPersonScopedAffiliation": foreign,
        "EDUPERSONPRINCIPALNAME": foreign, "schacHomeOrganization": "north.example"})
    shown = browser.fetch(site.endpoint("session")).text
    assert all(value in shown for value in own)
    assert "north.example" not in shown and "example.org" not in shown and '"staff"' not in shown
    assert browser.get(site.url("/staff/")).refusal == (403, "access_denied")
    assert SOUTH.entity_id in server.log.wait_for('dropped "staff@north.example"')


def test_only_the_holder_of_a_scope_meets_a_requirement_for_it(site):
    for provider, status in ((NORTH, 200), (BARE, 403)):
        browser = Browser()
        sign_in(site, provider, browser, attributes={AFFILIATION: "staff@north.example"})
        assert browser.get(site.url("/staff/")).status == status


def test_any_attribute_can_be_held_to_the_scopes(server):
    site, claim = server.sites["mail"], "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"
    mail = {claim + "emailaddress": "ann@north.example"}
    assert user_after(site, NORTH, attributes=mail) == "ann@north.example"
    assert sign_in(site, SOUTH, attributes=mail).refusal == (403, "no_user")


def test_the_administrator_can_grant_scopes(server):
    site = server.sites["granted"]
    assert user_after(site, BARE, attributes={EPPN: "a@granted.example"}) == "a@granted.example"
    assert user_after(site, BARE, attributes={EPPN: "a@north.example"}) == "alice"


def test_a_newcomer_inherits_no_user_and_an_old_session_none_of_the_newcomer(server, browser):
    site, claim = server.sites["growing"], {EPPN: "ann@north.example"}
    assert user_after(site, BARE) == "alice"
    assert user_after(site, BARE, browser, attributes=claim) == "ann@north.example"
    server.write("growing/north.xml", entity(NORTH, scopes=["north.example"]))
    wait_until(lambda: is_trusted(site, NORTH))
    assert f"home={BARE.entity_id}" in server.log.wait_for("now has several providers")
    assert user_after(site, NORTH) == NORTH.entity_id + "!alice"
    assert user_after(site, NORTH, attributes=claim) == "ann@north.example"
    assert browser.get(site.url("/")).echo.header("X-User") == BARE.entity_id + "!ann@north.example"


def test_a_host_has_its_own_provider(server, browser):
    site = server.sites["north-only"]
    assert browser.get(site.url("/")).location.startswith(NORTH.sso_url)
    assert browser.login(site.url("/"), SOUTH).refusal == (403, "wrong_issuer")
    assert browser.login(site.url("/"), NORTH).echo


def test_a_location_has_its_own_provider(site, browser):
    assert sign_in(site, NORTH, browser).echo
    assert browser.get(site.url("/south/all/")).echo
    assert browser.get(site.url("/south/")).location.startswith(SOUTH.sso_url)
    assert browser.login(site.url("/south/"), SOUTH).echo.uri == "/south/"
