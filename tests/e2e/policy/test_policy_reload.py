"""A policy follows its files, without a reload of the server."""

import os
import signal

import pytest
from harness import Config, Location, wait_until
from policy_support import DENIED


def stage(name):
    return f'deny because "{name}"'


@pytest.fixture(scope="module")
def config():
    return Config.of(
        Location("/"),
        *(Location(f"/{name}/", f"PepPolicy @dir@/{name}.rules") for name in ("a", "b", "c")),
        Location("/folder/", "PepPolicy @dir@/folder"),
        Location("/linked/", "PepPolicy @dir@/current/a.rules"),
        files={name: "permit" for name in
               ("a.rules", "b.rules", "c.rules", "folder/a.rules", "current/a.rules")})


def wait_for_all_workers(condition):
    wait_until(lambda: all(condition() for _ in range(30)), "the new policy")


def says(browser, url, reason):
    return lambda: reason in browser.get(url).text


def test_a_change_counts_whether_the_file_is_replaced_or_rewritten(server, site, browser):
    url, workers = site.url("/a/"), server.workers()
    server.write("a.rules", stage("replaced"))
    wait_for_all_workers(says(browser, url, "replaced"))
    (server.dir / "a.rules").write_text(stage("in place"))
    wait_for_all_workers(says(browser, url, "in place"))
    assert workers <= server.workers()


def test_a_folder_follows_its_files(server, site, browser):
    added = server.write("folder/b.rules", stage("added"))
    wait_for_all_workers(says(browser, site.url("/folder/"), "added"))
    added.unlink()
    wait_for_all_workers(lambda: browser.get(site.url("/folder/")).status == 200)


def test_a_link_may_be_pointed_elsewhere(server, site, browser):
    server.write("next/a.rules", stage("linked"))
    (server.dir / "current").rename(server.dir / "former")
    (server.dir / "current").symlink_to("next")
    server.log.expect("does not load")
    wait_for_all_workers(says(browser, site.url("/linked/"), "linked"))


def test_a_new_header_is_kept_from_clients_on_the_whole_site(server, site, browser):
    forged = {"X-New": "forged"}
    assert browser.get(site.url("/"), forged).echo.header("X-New") == "forged"
    server.write("b.rules", 'permit if resource.id == "/b/set" then header "X-New" "ours"\npermit')
    wait_for_all_workers(lambda: browser.get(site.url("/"), forged).echo.header("X-New") is None)
    wait_for_all_workers(
        lambda: browser.get(site.url("/b/set"), forged).echo.header("X-New") == "ours")
    assert browser.get(site.url("/b/"), forged).echo.header("X-New") is None


def test_the_last_good_policy_stays_even_for_new_workers(server, site, browser):
    url = site.url("/c/")
    server.write("c.rules", stage("last good"))
    wait_for_all_workers(says(browser, url, "last good"))
    server.write("c.rules", "permit\npermit if")
    server.log.wait_for(r"does not load, so the last good one stays: .*c\.rules:2")
    assert all(browser.get(url).refusal == DENIED for _ in range(10))

    old = server.workers()
    for worker in old:
        # A child of the event MPM ignores SIGTERM, and nginx logs SIGKILL as a crash.
        os.kill(worker, signal.SIGTERM if server.is_nginx else signal.SIGKILL)
    wait_until(lambda: server.workers() and not old & server.workers(), "new workers")
    for _ in range(10):
        page = browser.get(url)
        assert "last good" in page.text
    assert f" {server.dir}/c.rules:1 gives Deny" in server.log.line_for(page)

    (server.dir / "c.rules").unlink()
    server.log.wait_for(r"does not load, .*No such file")
    assert "last good" in browser.get(url).text
    server.write("c.rules", "permit")
    wait_for_all_workers(lambda: browser.get(url).status == 200)
