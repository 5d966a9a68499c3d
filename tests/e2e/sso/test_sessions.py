"""How long a session lasts, where it counts, and what it outlives."""

import dataclasses
import os
import signal
import stat
import time

import pytest

from harness import Browser, Config, Location, Site, default_provider, wait_until
from harness.paths import WORKER_USER

APP = [Location("/", "PepAuth sso\nPepHeader X-User user")]


@pytest.fixture(scope="module")
def config():
    return Config([
        Site("", APP),
        Site("", APP, "neighbour", host="localhost", port_of="main"),
        Site("PepEntityId urn:example:shared", APP, "twin-a"),
        Site("PepEntityId urn:example:shared", APP, "twin-b"),
        Site("PepSessionIdle 3s", APP, "idle"),
        Site("PepSessionLifetime 3s", APP, "short"),
        Site("", APP, "own-key", omit=["PepKeyPair"]),
    ])


def session_cookie(browser, site, **choices):
    request = browser.begin_login(site.url("/"))
    before = {cookie.name for cookie in browser.cookies}
    assert browser.finish_login(request, default_provider().response(request, **choices)).echo
    [cookie] = [cookie for cookie in browser.cookies if cookie.name not in before]
    return cookie


def as_header(cookie):
    return {"Cookie": f"{cookie.name}={cookie.value}"}


def test_every_worker_knows_the_session(site, browser):
    browser.login(site.url("/"))
    assert {browser.get(site.url("/")).echo.header("X-User") for _ in range(20)} == {"alice"}


def test_sessions_end_by_idleness_by_age_and_at_the_providers_word(server, site, signed_in):
    idle, short = server.sites["idle"], server.sites["short"]
    busy, resting, aging, limited = (Browser() for _ in range(4))
    assert resting.login(idle.url("/")).echo
    assert aging.login(short.url("/")).echo
    assert limited.login(site.url("/"), session_not_on_or_after=4).echo
    assert busy.login(idle.url("/")).echo

    end = time.monotonic() + 4.5
    while time.monotonic() < end:
        assert busy.get(idle.url("/")).echo
        aging.get(short.url("/"))
        limited.get(site.url("/"))
        time.sleep(0.1)

    assert not signed_in(resting, idle)
    assert not signed_in(aging, short)
    assert not signed_in(limited, site)

    answer = resting.fetch(idle.url("/data"))
    assert answer.refusal == (401, "login_required") and answer.cookies == []
    assert resting.login(answer.json["login_url"]).echo.header("X-User") == "alice"


def crash(server):
    server.kill()
    server.start()


def lose_workers(server):
    server.log.expect("exited on signal 9", "exit signal Killed")
    old = server.workers()
    for worker in old:
        os.kill(worker, signal.SIGKILL)
    wait_until(lambda: not old & server.workers() and len(server.workers()) >= 2, "new workers")


@pytest.mark.parametrize("event", [
    lambda server: server.reload(), lambda server: server.restart(), crash, lose_workers,
], ids=["reload", "restart", "kill-9", "workers-killed"])
def test_sessions_logins_logouts_and_generated_keys_outlive(server, browser, idp, event):
    site = server.sites["own-key"]
    metadata = browser.get(site.entity_id).body
    browser.login(site.url("/"))
    under_way, gone = Browser(), Browser()
    request = under_way.begin_login(site.url("/"))
    ended = session_cookie(gone, site)
    gone.get(site.endpoint("logout"))

    event(server)

    assert browser.get(site.url("/")).echo.header("X-User") == "alice"
    assert under_way.finish_login(request, idp.response(request)).echo.header("X-User") == "alice"
    assert gone.fetch(site.url("/"), as_header(ended)).refusal == (401, "login_required")
    assert browser.get(site.entity_id).body == metadata


def test_a_session_may_be_larger_than_any_cookie_or_page(site, browser):
    attributes = {f"a{number}": [f"{number}" * 5000] for number in range(50)}
    cookie = session_cookie(browser, site, attributes=attributes)
    assert len(cookie.value) < 100
    assert browser.fetch(site.endpoint("session")).json["attributes"] == attributes


@pytest.mark.parametrize("home, away", [("main", "neighbour"), ("twin-a", "twin-b")])
def test_a_cookie_is_worthless_at_another_site(server, browser, home, away):
    stolen = session_cookie(browser, server.sites[home])
    there = session_cookie(Browser(), server.sites[away])
    url = server.sites[away].url("/")
    assert Browser().fetch(url, as_header(there)).status == 200
    for cookie in (stolen, dataclasses.replace(there, value=stolen.value)):
        assert Browser().fetch(url, as_header(cookie)).refusal == (401, "login_required")


def test_a_changed_cookie_is_no_session(site, browser):
    cookie = session_cookie(browser, site)
    value = cookie.value
    for changed in ("", value[1:], value + "A", value.swapcase(), "%00", '"', "é" * 900):
        header = as_header(dataclasses.replace(cookie, value=changed))
        assert browser.fetch(site.url("/"), header).refusal == (401, "login_required")


def test_the_cookie_does_not_count_inside_the_value_of_another(site, browser):
    ours = as_header(session_cookie(browser, site))["Cookie"]
    assert browser.fetch(site.url("/"), {"Cookie": f"a=1, {ours}"}).status == 401


def test_the_cookie_is_found_among_others(server, site, browser):
    ours = as_header(session_cookie(browser, site))["Cookie"]
    # httpd joins two lines with a comma, which makes the case above of them.
    second_line = [["a=1", ours]] if server.is_nginx else []
    for headers in ([f"a=1;{ours}; b"], [ours, "a=1"], *second_line):
        assert browser.fetch(site.url("/"), [("Cookie", each) for each in headers]).status == 200


def test_each_login_gets_a_new_cookie(site, browser):
    first = session_cookie(browser, site)
    browser.login(site.endpoint("login"), name_id="bob")
    assert browser.get(site.url("/")).echo.header("X-User") == "bob"
    assert first.value not in browser.cookies.header(site.url("/"))


def test_the_state_folder_is_private_and_holds_no_cookie(server, site, browser):
    cookie = session_cookie(browser, site)
    assert stat.S_IMODE(server.state_dir.stat().st_mode) == 0o700
    assert WORKER_USER in (None, server.state_dir.owner())
    files = [path for path in server.state_dir.rglob("*") if path.is_file()]
    assert files
    assert not any(cookie.value.encode() in path.read_bytes() for path in files)


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_logout_ends_this_session_at_every_worker_and_no_other(site, browser, signed_in, method):
    cookie = session_cookie(browser, site)
    other = Browser()
    other.login(site.url("/"))
    for _ in range(10):
        assert browser.get(site.url("/")).echo

    page = browser.request(method, site.endpoint("logout"), b"" if method == "POST" else None,
                           follow=True)

    assert page.status == 200 and "signed out" in page.html.text_content()
    assert cookie.name not in browser.cookies.header(site.url("/"))
    for _ in range(10):
        assert browser.fetch(site.url("/"), as_header(cookie)).refusal == (401, "login_required")
    assert signed_in(other, site)


def test_logout_without_a_session_is_no_error(site, browser):
    assert browser.get(site.endpoint("logout"), follow=True).status == 200
