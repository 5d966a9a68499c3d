"""conf-examples/demo/run"""

import os
import socket
import subprocess

from harness import BUILD, PROJECT, SimpleSamlPhp, free_port, ports
from harness.demo import Demo


def test_prints_its_urls_and_accounts(demo):
    for expected in (demo.urls["httpd"], demo.urls["nginx"], "alice", "bob"):
        assert expected in demo.text


def test_front_page_is_open_to_strangers(demo_url, browser):
    assert "Hello, stranger" in browser.get(demo_url + "/", {"X-Remote-User": "alice"}).text


def test_staff_sign_in_and_out(demo_url, browser):
    page = SimpleSamlPhp.login(browser, demo_url + "/staff/", "zoe")
    assert page.url == demo_url + "/staff/"
    assert "Hello, Zoë 李" in page.text and "X-Remote-User: zoe" in page.text

    browser.get(demo_url + "/saml/logout", follow=True)
    assert "Hello, stranger" in browser.get(demo_url + "/").text


def test_a_guest_is_a_member_but_not_staff(demo_url, browser):
    assert "Hello, Bob" in SimpleSamlPhp.login(browser, demo_url + "/members/", "bob").text
    assert browser.get(demo_url + "/staff/").refusal == (403, "access_denied")


def test_one_browser_is_signed_in_at_both_servers_at_once(demo, browser):
    for name in ("httpd", "nginx"):
        SimpleSamlPhp.login(browser, demo.urls[name] + "/members/")
    for name in ("httpd", "nginx"):
        assert "Hello, Alice" in browser.get(demo.urls[name] + "/").text


def test_ctrl_c_stops_everything_and_leaves_no_files():
    with Demo() as demo:
        assert all(map(ports.is_listening, demo.ports.values()))
        assert demo.interrupt() == 0
    assert not any(map(ports.is_listening, demo.ports.values()))
    assert not demo.dir.exists()


def test_names_a_port_that_is_taken():
    port = free_port()
    with socket.create_server(("127.0.0.1", port)):
        result = subprocess.run([PROJECT / "conf-examples/demo/run", f"--httpd-port={port}"],
                                env={**os.environ, "PEP_BUILD": str(BUILD)}, timeout=60,
                                capture_output=True, text=True)
    assert result.returncode == 1
    assert f"cannot use port {port}" in result.stderr
