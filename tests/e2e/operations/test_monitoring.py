"""The audit log, the metrics, the health endpoint and pepctl sessions, on the embedded store."""

import collections
import concurrent.futures
import datetime
import gzip
import json
import shutil
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from harness import Browser, Config, Location, Site, key_pair, scratch_folder, wait_until
from harness.paths import WORKER_USER, write_file

PLACES = [Location("/", "PepAuth sso"),
          Location("/admin/", "PepRequire subject.role admin"),
          Location("/open/", "PepAuth off"),
          Location("/closed/", "PepAuth off\nPepRequire param.key right"),
          Location("/metrics/", "PepAuth off\nPepMetrics on", backend=None),
          Location("/guarded-metrics/", "PepMetrics on", backend=None)]


def audited(words):
    return Config([Site("", PLACES)], f"PepAuditLog {words}")


@pytest.fixture(scope="module")
def config():
    return audited("@dir@/audit.log permits")


def events_in(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.fixture
def audit(server):
    """Gives the events since the test began."""
    file = server.dir / "audit.log"
    start = file.stat().st_size
    return lambda: events_in(file.read_bytes()[start:].decode())


def scrape(site):
    answer = Browser().call(site.url("/metrics/"))
    assert answer.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    return {(sample.name.removeprefix("saml_pep_"), *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(answer.text) for sample in family.samples}


def test_a_visit_is_told_line_by_line(server, site, browser, idp, audit):
    browser.login(site.url("/page?access_token=hush"), name_id='Zoë "李"')
    secrets = ["hush", *(cookie.value for cookie in browser.cookies)]
    refusal = browser.get(site.url("/admin/a%0Ab"), {"Authorization": "Bearer hush"})
    browser.get(site.url("/open/"))
    browser.get(site.endpoint("logout"))

    login, permit, denial, logout = events = audit()
    assert [event["event"] for event in events] == ["login", "permit", "refusal", "logout"]
    for event in events:
        assert (event["user"], event["provider"], event["site"], event["client"]) == (
            'Zoë "李"', idp.entity_id, site.base_url, "127.0.0.1")
        assert datetime.datetime.fromisoformat(event["time"]).tzinfo == datetime.timezone.utc
    assert (permit["method"], permit["path"]) == ("GET", "/page")
    assert (denial["status"], denial["code"], denial["path"], denial["reference"]) == (
        403, "access_denied", "/admin/a\nb", refusal.reference)
    assert server.config_file.name in denial["rule"]
    assert not any(secret in json.dumps(events) for secret in secrets)


def test_a_refused_login_names_nobody(site, browser, audit):
    page = browser.login(site.url("/"), name_id="claimed", audience="urn:example:other")
    [event] = audit()
    assert (event["code"], event["reference"]) == ("wrong_audience", page.reference)
    assert "claimed" not in json.dumps(event)


@pytest.mark.no_prefork
def test_logrotate_under_load_loses_and_mixes_no_line(start_server):
    folder = scratch_folder("logs")
    server = start_server(audited(folder / "audit.log"))
    rules = write_file(scratch_folder() / "rules",
                       f"{folder}/audit.log {{\nrotate 9\ncreate\ncompress\ndelaycompress\n}}\n")
    assert Browser().call(server.site.url("/closed/?key=right")).echo

    def refused(_):
        return Browser().fetch(server.site.url("/closed/" + "x/" * 900)).reference

    references = []
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        for _ in range(3):
            running = pool.map(refused, range(60))
            subprocess.run(["/usr/sbin/logrotate", "--force", "--state", rules.with_name("state"),
                            rules], check=True)
            references += running
    references.append(refused(0))
    texts = [(gzip.decompress if file.suffix == ".gz" else bytes)(file.read_bytes()).decode()
             for file in folder.iterdir()]
    assert len(texts) == 4 and references[-1] in (folder / "audit.log").read_text()
    events = events_in("".join(texts))
    assert sorted(event["reference"] for event in events) == sorted(references)
    assert all(event["path"].endswith("...") for event in events)


@pytest.mark.no_prefork
def test_a_renamed_log_is_followed_where_the_workers_may_write(start_server):
    folder = scratch_folder("logs")
    if WORKER_USER:
        shutil.chown(folder, WORKER_USER)
    server = start_server(audited(folder / "audit.log"))
    (folder / "audit.log").rename(folder / "old")
    references = [Browser().fetch(server.site.url("/")).reference for _ in range(8)]
    assert [e["reference"] for e in events_in((folder / "audit.log").read_text())] == references


@pytest.mark.no_prefork
def test_an_audit_log_that_cannot_be_opened_fails_the_configuration_test(config_test):
    result = config_test(audited("@dir@/absent/audit.log"))
    assert result.returncode != 0 and "absent/audit.log" in result.stdout


def test_metrics_sum_over_workers_and_outlast_a_reload(server, site, browser):
    before = collections.Counter(scrape(site))
    browser.login(site.url("/"))
    Browser().login(site.url("/"), audience="urn:example:other")
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        list(pool.map(browser.get, [site.url("/")] * 30 + [site.url("/admin/")] * 3))
    browser.get(site.url("/open/"))
    server.reload()
    after = scrape(site)
    for series, growth in {
        ("logins_total", "success"): 1,
        ("logins_total", "failure"): 1,
        ("decisions_total", "permit"): 31,
        ("decisions_total", "deny"): 3,
        ("decisions_total", "challenge"): 2,
        ("refusals_total", "access_denied"): 3,
        ("refusals_total", "wrong_audience"): 1,
        ("cache_lookups_total", "session", "hit"): 34,
        ("latency_seconds_count", "request"): 36,
        ("sessions",): 1,
    }.items():
        assert after[series] - before[series] == growth, series
    assert after["latency_seconds_bucket", "request", "+Inf"] == after[
        "latency_seconds_count", "request"]


def test_metrics_tell_the_time_left_and_the_state_of_store_and_metadata(site, idp):
    metrics = scrape(site)
    [left] = [value for series, value in metrics.items() if series[0] == "certificate_seconds_left"]
    expected = key_pair("sp").certificate.not_valid_after - datetime.datetime.utcnow()
    assert left == pytest.approx(expected.total_seconds(), abs=3600)
    assert metrics["store_up", ] == metrics["metadata_providers", str(idp.metadata_file)] == 1


def test_metrics_are_guarded_like_any_location(site, browser):
    assert browser.fetch(site.url("/guarded-metrics/")).refusal == (401, "login_required")
    assert "saml_pep_logins_total" in browser.login(site.url("/guarded-metrics/")).text
    assert browser.post(site.url("/metrics/")).refusal == (405, "wrong_method")


@pytest.mark.no_prefork
def test_health_fails_when_the_metadata_has_expired(start_server, idp):
    def valid_for(**time):
        end = datetime.datetime.utcnow() + datetime.timedelta(**time)
        return idp.metadata.replace(b" entityID=", f' validUntil="{end:%FT%TZ}" entityID='.encode())

    server = start_server(Config([
        Site("PepIdpMetadata @dir@/lasting.xml", PLACES),
        Site("PepIdpMetadata @dir@/brief.xml", name="brief"),
    ], files={"lasting.xml": valid_for(days=1), "brief.xml": valid_for(seconds=6)}))
    server.log.expect("brief.xml")

    def health(site):
        answer = Browser().call(server.sites[site].endpoint("health"))
        return answer.status, answer.json

    assert health("main") == (200, {"status": "ok", "store": "ok", "metadata": "ok"})
    wait_until(lambda: health("brief") == (
        503, {"status": "failing", "store": "ok", "metadata": "failing"}))
    metrics = scrape(server.site)
    assert metrics["metadata_up", f"{server.dir}/brief.xml"] == 0
    assert metrics["metadata_seconds_left", f"{server.dir}/lasting.xml"] == pytest.approx(
        86400, abs=600)
    server.stop()


def test_pepctl_lists_and_revokes_in_the_embedded_store(server, site, idp, pepctl, audit):
    def sessions(*words):
        return pepctl("sessions", *words, "--state-dir", server.state_dir)

    browsers = [Browser() for _ in range(3)]
    for browser, name in zip(browsers, ["ann", "ann", "bob"]):
        browser.login(site.url("/"), name_id=name)
    listed = json.loads(sessions("list", "--user", "ann", "--json").stdout)
    assert [(row["name_id"], row["provider"]) for row in listed] == [("ann", idp.entity_id)] * 2
    assert listed[0]["id"] in sessions("list").stdout

    def statuses():
        return [browser.fetch(site.url("/")).status for browser in browsers]

    assert sessions("revoke").returncode == 2
    assert sessions("revoke", "--user", "").returncode == 2
    assert sessions("revoke", "--user", "ann", "--provider", "urn:example:other").returncode == 1
    assert statuses() == [200, 200, 200]
    assert sessions("revoke", "--id", listed[0]["id"]).returncode == 0
    assert statuses() == [401, 200, 200]
    revoked = sessions("revoke", "--user", "ann", "--json", "--audit-log", server.dir / "audit.log")
    assert [row["id"] for row in json.loads(revoked.stdout)] == [listed[1]["id"]]
    assert (audit()[-1]["user"], audit()[-1]["detail"]) == ("ann", "administrator")
    assert statuses() == [401, 401, 200]
    assert sessions("revoke", "--provider", idp.entity_id).returncode == 0
    assert statuses() == [401, 401, 401]
    assert json.loads(sessions("list", "--json").stdout) == []


def test_pepctl_makes_no_store_where_there_is_none(pepctl):
    folder = scratch_folder()
    result = pepctl("sessions", "list", "--state-dir", folder)
    assert result.returncode == 2 and "--state-dir" in result.stderr
    assert list(folder.iterdir()) == []
