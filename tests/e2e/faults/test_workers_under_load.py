"""Workers that are killed or replaced while they work, and clients that come all at once."""

import collections
import json
import os
import signal

import pytest
from fault_support import PLACES, Load, at_once, or_cut_off, seen_as, signed_in, signed_out, twin_of

from harness import Browser, Config, Site, wait_until

pytestmark = pytest.mark.no_prefork


@pytest.fixture(scope="module")
def config():
    return Config([Site("PepIdpInitiated on", PLACES)])


def writer(site, idp, size):
    """A response without the browser's cookies waits in the store, so each such POST writes."""
    request = Browser().begin_login(site.url("/"))
    response = idp.response(request, attributes={"ballast": ["x" * size]})

    def write():
        answer = Browser().finish_login(request, response, follow=False)
        assert answer.status == 303 and "ticket=" in answer.location
    return write


def reader(site, browser, expected):
    def read():
        assert seen_as(browser, site) == expected
    return read


def test_workers_that_are_killed_while_they_write_lose_no_login_and_no_logout(server, site, idp):
    server.log.expect("exited on signal 9", "exit signal Killed")
    write = writer(site, idp, 60_000)
    checks = [reader(site, signed_in(site, "first"), "first"),
              reader(site, signed_out(site), "login_required")]
    with Load(*map(or_cut_off, [write, write, write, *checks])) as load:
        for round_ in range(4):
            load.await_round()
            # One worker leaves its locks to the others; all of them leave the file to nobody.
            victims = sorted(server.workers())[:None if round_ % 2 else 1]
            for victim in victims:
                os.kill(victim, signal.SIGKILL)
            wait_until(lambda: len(server.workers() - set(victims)) >= 2, "new workers")
            name = f"user{round_}"
            checks.append(reader(site, signed_in(site, name), name))
    for check in checks * 4:
        check()


def test_fifty_reloads_fail_no_request_and_leak_no_descriptor(server, site, idp):
    def descriptors():
        return len(os.listdir(f"/proc/{server.process.pid}/fd"))

    server.reload()
    before = descriptors()
    steps = [writer(site, idp, 1), reader(site, signed_in(site, "ann"), "ann"),
             reader(site, signed_out(site), "login_required")]
    with Load(*steps) as load:
        for _ in range(50):
            load.await_round()
            server.reload()
    wait_until(lambda: descriptors() <= before, "the master to close its descriptors")
    signed_in(site, "later")


@pytest.mark.parametrize("solicited", [True, False], ids=["solicited", "unsolicited"])
def test_the_same_assertion_from_64_clients_gives_one_session(server, site, idp, pepctl, solicited):
    # So many at once can take all of httpd's spare threads, and it says so.
    server.log.expect("AH10159", "AH00484")
    browser, name = Browser(), f"crowd-{solicited}"
    request = browser.begin_login(site.url("/"))
    response = idp.response(request if solicited else None, site=site, name_id=name)

    def post():
        twin = twin_of(browser)
        answer = twin.finish_login(request, response, follow=False)
        return twin.get(answer.location) if "ticket=" in (answer.location or "") else answer

    answers = at_once(64, post)
    assert collections.Counter(answer.code for answer in answers) == {None: 1, "replayed": 63}
    listed = pepctl("sessions", "list", "--json", "--user", name, "--state-dir", server.state_dir)
    assert len(json.loads(listed.stdout)) == 1


def test_strangers_write_nothing_to_the_store(start_server, config, idp):
    server = start_server(config)
    site, store = server.site, server.state_dir / "store.lmdb"
    request = Browser().begin_login(site.url("/"))
    unsigned = idp.response(request, sign=None)
    cookie = {"Cookie": signed_in(site, "ann").cookies.header(site.url("/"))[:-20] + "A" * 20}
    form = {"text": os.urandom(10_000).hex()}
    before = store.read_bytes()

    def knock():
        return (
            Browser().get(site.url("/"), cookie).is_redirect,
            Browser().get(site.url("/?" + "x" * 2000)).is_redirect,
            Browser().post(site.url("/"), form, {"Origin": site.origin}).code,
            Browser().finish_login(request, unsigned).code,
            Browser().get(site.acs_url + "?ticket=made-up").code,
            Browser().get(site.endpoint("logout"), cookie).status)

    assert set(at_once(16, knock)) == {
        (True, True, "form_not_kept", "unsigned_message", "login_timed_out", 200)}
    assert store.read_bytes() == before
