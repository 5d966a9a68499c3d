"""The server's clock leaps, and is set right again."""

import dataclasses
import os
from pathlib import Path

import pytest
from fault_support import PLACES, at_every_worker, seen_as, signed_in, visitors

from harness import Browser, Config, Site, scratch_folder
from harness.paths import write_file

pytestmark = pytest.mark.no_prefork


@pytest.fixture(scope="module")
def clock_file():
    return write_file(scratch_folder("clock") / "offset", "+0")


@pytest.fixture
def set_clock(clock_file):
    yield lambda offset: write_file(clock_file, offset)
    write_file(clock_file, "+0")


@pytest.fixture(scope="module")
def config(clock_file):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
    env = {"LD_PRELOAD": f"{os.environ.get('LD_PRELOAD', '')} {library}".strip(),
           "FAKETIME_TIMESTAMP_FILE": str(clock_file), "FAKETIME_NO_CACHE": "1",
           "FAKETIME_DONT_FAKE_MONOTONIC": "1", "NO_FAKE_STAT": "1"}
    return Config([Site("PepIdpInitiated on", PLACES)], env=env, workers=1,
                  nginx_main="\n".join(f"env {name};" for name in env))


def test_a_leap_ahead_admits_nobody_and_costs_no_session_and_no_replay_record(
        server, site, idp, set_clock):
    ann, request = signed_in(site, "ann"), Browser().begin_login(site.url("/"))
    response = idp.response(site=site)
    assert Browser().finish_login(request, response).echo

    with visitors(site):
        set_clock("+2d")
        assert at_every_worker(lambda: seen_as(ann, site)) == "login_required"
        assert Browser().login(site.url("/")).refusal == (403, "expired")
        server.log.wait_for("the clock has leapt")

    set_clock("+0")
    assert Browser().finish_login(request, response).refusal == (403, "replayed")
    assert seen_as(ann, site) == "ann"
    signed_in(site, "bob")


def test_a_leap_back_brings_back_no_ended_session(site, set_clock):
    ann, bob = signed_in(site, "ann"), signed_in(site, "bob")
    bob.keeps_cookies = False
    bob.get(site.endpoint("logout"))

    with visitors(site):
        set_clock("-2d")
        assert (seen_as(ann, site), seen_as(bob, site)) == ("ann", "login_required")
        assert Browser().login(site.url("/")).refusal == (403, "not_yet_valid")

    set_clock("+0")
    assert (seen_as(ann, site), seen_as(bob, site)) == ("ann", "login_required")
    signed_in(site, "carol")


def test_a_login_must_finish_within_an_hour(site, idp, browser, set_clock):
    request = browser.begin_login(site.url("/"))
    set_clock("+3700")
    response = idp.response(request, issue_instant=3700, authn_instant=3700, not_before=3700,
                            not_on_or_after=4000, confirmation_not_on_or_after=4000)
    assert browser.finish_login(request, response).refusal == (403, "login_timed_out")


def test_a_session_that_a_worker_remembers_ends_when_idle(site, set_clock):
    ann = signed_in(site, "ann")
    assert at_every_worker(lambda: seen_as(ann, site)) == "ann"
    set_clock("+2h")
    assert at_every_worker(lambda: seen_as(ann, site)) == "login_required"


def test_a_shorter_lifetime_also_holds_for_running_sessions(start_server, config, set_clock):
    server = start_server(config)
    ann = signed_in(server.site, "ann")
    set_clock("+10m")
    assert seen_as(ann, server.site) == "ann"
    server.configure(dataclasses.replace(config, sites=[Site("PepSessionLifetime 5m", PLACES)]))
    server.reload()
    assert seen_as(ann, server.site) == "login_required"
