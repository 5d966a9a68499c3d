"""Providers from a service of the Metadata Query Protocol."""

import pytest
from federation_support import (APP, Publisher, aggregate, entity, is_trusted, login_url, member,
                                offers, sign_in, signed, signer, user_after)

from harness import Config, Reply, Site, key_pair, wait_until
from harness.provider import instant

pytestmark = pytest.mark.no_prefork


def querying(service, options=""):
    return f"PepIdpMetadata {service.url}/ mdq cert={signer().cert} {options}\n"


def enrol(service, name, **details):
    provider = member(name)
    service.publish_entity(provider, signed(entity(provider, **details)))
    return provider


@pytest.fixture
def service(server, running_service):
    running_service.requests.clear()
    return running_service


@pytest.fixture(scope="module")
def running_service():
    with Publisher() as running:
        yield running


@pytest.fixture(scope="module")
def config(running_service, idp):
    local = f"PepIdpMetadata {idp.metadata_file}"
    return Config([Site(querying(running_service) + local, [APP]),
                   Site(querying(running_service, "refresh=200ms max-validity=900d"), [APP],
                        "quick")])


def test_a_provider_is_fetched_once_for_all_workers(site, service):
    north = enrol(service, "north")
    assert user_after(site, north) == north.entity_id + "!alice"
    assert all(is_trusted(site, north) for _ in range(10))
    [request] = service.asked_for(north)
    assert request.header("Accept") == "application/samlmetadata+xml"


def test_what_a_file_describes_is_never_asked_for(site, service, idp):
    assert sign_in(site, idp).echo
    assert service.asked_for(idp) == []


def test_an_unknown_provider_is_not_asked_for_again_and_again(server, site, service):
    stranger = member("stranger")
    assert not any(is_trusted(site, stranger) for _ in range(12))
    assert 1 <= len(service.asked_for(stranger)) <= len(server.workers())


@pytest.mark.parametrize("case", ["unsigned", "other-signer", "expired", "failing"])
def test_an_answer_that_cannot_be_trusted_is_refused(server, site, service, browser, case):
    provider = member(case)
    answer, reason = {
        "unsigned": (entity(provider), "no signature"),
        "other-signer": (signed(entity(provider), key_pair("second")), "fingerprint"),
        "expired": (signed(entity(provider, validUntil="2001-01-01T00:00:00Z")), "2001"),
        "failing": (Reply(status=500), "status 500"),
    }[case]
    service.publish_entity(provider, answer)
    page = browser.get(login_url(site, provider))
    assert page.refusal == (503, "metadata_unavailable")
    assert reason in server.log.line_for(page)


def test_an_answer_counts_only_for_the_entity_that_was_asked_for(site, service):
    asked, other = member("asked"), member("other")
    service.publish_entity(asked, signed(aggregate(other)))
    assert not is_trusted(site, asked) and not is_trusted(site, other)


def test_the_chooser_takes_an_entity_id(site, service, browser):
    east = enrol(service, "east", names={"en": "Eastern College"})
    assert offers(browser.get(site.endpoint("login?q=" + east.entity_id))) == ["Eastern College"]


def test_a_withdrawn_provider_loses_its_sessions(server, service, browser):
    site = server.sites["quick"]
    south = enrol(service, "south", validUntil=instant(86400))
    assert sign_in(site, south, browser).echo
    wait_until(lambda: any(request.header("If-None-Match") for request in service.asked_for(south)))
    service.publish_entity(south, None)
    wait_until(lambda: browser.fetch(site.url("/")).status == 401)
    server.log.wait_for("has withdrawn")


def test_copies_outlast_a_restart_and_a_missing_one_is_fetched_anew(start_server, browser):
    with Publisher() as service:
        north, south = enrol(service, "north"), enrol(service, "south")
        server = start_server(Config.of(APP, directives=querying(service)))
        assert sign_in(server.site, north, browser).echo
        # So it is on a machine that shares the sessions of another.
        server.stop()
        for copy in server.state_dir.glob("metadata-*.index"):
            copy.unlink()
        server.start()
        assert browser.get(server.site.url("/")).echo
    server.restart()
    assert sign_in(server.site, north).echo
    assert browser.get(login_url(server.site, south)).refusal == (503, "metadata_unavailable")
