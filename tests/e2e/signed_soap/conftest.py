import pytest
from harness import Backend

pytest.register_assert_rewrite("wss_peer")

from wss_peer import soap_reply  # noqa: E402


@pytest.fixture(scope="module")
def legacy_service():
    with Backend(None) as backend:
        yield backend


@pytest.fixture
def service(legacy_service):
    """The SOAP application. A test may replace `answer`; `requests` holds what it got."""
    legacy_service.requests.clear()
    legacy_service.answer = lambda request: soap_reply(
        soap="soap12" if "soap+xml" in (request.header("Content-Type") or "") else "soap11")
    return legacy_service
