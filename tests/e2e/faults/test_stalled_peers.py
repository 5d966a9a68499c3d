"""A provider, a directory and a decision point that stop answering, and clients that give up."""

import base64
import concurrent.futures
import contextlib
import hashlib
import select
import signal
import socket
import struct
import subprocess
from urllib.parse import urlencode

import pytest
from fault_support import PLACES, Relay, at_once, seen_as, signed_in
from saml2 import md

from harness import (NS, Backend, Browser, Config, Location, Process, Provider, Reply, Site,
                     free_port, key_pair, scratch_folder, tls_authority, wait_until)
from harness.provider import new_id

pytestmark = pytest.mark.no_prefork

TRUST = "http://docs.oasis-open.org/ws-sx/ws-trust/200512"
SECURITY = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
XML = {"Content-Type": "application/xml"}
# More than either server has threads.
CROWD = 40


@pytest.fixture(scope="module")
def directory():
    """It has no users."""
    folder, port = scratch_folder("slapd"), free_port()
    (folder / "slapd.conf").write_text(
        "include /etc/ldap/schema/core.schema\nmodulepath /usr/lib/ldap\nmoduleload back_mdb\n"
        f"database mdb\nsuffix dc=test\ndirectory {folder}\n")
    subprocess.run(["/usr/sbin/slapadd", "-f", folder / "slapd.conf"], text=True, check=True,
                   input="dn: dc=test\nobjectClass: dcObject\nobjectClass: organization\no: x\n")
    with Process(["/usr/sbin/slapd", "-d", "0", "-f", folder / "slapd.conf", "-h",
                  f"ldap://127.0.0.1:{port}"], [port]), Relay(port) as relay:
        yield relay


@pytest.fixture(scope="module")
def resolver():
    """A provider's artifact service, which has nothing useful to say."""
    with Backend(lambda _: Reply("<html/>"), https=True) as peer, Relay(peer.port) as relay:
        relay.idp = Provider("stalling", keys=[key_pair("idp")], artifact_resolution_service=[
            md.ArtifactResolutionService(binding="urn:oasis:names:tc:SAML:2.0:bindings:SOAP",
                                         location=f"https://127.0.0.1:{relay.port}/", index="1")])
        yield relay


@pytest.fixture(scope="module")
def decision_point():
    with Relay(free_port()) as relay:
        yield relay


@pytest.fixture(scope="module")
def config(directory, resolver, decision_point):
    def asks(path, timeout):
        port = decision_point.port
        return Location(path, f"""
            PepAuth sso optional
            PepDecisionPoint http://127.0.0.1:{port}/pdp/ {key_pair('sp').cert} timeout={timeout}
        """)

    def token_service(name, timeout):
        return Site(f"""
            PepStsUsers ldap://127.0.0.1:{directory.port}/dc=test?uid timeout={timeout}
            PepStsRelyingParty self default
        """, [Location("/sts", "PepSts on", backend=None)], name, https=True)

    deciding = [asks("/hasty/", "1s"), asks("/patient/", "60s")]
    return Config([
        Site("", PLACES + deciding),
        Site("PepEntityId @url:main@/saml/metadata", deciding, "h2", https=True, http2=True),
        Site(f"PepDecisionCaller @url:main@/saml/metadata {key_pair('sp').cert}",
             [Location("/pdp/", "PepDecisionService @dir@/all.rules", None),
              Location("/metrics/", "PepMetrics on", None)], "pdp",
             port=decision_point.target, base_url=f"http://127.0.0.1:{decision_point.port}"),
        Site(f"""
            PepIdpMetadata {resolver.idp.metadata_file}
            PepResponseBinding artifact
            PepIdpInitiated on
            PepBackChannel ca={tls_authority().cert} timeout=1s
        """, PLACES, "artifact"),
        token_service("hasty-sts", "1s"),
        token_service("patient-sts", "60s"),
    ], files={"all.rules": 'permit if action == "GET"\n'}, workers=1)


def token_request(user):
    return (f'<RequestSecurityToken xmlns="{TRUST}/"><RequestType>{TRUST}/Issue</RequestType>'
            f'<TokenType>{NS["saml"]}</TokenType><UsernameToken xmlns="{SECURITY}">'
            f"<Username>{user}</Username><Password>x</Password></UsernameToken>"
            "</RequestSecurityToken>")


def ask_directory(server, name="hasty-sts"):
    return Browser().call(server.sites[name].url("/sts"), token_request(new_id()), XML)


