import email.utils
import json
import os
import pty
import subprocess
import time

import pytest

from harness import (
    BUILD, Backend, Config, Location, Reply, Server, Site, default_provider, free_port, key_pair,
    scratch_folder)
from harness.paths import write_file

pytestmark = pytest.mark.no_prefork
GUARDED = Location("/", "PepAuth sso")


def private_pair(name="sp", **options):
    pair = key_pair(name, **options)
    key = write_file(scratch_folder("key") / "sp.key", pair.key.read_bytes())
    key.chmod(0o600)
    return f"PepKeyPair {key} {pair.cert}"


@pytest.fixture
def doctor(pepctl):
    """Gives what is not in order, as {topic: "severity: text; cure"}."""
    def examine(server, *options):
        result = pepctl("doctor", "--config", server.config_file, "--json", *options)
        found = [each for each in json.loads(result.stdout) if each["severity"] != "ok"]
        assert result.returncode == any(each["severity"] == "problem" for each in found)
        return {each["topic"]: "{severity}: {text}; {cure}".format(**each) for each in found}
    return examine


@pytest.fixture
def offline(flavour, doctor):
    def examine(*locations, directives="", pair=None, **site):
        server = Server(flavour, Config.of(*locations or [GUARDED], **site,
                                           directives=f"{pair or private_pair()}\n{directives}"))
        server.state_dir.mkdir(0o700)
        if os.geteuid() == 0:
            subprocess.run(["chown", "www-data", server.state_dir], check=True)
        return doctor(server, "--offline")
    return examine


def test_a_running_site_with_its_clock_store_and_key(start_server, doctor):
    offset = [0]
    with Backend(lambda request: Reply(headers={"Date": email.utils.formatdate(
            time.time() + offset[0], usegmt=True)})) as provider:
        idp = default_provider()
        metadata = idp.metadata.replace(idp.sso_url.encode(), f"{provider.url}/sso".encode())

        def config(pair):
            return Config.of(GUARDED, directives=f"{pair}\nPepIdpMetadata @dir@/idp.xml",
                             files={"idp.xml": metadata})

        server = start_server(config(private_pair()))
        assert doctor(server) == {}

        offset[0] = 600
        assert doctor(server)["clock"].startswith("problem: its clock is ")
        offset[0] = -60
        assert "behind ours" in doctor(server)["clock"]
        offset[0] = 0

        server.state_dir.chmod(0o755)
        assert f"chmod 700 {server.state_dir}" in doctor(server)["permissions"]
        server.configure(config(private_pair("other")))
        assert "does not have the configured key; reload" in doctor(server)["site"]
        server.stop()
        assert "start the server" in doctor(server)["site"]
        server.start()


def test_a_redis_that_is_down(flavour, doctor):
    site = Site(private_pair(), [Location("/")], omit=["PepIdpMetadata"])
    server = Server(flavour, Config([site], f"PepStore redis://127.0.0.1:{free_port()}"))
    assert "start Redis" in doctor(server)["store"]


def test_keys(offline):
    mismatch = private_pair().rsplit(" ", 1)[0] + f" {key_pair('other').cert}"
    assert "is for another key" in offline(pair=mismatch)["keys"]
    assert "add a second" in offline(pair=private_pair("short-lived", days=5))["keys"]
    open_key = write_file(scratch_folder() / "sp.key", key_pair("sp").key.read_bytes())
    found = offline(pair=f"PepKeyPair {open_key} {key_pair('sp').cert}")
    assert list(found) == ["permissions"] and f"chmod o= {open_key}" in found["permissions"]


def test_metadata_and_legacy(offline, idp):
    expired = idp.metadata.replace(b" entityID=", b' validUntil="2020-01-01T00:00:00Z" entityID=')
    found = offline(directives="PepIdpMetadata @dir@/idp.xml legacy", files={"idp.xml": expired})
    assert "expired on 2020-01-01" in found["metadata"]
    assert "remove legacy" in found["legacy"]


def test_a_misspelt_directive(offline, flavour):
    wanted = "pep_require?" if flavour == "nginx" else "PepRequire?"
    assert wanted in offline(Location("/", "PepRequir user ann"))["configuration"]


def test_header_buffers(offline):
    tokens = {"directives": f"PepTrustIssuer urn:sts {key_pair('idp').cert}"}
    assert "8192 bytes" in offline(Location("/", "PepAuth token"), **tokens)["headers"]
    assert offline(Location("/", "PepAuth token"), **tokens, httpd="LimitRequestFieldSize 32768",
                   nginx="large_client_header_buffers 4 32k;") == {}


@pytest.mark.servers("nginx")
def test_what_answers_before_the_gate(offline):
    assert "this return acts" in offline(nginx="if ($arg_a) { return 200 a; }")["early-answer"]
    assert "this rewrite acts" in offline(Location(
        "/", "PepAuth sso", nginx="satisfy any; rewrite ^ /open/ last;"))["early-answer"]
    assert offline(Location("/", "PepAuth sso", nginx="return 200 'a;}';")) == {}


def test_colour_is_for_terminals(flavour, pepctl):
    arguments = ["doctor", "--offline", "--config", Server(flavour, Config.of(GUARDED)).config_file]
    assert "cure: " in pepctl(*arguments).stdout and "\x1b" not in pepctl(*arguments).stdout
    ours, theirs = pty.openpty()
    subprocess.run([BUILD / "pepctl", *arguments], stdout=theirs, env={}, timeout=60)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        assert b"\x1b[32mok" in terminal.read(4096)
