import pytest


@pytest.fixture
def signed_in():
    """Asks a site whether a session stands behind a browser's cookies, which stay as they are."""
    def ask(browser, site):
        answer = browser.fetch(site.endpoint("session"))
        assert answer.status in (200, 401), answer
        return answer.status == 200
    return ask
