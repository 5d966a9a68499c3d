"""The fixtures of the end-to-end suite. README.md shows how to use them."""

import os
import signal

import pytest

pytest.register_assert_rewrite("harness")

import harness  # noqa: E402
from harness import paths, server as servers  # noqa: E402


def is_among(flavour, names):
    return any(flavour == name or flavour.startswith(name + "-") for name in names)


def wanted_flavours():
    names = os.environ.get("PEP_SERVERS", "").replace(",", " ").split() or harness.FLAVOURS
    for name in names:
        if not any(is_among(flavour, [name]) for flavour in harness.FLAVOURS):
            raise pytest.UsageError(f"PEP_SERVERS: {name} is none of {harness.FLAVOURS}")
    return [flavour for flavour in harness.FLAVOURS if is_among(flavour, names)]


def applies(item, wanted):
    flavour = item.callspec.params.get("flavour") if hasattr(item, "callspec") else None
    if flavour is None:
        return True
    if flavour == "httpd-prefork" and item.get_closest_marker("no_prefork"):
        return False
    return flavour in wanted and all(
        is_among(flavour, marker.args) for marker in item.iter_markers("servers"))


def pytest_configure(config):
    # Servers run in sessions of their own, so only our clean-up can stop them.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    paths.open_run_folder(shared=hasattr(config, "workerinput"))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    wanted = wanted_flavours()
    items[:] = [item for item in items if applies(item, wanted)]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    report = (yield).get_result()
    if report.failed and call.when != "teardown":
        for running in servers.watched:
            report.sections.append((f"error log of {running}", running.log.recent()[-6000:]))


@pytest.fixture(autouse=True)
def clean_logs():
    """Fails a test during which a server crashed or logged an error that was not expected."""
    yield
    complaints = [line for running in servers.watched for line in running.log.review()]
    assert not complaints, "unexpected in the error log:\n" + "\n".join(complaints)


@pytest.fixture(scope="module", params=harness.FLAVOURS)
def flavour(request):
    return request.param


@pytest.fixture(scope="module")
def server(flavour, config):
    """The server that the module's own `config` fixture describes."""
    with harness.Server(flavour, config) as running:
        yield running


@pytest.fixture(scope="module")
def site(server):
    return server.site


@pytest.fixture
def start_server(flavour):
    """Starts a server for this test alone."""
    with harness.Servers(flavour) as started:
        yield started.start


@pytest.fixture
def config_test(flavour):
    """Runs the server's own configuration test; gives `returncode` and `stdout`."""
    return lambda config: harness.Server(flavour, config).config_test()


@pytest.fixture(scope="session")
def idp():
    """The provider that every site trusts unless it says otherwise."""
    return harness.default_provider()


@pytest.fixture(scope="module")
def simplesamlphp():
    with harness.SimpleSamlPhp() as provider:
        yield provider


@pytest.fixture
def app():
    """The echo application behind proxied locations. `requests` holds what it got in this test."""
    backend = harness.echo_application()
    backend.requests.clear()
    return backend


@pytest.fixture
def browser():
    return harness.Browser()


@pytest.fixture(scope="module")
def running_chromium():
    from harness.chromium import Chromium  # Selenium is slow to import.
    with Chromium() as running:
        yield running


@pytest.fixture
def chromium(running_chromium):
    running_chromium.reset()
    return running_chromium


@pytest.fixture(scope="session")
def pepctl():
    return harness.pepctl


@pytest.fixture(scope="session")
def shared_data():
    return paths.shared_data()


@pytest.fixture
def signed_in():
    """Asks a site whether it knows a browser."""
    def ask(browser, site):
        answer = browser.fetch(site.endpoint("session"))
        assert answer.status in (200, 401), answer
        return answer.status == 200
    return ask
