"""A whole login over HTTP/2, with curl as the client."""

import subprocess
from urllib.parse import urlencode

import pytest

from harness import Config, Echo, Location, tls_authority
from harness.bindings import post_fields

pytestmark = pytest.mark.no_prefork


@pytest.fixture(scope="module")
def config():
    return Config.of(Location("/", "PepAuth sso\nPepHeader X-User user"), https=True, http2=True)


def curl(url, *options, body=b""):
    """The status and the body. `body` is the standard input."""
    result = subprocess.run(
        ["curl", "-sS", "--http2", "--noproxy", "*", "--cacert", tls_authority().cert,
         "-w", "%{stderr}%{http_version} %{http_code}", *options, url],
        input=body, capture_output=True, check=True)
    version, status = result.stderr.split()
    assert version == b"2"
    return int(status), result.stdout


@pytest.mark.parametrize("upload", [["--data-binary", "@-"], ["-X", "POST", "-T", "-"]],
                         ids=["with-length", "streamed"])
def test_a_login(site, browser, idp, tmp_path, upload):
    request = browser.begin_login(site.url("/page"))
    form = urlencode(post_fields(idp.response(request), request.relay_state)).encode()
    jar = tmp_path / "cookies"
    status, _ = curl(site.acs_url, *upload, "-c", jar,
                     "-H", "Cookie: " + browser.cookies.header(site.acs_url),
                     "-H", "Content-Type: application/x-www-form-urlencoded", body=form)
    assert status == 303

    status, body = curl(site.url("/page"), "-b", jar, "-H", "X-User: forged", "-b", "a=1")
    echo = Echo.parse(body)
    assert (status, echo.header("X-User"), echo.header("Cookie")) == (200, "alice", "a=1")


def test_a_stranger_is_refused(site):
    assert curl(site.url("/"), "-H", "Accept: application/json")[0] == 401
