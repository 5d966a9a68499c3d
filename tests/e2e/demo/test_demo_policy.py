"""The demo's permit and denial."""

from harness import SimpleSamlPhp


def test_a_guest_gets_a_permit_and_a_denial_with_its_reason(demo_url, browser):
    assert "Hello, Bob" in SimpleSamlPhp.login(browser, demo_url + "/archive/old/", "bob").text
    page = browser.get(demo_url + "/archive/recent/")
    assert page.refusal == (403, "access_denied")
    assert "Guests see images once they are a year old." in page.text


def test_staff_see_recent_images(demo_url, browser):
    assert "Hello, Alice" in SimpleSamlPhp.login(browser, demo_url + "/archive/recent/").text
