"""conf-examples/cluster: a login at one node counts at the other."""

import re

from harness import PROJECT, Browser, Config, Server, Site, free_port, key_pair
from harness.peers import OURS
from harness.redis import Redis, Sentinel


def node(flavour, sentinel, idp):
    kind = flavour.split("-")[0]
    ports = free_port(), free_port()
    text = (PROJECT / f"conf-examples/cluster/{kind}-node.conf").read_text()
    for written, here in {
            "10.0.0.5,10.0.0.6,10.0.0.7/main": f"127.0.0.1:{sentinel.port}/main",
            "/etc/saml-pep": "@dir@", "/var/log/saml-pep": "@dir@", "10.0.0.0/8": "127.0.0.1",
            "http://127.0.0.1:8080": "@app@"}.items():
        text = text.replace(written, here)
    for number, port in zip((80, 9117), ports):
        text = re.sub(rf"(\*:|isten ){number}\b",
                      lambda found: f"{found[1].replace('*:', '')}127.0.0.1:{port}", text)
    listen = f"Listen 127.0.0.1:{ports[0]}\n" * (kind == "httpd")
    pair = key_pair("sp")
    files = {"idp.xml": idp.metadata, "redis.password": "secret\n",
             "sp.key": pair.key.read_bytes(), "sp.crt": pair.cert.read_bytes()}
    server = Server(flavour, Config([Site(omit=OURS, base_url="https://app.example.org")],
                                    files=files, **{kind: listen + text}))
    server.site.origin = f"http://127.0.0.1:{ports[0]}"
    server.metrics_url = f"http://127.0.0.1:{ports[1]}/"
    return server


def test_both_nodes_share_a_login(idp):
    with Redis("user saml-pep on >secret ~* &* +@all") as redis, Sentinel(redis) as sentinel, \
            node("httpd-event", sentinel, idp) as first, node("nginx", sentinel, idp) as second:
        browser = Browser()
        browser.route(first.site)
        browser.login("https://app.example.org/")
        for server in (first, second):
            browser.route(server.site)
            assert browser.get("https://app.example.org/").echo.header("X-Remote-User") == "alice"
            assert "saml_pep_sessions" in Browser().get(server.metrics_url).text
        assert '"event":"login"' in (first.dir / "audit.log").read_text()
