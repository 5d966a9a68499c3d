import pytest


@pytest.fixture
def refused(server, site, browser, app, signed_in):
    """Logs in, demands a refusal that leaves no session, and returns its line of the log."""
    def attempt(status, code, /, at=site, idp=None, **choices):
        page = browser.login(at.url("/"), idp, **choices)
        assert page.refusal == (status, code)
        assert not signed_in(browser, at)
        assert app.requests == []
        return server.log.line_for(page)
    return attempt


@pytest.fixture
def user_after(site, browser):
    """Logs in, and returns the user that the application is told of in X-User."""
    def attempt(at=site, idp=None, **choices):
        return browser.login(at.url("/"), idp, **choices).echo.header("X-User")
    return attempt
