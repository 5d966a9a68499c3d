"""Redis behind an ACL, down, stalled, read-only and failing over."""

import contextlib
import re

import pytest
from fault_support import visitors

from harness import PROJECT, Browser, Config, Location, Site, free_port, wait_until
from harness.redis import Redis, Sentinel

PLACES = [Location("/", "PepAuth sso\nPepHeader X-User user"),
          Location("/optional/", "PepAuth sso optional"),
          Location("/open/", "PepAuth off"),
          Location("/metrics/", "PepAuth off\nPepMetrics on", backend=None)]


def with_store(words, **files):
    return Config([Site("", PLACES)], f"PepStore {words}", files=files)


@pytest.fixture(scope="module")
def redis():
    """Its users have the rights that the documentation asks for, one of them without reports."""
    rights = re.search(r"^user saml-pep on >\S+ (.*)$",
                       (PROJECT / "docs/clusters.md").read_text(), re.M)[1]
    with Redis(f"user pep on >pässword {rights}", f"user deaf on >secret {rights} -subscribe",
               password="admin") as running:
        yield running


@pytest.fixture(scope="module")
def config(redis):
    return with_store(f"redis://pep:@{redis.address} password-file=@dir@/password timeout=2s",
                      password="\ufeffpässword\r\n")


def health(site):
    answer = Browser().call(site.endpoint("health"))
    return answer.status, answer.json["store"]


def wait_for_all_workers(probe, expected):
    wait_until(lambda: all(probe() == expected for _ in range(8)), f"every answer to be {expected}")


def test_the_documented_acl_is_enough(server, site, browser, redis):
    assert browser.login(site.url("/")).echo.header("X-User") == "alice"
    sessions = len(redis.keys("saml-pep:????????:session:*"))
    assert f"saml_pep_sessions {sessions}\n" in browser.call(site.url("/metrics/")).text
    assert browser.get(site.endpoint("logout")).status == 200
    assert not re.search(r"^pep$", redis.ask("ACL", "LOG"), re.M)
    assert "does not report changes" not in server.log.text()


@pytest.mark.parametrize("fault", ["stopped", "stalled"])
def test_without_redis_nobody_passes_and_recovery_needs_no_restart(
        fault, server, site, browser, redis, app, idp):
    server.log.expect("store_unavailable")
    browser.login(site.url("/"))
    newcomer = Browser()
    request = newcomer.begin_login(site.url("/"))
    with getattr(redis, fault)():
        wait_for_all_workers(lambda: browser.get(site.url("/")).status, 503)
        app.requests.clear()
        for path in ("/", "/optional/"):
            refusal = browser.get(site.url(path))
            assert refusal.refusal == (503, "store_unavailable")
        assert redis.address in server.log.line_for(refusal)
        answer = newcomer.finish_login(request, idp.response(request))
        assert answer.refusal == (503, "store_unavailable")
        assert app.requests == []
        assert browser.get(site.url("/open/")).echo
        wait_for_all_workers(lambda: health(site), (503, "failing"))
        assert "saml_pep_store_up 0\n" in Browser().call(site.url("/metrics/")).text
    wait_for_all_workers(lambda: health(site), (200, "ok"))
    wait_for_all_workers(lambda: browser.get(site.url("/")).status, 200)
    assert "ssword" not in server.log.text()


@pytest.mark.no_prefork
def test_a_full_redis_keeps_sessions_and_shows_in_the_health(server, site, browser, redis):
    server.log.expect("store_unavailable")
    wait_until(lambda: browser.login(site.url("/")).status == 200)
    redis.ask("CONFIG", "SET", "maxmemory", 1)
    try:
        refusal = Browser().login(site.url("/"))
        assert refusal.refusal == (503, "store_unavailable")
        assert "OOM" in server.log.line_for(refusal)
        assert browser.get(site.url("/")).echo
        wait_until(lambda: health(site) == (503, "failing"))
    finally:
        redis.ask("CONFIG", "SET", "maxmemory", 0)
    wait_for_all_workers(lambda: health(site), (200, "ok"))


@pytest.mark.no_prefork
def test_a_wrong_password_is_named_but_not_shown(start_server, redis, browser):
    server = start_server(with_store(f"redis://deaf:mistaken@{redis.address}"))
    server.log.wait_for("refuses the user or the password")
    assert browser.login(server.site.url("/")).refusal == (503, "store_unavailable")
    assert "mistaken" not in server.log.text()
    server.stop()


@pytest.mark.no_prefork
def test_without_reports_a_copy_still_ends(start_server, redis, browser):
    server = start_server(with_store(
        f"redis://deaf:secret@{redis.address} prefix=saml-pep:deaf: timeout=10s"))
    url = server.site.url("/")
    server.log.wait_for("does not report changes")
    browser.login(url)
    wait_for_all_workers(lambda: browser.get(url).status, 200)
    redis.ask("DEL", *redis.keys("saml-pep:deaf:*:session:*"))
    wait_for_all_workers(lambda: browser.fetch(url).refusal, (401, "login_required"))


@pytest.mark.no_prefork
def test_sessions_outlive_the_master(start_server, browser):
    with contextlib.ExitStack() as stack:
        master = stack.enter_context(Redis(password="secret"))
        replica = stack.enter_context(Redis(f"replicaof 127.0.0.1 {master.port}",
                                            "masterauth secret", password="secret"))
        wait_until(lambda: "state=online" in master.ask("INFO", "replication"), "the replica")
        sentinel = stack.enter_context(Sentinel(master, password="watch"))
        server = start_server(with_store(
            f"redis+sentinel://:secret@127.0.0.1:{free_port()},{sentinel.address}/main "
            "sentinel-password-file=@dir@/password timeout=10s", password="watch\n"))
        stack.callback(server.stop)
        server.log.expect("store_unavailable")
        url = server.site.url("/")
        assert browser.login(url).echo
        stack.enter_context(visitors(server.site, trust=1))
        wait_until(lambda: set(replica.keys("*")) == set(master.keys("*")), "replication")
        wait_until(lambda: "master-link-status\nok" in sentinel.ask("SENTINEL", "replicas", "main"))

        master.process.kill()
        wait_until(lambda: sentinel.master_port() == replica.port, "the failover", 90)
        wait_for_all_workers(lambda: health(server.site), (200, "ok"))
        wait_for_all_workers(lambda: browser.get(url).status, 200)
        assert Browser().login(url, name_id="later").echo.header("X-User") == "later"
        assert len(replica.keys("*:session:*")) == 3


@pytest.mark.no_prefork
@pytest.mark.parametrize("words, cure", [
    ("memcached://127.0.0.1", "must begin with redis://"),
    ("redis://:hunter2@127.0.0.1:0", "port must be"),
    ("redis://127.0.0.1:1 trust=1h", "trust= takes a time"),
    ("redis://127.0.0.1:1 prefix=a*", "prefix= takes"),
    ("redis://127.0.0.1:1 password-file=@dir@/absent", "absent"),
])
def test_a_bad_store_fails_the_configuration_test(config_test, words, cure):
    result = config_test(with_store(words))
    assert result.returncode != 0 and cure in result.stdout and "hunter2" not in result.stdout


@pytest.mark.no_prefork
def test_a_generated_key_draws_a_warning(config_test, redis):
    result = config_test(Config([Site(omit=["PepKeyPair"])], f"PepStore {redis.url}"))
    assert result.returncode == 0 and "generated key" in result.stdout
