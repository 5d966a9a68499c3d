"""Metadata from a URL: refresh in the background, the last good copy, and their key rollover."""

import threading

import pytest
from federation_support import (APP, QUICKLY, Publisher, aggregate, entity, is_trusted, login_url,
                                member, sign_in, signed, signer, user_after)

from harness import (NS, Browser, Config, Reply, Signing, Site, free_port, key_pair, tls_authority,
                     wait_until)
from harness.bindings import redirect_query
from harness.provider import instant

pytestmark = pytest.mark.no_prefork

NORTH, SOUTH, WEST = member("north"), member("south"), member("west")


@pytest.fixture(scope="module")
def good():
    return signed(aggregate(NORTH, SOUTH))


@pytest.fixture(scope="module")
def publisher(good):
    with Publisher({"/all": good, "/one": entity(NORTH),
                    "/some": aggregate(SOUTH, NORTH)}) as running:
        yield running


def trusting(url, options=QUICKLY):
    return f"PepIdpMetadata {url} cert={signer().cert} {options}"


@pytest.fixture(scope="module")
def config(publisher):
    return Config([Site(trusting(publisher.url + "/all"), [APP]),
                   Site(f"PepIdpMetadata {publisher.url}/one {QUICKLY}", [APP], "one"),
                   Site(f"PepIdpMetadata {publisher.url}/some entity={NORTH.entity_id}", [APP],
                        "some")])


def publish(publisher, path, document):
    """Returns when the server has dealt with the document, for it has asked again since."""
    publisher.documents[path] = document
    seen = len(publisher.requests)
    wait_until(lambda: [request.uri for request in publisher.requests[seen:]].count(path) >= 2)


@pytest.fixture
def restored(publisher, good):
    yield
    publish(publisher, "/all", good)


def test_refreshes_are_conditional(site, publisher, good):
    publish(publisher, "/all", good)
    last = [request for request in publisher.requests if request.uri == "/all"][-1]
    assert last.header("If-None-Match") and last.header("If-Modified-Since") == publisher.MODIFIED
    assert "application/samlmetadata+xml" in last.header("Accept")
    assert 304 in publisher.statuses[-3:]
    assert sign_in(site, NORTH).echo


def test_members_come_and_go_in_all_workers_after_one_download(server, site, browser, publisher,
                                                               restored):
    assert sign_in(site, SOUTH, browser).echo
    downloads = publisher.statuses.count(200)
    publish(publisher, "/all", signed(aggregate(NORTH, WEST)))
    assert all(is_trusted(site, WEST) and not is_trusted(site, SOUTH) for _ in range(10))
    assert browser.fetch(site.url("/")).refusal == (401, "login_required")
    assert publisher.statuses.count(200) == downloads + 1


def test_a_session_that_ends_while_its_provider_is_away_does_not_return(site, browser, publisher,
                                                                        good):
    assert sign_in(site, SOUTH, browser).echo
    cookies = {"Cookie": "; ".join(f"{each.name}={each.value}" for each in browser.cookies)}
    assert Browser().fetch(site.url("/"), cookies).echo
    publish(publisher, "/all", signed(aggregate(NORTH, WEST)))
    assert browser.get(site.endpoint("logout")).status == 200
    publish(publisher, "/all", good)
    assert Browser().fetch(site.url("/"), cookies).refusal == (401, "login_required")


def test_a_provider_that_publishes_itself_cannot_become_another(server, publisher):
    site = server.sites["one"]
    publish(publisher, "/one", aggregate(NORTH))
    for document in (entity(SOUTH), aggregate(NORTH, SOUTH)):
        publish(publisher, "/one", document)
        assert is_trusted(site, NORTH) and not is_trusted(site, SOUTH)
    assert "entity=" in server.log.wait_for(f'now describes "{SOUTH.entity_id}"')
    publish(publisher, "/one", entity(NORTH))


def test_a_source_can_be_held_to_some_providers(server):
    site = server.sites["some"]
    assert user_after(site, NORTH) == "alice" and not is_trusted(site, SOUTH)


BAD_EDITIONS = {
    "unsigned": (lambda xml: xml, "no signature"),
    "other signer": (lambda xml: signed(xml, key_pair("second")), "fingerprint"),
    "edited": (lambda xml: signed(xml).replace("north", "east"), "altered"),
    "expired": (lambda xml: signed(aggregate(xml, validUntil=instant(-9))), "valid until"),
    "no members": (lambda xml: signed(aggregate()), "no SAML 2.0 identity provider"),
    "login page": (lambda xml: "<html><body>Sign in</body></html>", "web page"),
    "server error": (lambda xml: Reply(status=500), "status 500"),
    "gone": (lambda xml: None, "not found"),
}


@pytest.mark.parametrize("case", BAD_EDITIONS)
def test_a_bad_edition_changes_nothing(server, site, publisher, case):
    spoil, reason = BAD_EDITIONS[case]
    publisher.documents["/all"] = spoil(aggregate(NORTH, WEST))
    server.log.wait_for(f"last good copy stays in use.*{reason}")
    assert is_trusted(site, SOUTH) and not is_trusted(site, WEST)


def test_no_request_waits_for_a_refresh(site, publisher, restored):
    asked, release = threading.Event(), threading.Event()
    usual = publisher.answer

    def stall(request):
        if request.uri == "/all":
            asked.set()
            release.wait()
        return usual(request)

    publisher.answer = stall
    try:
        assert asked.wait(30)
        assert all(sign_in(site, NORTH).echo for _ in range(3))
    finally:
        publisher.answer = usual
        release.set()