def ask_provider(server):
    source = hashlib.sha1(b"https://stalling.provider.test/metadata").digest()
    query = urlencode({"SAMLart": base64.b64encode(b"\0\4\0\1" + source + bytes(20))})
    return Browser().get(f"{server.sites['artifact'].acs_url}?{query}")


def ask_decision_point(server):
    return Browser().get(server.site.url("/hasty/"))


@pytest.mark.parametrize("peer, ask, stalled, answered", [
    ("resolver", ask_provider, "peer_timeout", (502, "bad_peer_answer")),
    ("directory", ask_directory, "registry_unavailable", (401, "failed_authentication")),
    ("decision_point", ask_decision_point, "peer_timeout", (200, None)),
], ids=["provider", "directory", "decision-point"])
def test_a_stalled_peer_denies_holds_few_threads_and_is_used_again(
        request, server, site, app, peer, ask, stalled, answered):
    relay, ann = request.getfixturevalue(peer), signed_in(site, "ann")
    app.requests.clear()
    with relay.stalled():
        assert ask(server).code == stalled
        assert {answer.code for answer in at_once(CROWD, lambda: ask(server))} == {stalled}
        assert len(relay.held) < CROWD and server.log.lines("has stopped answering")
        assert app.requests == []
        assert seen_as(ann, site) == "ann"
    wait_until(lambda: ask(server).refusal == answered, "the peer's answer to count")


def send(site, path):
    channel = socket.create_connection(("127.0.0.1", site.port))
    channel.sendall(f"GET {path} HTTP/1.0\r\nHost: 127.0.0.1:{site.port}\r\n\r\n".encode())
    return channel


def test_clients_that_leave_during_a_slow_step_do_no_harm(server, site, decision_point):
    workers = server.workers()
    with decision_point.stalled():
        channels = [send(site, "/patient/") for _ in range(4)]
        with Process(["curl", "--http2", "--noproxy", "*", "--cacert", tls_authority().cert,
                      "--parallel", server.sites["h2"].url("/patient/[1-3]")]):
            wait_until(lambda: len(decision_point.held) == 7, "the calls")
        for channel in channels[:2]:
            channel.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        for channel in channels:
            channel.close()
        assert Browser().get(site.url("/open/")).echo
    assert Browser().get(site.url("/patient/")).echo
    assert server.workers() == workers
    # The old worker ends only if it has let go of every one of those requests.
    server.reload()


def test_a_request_in_a_slow_step_outlasts_a_reload(start_server, config, server, decision_point):
    caller = start_server(Config([Site(f"PepEntityId {server.site.entity_id}",
                                       config.sites[0].locations)]))
    old = caller.workers()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        with decision_point.stalled():
            answer = pool.submit(Browser().get, caller.site.url("/patient/"))
            wait_until(lambda: decision_point.held, "the call")
            caller.process.signal(signal.SIGHUP if caller.is_nginx else signal.SIGUSR1)
            wait_until(lambda: old - caller.workers(), "the idle worker to end")
        assert answer.result().echo


@pytest.mark.servers("nginx")
def test_strangers_leave_threads_for_logins_and_users(server, site, directory, decision_point):
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(concurrent.futures.ThreadPoolExecutor(CROWD))
        with directory.stalled(), decision_point.stalled():
            tokens = [pool.submit(ask_directory, server, "patient-sts") for _ in range(12)]
            channels = [stack.enter_context(send(site, "/patient/")) for _ in range(CROWD)]
            wait_until(lambda: len(directory.held) == len(decision_point.held) == 8, "the calls")
            user = pool.submit(signed_in(site, "ann").get, site.url("/patient/"))
            wait_until(lambda: len(decision_point.held) == 9, "the user's call")
            assert len(directory.held) == 8
        assert user.result().echo
        assert {token.result().code for token in tokens} == {"failed_authentication"}
        assert {channel.recv(12) for channel in channels} == {b"HTTP/1.1 200"}


@pytest.mark.servers("nginx")
def test_past_the_limit_of_waiting_calls_comes_a_quick_refusal(server, site, directory):
    metrics = server.sites["pdp"]
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(concurrent.futures.ThreadPoolExecutor(8))
        with directory.stalled():
            for _ in range(8):
                pool.submit(ask_directory, server, "patient-sts")
            wait_until(lambda: len(directory.held) == 8, "the calls")
            channels = [stack.enter_context(send(metrics, "/metrics/")) for _ in range(250)]
            refused = wait_until(lambda: select.select(channels, [], [], 0)[0])
            assert b"overloaded" in refused[0].makefile("rb").read()
            assert seen_as(signed_in(site, "ann"), site) == "ann"
