import pytest

from harness.demo import Demo


@pytest.fixture(scope="session")
def demo():
    with Demo() as running:
        yield running


@pytest.fixture(params=["httpd", "nginx"])
def demo_url(request, demo):
    """The demo's address on each server. SimpleSamlPhp.login(browser, url, user) signs in there."""
    return demo.urls[request.param]