def test_metadata_that_runs_out_stops_logins_but_not_sessions_nor_logouts(
        server, site, browser, publisher, restored):
    assert sign_in(site, NORTH, browser).echo
    server.log.expect("has no valid copy")
    for lifetime in (2, 20):
        # On a busy machine the first of these can expire before it is read.
        publish(publisher, "/all", signed(aggregate(NORTH, WEST, validUntil=instant(lifetime))))
        if browser.get(login_url(site, WEST)).code != "unknown_issuer":
            break
    wait_until(lambda: browser.get(login_url(site, NORTH)).refusal == (503, "metadata_expired"))
    assert browser.get(site.endpoint("login")).refusal == (503, "metadata_expired")
    assert browser.get(site.url("/")).echo
    logout = (f'<LogoutRequest xmlns="{NS["samlp"]}" xmlns:a="{NS["saml"]}" ID="_1" Version="2.0" '
              f'IssueInstant="{instant()}" Destination="{site.endpoint("slo")}">'
              f"<a:Issuer>{NORTH.entity_id}</a:Issuer><a:NameID>alice</a:NameID></LogoutRequest>")
    query = redirect_query(logout, None, "SAMLRequest", NORTH.key)
    assert Browser().get(f"{site.endpoint('slo')}?{query}").refusal == (200, None)
    assert browser.fetch(site.url("/")).refusal == (401, "login_required")


def test_a_provider_rolls_its_key_with_no_failed_login(server, publisher, browser):
    site, old, new = server.sites["one"], key_pair("idp"), key_pair("second")
    begun = browser.begin_login(site.url("/"))
    publish(publisher, "/one", entity(member("north", keys=[old, new])))
    for key in (old, new):
        assert user_after(site, NORTH, signing=Signing(key)) == "alice"
    publish(publisher, "/one", entity(member("north", keys=[new])))
    assert browser.finish_login(begun, NORTH.response(begun, signing=Signing(new))).echo
    assert sign_in(site, NORTH, signing=Signing(old)).refusal == (403, "untrusted_key")
    publish(publisher, "/one", entity(NORTH))


def test_a_key_that_changes_without_notice_starts_a_refresh(start_server):
    renewed = member("north", keys=[key_pair("second")])
    with Publisher({"/one": entity(NORTH)}) as source:
        site = start_server(Config.of(APP, directives=f"PepIdpMetadata {source.url}/one")).site
        assert sign_in(site, NORTH).echo
        source.documents["/one"] = entity(renewed)
        wait_until(lambda: sign_in(site, renewed).status == 200)


def test_cache_duration_shortens_the_interval(start_server):
    with Publisher({"/all": aggregate(NORTH, SOUTH, cacheDuration="PT1S")}) as source:
        start_server(Config.of(APP, directives=f"PepIdpMetadata {source.url}/all"))
        wait_until(lambda: source.statuses.count(304) >= 2)


def test_the_last_good_copy_serves_when_the_source_is_down_at_start(start_server, good):
    with Publisher({"/all": good}) as source:
        server = start_server(Config.of(APP, directives=trusting(source.url + "/all", "")))
    assert server.config_test().returncode == 0
    server.restart()
    assert sign_in(server.site, NORTH).echo
    server.log.wait_for("last good copy stays in use")

    # A copy counts only under the terms under which it was accepted.
    server.configure(Config.of(
        APP, directives=f"PepIdpMetadata {source.url}/all cert={key_pair('second').cert}"))
    assert server.config_test().returncode != 0


def test_a_damaged_copy_is_replaced(start_server, good):
    with Publisher({"/all": good}) as source:
        server = start_server(Config.of(APP, directives=trusting(source.url + "/all", "")))
        server.stop()
        [copy] = server.state_dir.glob("metadata-1-*.index")
        copy.write_bytes(copy.read_bytes().replace(b"north.provider", b"wrong.provider"))
        server.start()
        assert sign_in(server.site, NORTH).echo


def test_without_any_copy_logins_are_refused_until_the_source_is_up(start_server, browser, good):
    with Publisher({"/all": Reply(status=503)}) as source:
        server = start_server(Config.of(APP, directives=trusting(source.url + "/all")))
        server.log.expect("starts without valid metadata", "has no valid copy")
        assert server.config_test().returncode != 0
        assert browser.get(server.site.url("/"), follow=True).refusal == (
            503, "metadata_unavailable")
        publish(source, "/all", good)
        assert sign_in(server.site, NORTH).echo


def test_the_configuration_test_tries_a_new_url(config_test):
    def outcome(words):
        result = config_test(Config.of(APP, directives="PepIdpMetadata " + words))
        return result.returncode and result.stdout

    documents = {"/idp": entity(NORTH), "/page": "<html>", "/closed": Reply(status=401),
                 "/moved": Reply(status=302, headers={"Location": "/idp"})}
    with Publisher(documents, https=True) as source:
        authority = f" ca={tls_authority().cert}"
        assert outcome(source.url + "/moved" + authority) == 0
        assert "no provider in entity=" in outcome(source.url + "/idp entity=urn:x" + authority)
        assert "certificate" in outcome(source.url + "/idp")
        assert "web page" in outcome(source.url + "/page" + authority)
        assert "without a login" in outcome(source.url + "/closed" + authority)
        assert "correct the URL" in outcome(source.url + "/absent" + authority)
    assert "reachable" in outcome(f"http://127.0.0.1:{free_port()}/idp")
