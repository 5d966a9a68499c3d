"""The embedded store on a full disk, damaged, and replaced."""

import contextlib
import json
import os
import shutil
import subprocess

import pytest
from fault_support import PLACES, at_every_worker, health, seen_as, signed_in, twin_of, visitors

from harness import Browser, Config, Location, Server, Site, scratch_folder, wait_until

pytestmark = pytest.mark.no_prefork

UNAVAILABLE = "store_unavailable"
METRICS = Location("/metrics/", "PepAuth off\nPepMetrics on", backend=None)


@pytest.fixture(scope="module")
def config():
    return Config([Site("", PLACES)])


@pytest.fixture
def small_disk():
    folder = scratch_folder("disk")
    mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m,mode=755", "tmpfs", folder],
                             capture_output=True, text=True)
    if mounted.returncode != 0:
        pytest.skip(f"cannot mount a tmpfs: {mounted.stderr}")
    yield folder
    subprocess.run(["umount", folder], check=True)


@contextlib.contextmanager
def filled(disk):
    with pytest.raises(OSError, match="No space"):
        (disk / "ballast").write_bytes(bytes(3 << 20))
    yield
    (disk / "ballast").unlink()


def await_from_every_worker(server, words):
    server.log.expect(words)
    wait_until(lambda: (workers := server.workers()) and len(workers) >= 2 and all(
        server.log.lines(rf"\b{pid}[#:].*{words}") for pid in workers), words)


def test_a_full_disk_stops_logins_and_keeps_sessions(flavour, small_disk):
    config = Config([Site("", [*PLACES, METRICS])],
                    f"PepStateDir {small_disk}/state\nPepAuditLog {small_disk}/audit.log")
    with Server(flavour, config) as server:
        server.log.expect("are being lost")
        site, ann, bob = server.site, signed_in(server.site, "ann"), Browser()
        with visitors(site), filled(small_disk):
            page = bob.login(site.url("/"), attributes={"ballast": ["x" * 100_000]})
            assert page.refusal == (503, UNAVAILABLE)
            assert "No space" in server.log.line_for(page)
            for _ in range(8):
                assert bob.fetch(site.url("/" + "x/" * 400)).refusal == (401, "login_required")
            assert "audit_lines_lost_total 0" not in bob.call(site.url("/metrics/")).text
            server.restart()
            assert at_every_worker(lambda: seen_as(ann, site)) == "ann"
        signed_in(site, "bob")
        last = (small_disk / "audit.log").read_text().splitlines()[-1]
        assert json.loads(last)["user"] == "bob"


def test_a_store_that_finds_no_room_at_the_start_comes_once_there_is_some(flavour, small_disk):
    with Server(flavour, Config([Site("", PLACES)], f"PepStateDir {small_disk}/state")) as server:
        server.stop()
        for file in small_disk.glob("state/store.lmdb*"):
            file.unlink()
        with filled(small_disk):
            server.start()
            await_from_every_worker(server, "store.lmdb.*No space")
            assert Browser().login(server.site.url("/")).refusal == (503, UNAVAILABLE)
            assert Browser().get(server.site.url("/open/")).echo
        await_from_every_worker(server, "is open anew")
        signed_in(server.site, "ann")


def overwrite(file, offset, data):
    with open(file, "r+b") as opened:
        opened.seek(offset)
        opened.write(data)


HEADER = 2 * os.sysconf("SC_PAGESIZE")
DAMAGES = {
    "pages": lambda file: overwrite(file, HEADER, b"\xf2" * (file.stat().st_size - HEADER)),
    "cut": lambda file: os.truncate(file, HEADER),
    "name": lambda file: overwrite(file, 0, file.read_bytes().replace(b"annabel", b"manager")),
}


def check_closed_then_reopened(server, browser):
    site = server.site
    await_from_every_worker(server, "was damaged; a new one begins at")
    assert health(site) == "failing"
    assert at_every_worker(lambda: seen_as(browser, site)) == UNAVAILABLE
    assert Browser().login(site.url("/")).refusal == (503, UNAVAILABLE)
    assert Browser().get(site.url("/open/")).echo

    an_hour_ago = (server.state_dir / "store.lmdb.damaged").stat().st_mtime - 3600
    os.utime(server.state_dir / "store.lmdb.damaged", (an_hour_ago, an_hour_ago))
    await_from_every_worker(server, "is open anew")
    assert health(site) == "ok"
    assert seen_as(browser, site) == "login_required"
    newcomer = signed_in(site, "bob")
    assert at_every_worker(lambda: seen_as(newcomer, site)) == "bob"


@pytest.mark.parametrize("damage", ["pages", "cut"])
def test_a_store_that_is_damaged_at_the_start_crashes_no_worker(server, site, damage):
    browser = signed_in(site, "annabel")
    server.stop()
    DAMAGES[damage](server.state_dir / "store.lmdb")
    server.start()
    check_closed_then_reopened(server, browser)


def test_a_changed_record_does_not_turn_one_user_into_another(server, site, app):
    server.log.expect("checksum")
    browser = signed_in(site, "annabel")
    # After a write to the store, no worker can answer from its own memory.
    signed_in(site, "bob")
    app.requests.clear()
    DAMAGES["name"](server.state_dir / "store.lmdb")
    assert browser.fetch(site.url("/")).refusal == (503, "damaged_record")
    assert app.requests == []
    check_closed_then_reopened(server, browser)


def test_workers_that_crash_on_a_damaged_store_are_followed_by_some_that_do_not(server, site):
    browser = signed_in(site, "annabel")
    with visitors(site):
        DAMAGES["cut"](server.state_dir / "store.lmdb")
        server.log.wait_for("signal 7|signal Bus error")
        check_closed_then_reopened(server, browser)


@pytest.mark.parametrize("is_restored", [False, True], ids=["removed", "restored"])
def test_all_workers_follow_when_the_store_is_replaced(server, site, is_restored):
    file, backup = server.state_dir / "store.lmdb", server.state_dir / "backup"
    early = signed_in(site, "early")
    shutil.copy(file, backup)
    shutil.chown(backup, file.owner())
    ann = signed_in(site, "ann")
    if is_restored:
        backup.replace(file)
    else:
        file.unlink()
    await_from_every_worker(server, "is open anew")
    assert seen_as(ann, site) == "login_required"
    assert seen_as(early, site) == ("early" if is_restored else "login_required")
    bob = signed_in(site, "bob")
    twin = twin_of(bob)
    assert at_every_worker(lambda: seen_as(twin, site)) == "bob"
    bob.get(site.endpoint("logout"))
    assert at_every_worker(lambda: seen_as(twin, site)) == "login_required"
