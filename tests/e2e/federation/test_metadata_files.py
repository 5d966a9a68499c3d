"""Metadata in files and folders, and what the configuration test says of wrong ones."""

import pytest
from federation_support import (APP, QUICKLY, aggregate, entity, is_trusted, member, offers,
                                sign_in, signed, signer, user_after)

from harness import Config, Location, Site, key_pair, wait_until
from harness.provider import instant

pytestmark = pytest.mark.no_prefork

NORTH, SOUTH = member("north"), member("south")
ENCODINGS = {
    "bom": lambda xml: xml.encode("utf-8-sig"),
    "utf-16": lambda xml: ('<?xml version="1.0" encoding="UTF-16"?>' + xml).encode("utf-16"),
    "utf-16-be": lambda xml: xml.encode("utf-16-be"),
    "latin-1": lambda xml: ('<?xml version="1.0" encoding="ISO-8859-1"?>' + xml).encode("latin-1"),
    "crlf": lambda xml: xml.replace("\n", "\r\n").encode(),
}


@pytest.fixture(scope="module")
def config():
    files = {f"saved/{name}.XML": save(signed(entity(member(name), {"de": f"Zürich {name}"})))
             for name, save in ENCODINGS.items()}
    files |= {"saved/notes.txt": "not metadata", "one.xml": entity(NORTH),
              "members/north.xml": entity(NORTH),
              "members/old.xml": entity(member("old"), validUntil=instant(-60))}
    return Config([Site(f"PepIdpMetadata @dir@/members {QUICKLY}", [APP]),
                   Site(f"PepIdpMetadata @dir@/one.xml {QUICKLY}", [APP], "file"),
                   Site(f"PepIdpMetadata @dir@/saved/ cert={signer().cert}", [APP], "saved")],
                  files=files)


def test_signed_files_load_alike_however_they_were_saved(server, browser):
    site = server.sites["saved"]
    assert offers(browser.get(site.url("/"), follow=True)) == sorted(
        f"Zürich {name}" for name in ENCODINGS)
    assert sign_in(site, member("utf-16")).echo


def test_an_expired_file_in_a_folder_stops_only_its_own_provider(server, site, browser):
    assert sign_in(site, NORTH).echo
    answer = browser.get(site.endpoint(f"login?idp={member('old').entity_id}"))
    assert answer.refusal == (503, "metadata_expired")


def test_a_folder_is_watched_and_a_removed_provider_loses_its_sessions(server, site, browser):
    assert not is_trusted(site, SOUTH)
    path = server.write("members/south.xml", entity(SOUTH))
    wait_until(lambda: is_trusted(site, SOUTH))
    assert sign_in(site, SOUTH, browser).echo

    path.unlink()
    wait_until(lambda: not is_trusted(site, SOUTH))
    assert browser.fetch(site.url("/")).refusal == (401, "login_required")


def test_a_file_that_breaks_leaves_the_last_good_copy_in_use(server):
    site = server.sites["file"]
    server.write("one.xml", entity(NORTH)[:-40])
    assert "one.xml" in server.log.wait_for("last good copy stays in use")
    assert user_after(site, NORTH) == "alice"
    server.write("one.xml", entity(SOUTH))
    server.log.wait_for("can be used again")
    assert is_trusted(site, SOUTH) and not is_trusted(site, NORTH)


def test_an_earlier_copy_does_not_excuse_a_wrong_file(start_server):
    server = start_server(Config.of(APP, directives="PepIdpMetadata @dir@/idp.xml refresh=1h",
                                    files={"idp.xml": entity(NORTH)}))
    server.write("idp.xml", "<html>")
    assert server.config_test().returncode != 0


def test_of_two_descriptions_the_first_counts(start_server, browser):
    impostor = member("north", keys=[key_pair("second")])
    server = start_server(Config.of(
        APP, directives="PepIdpMetadata @dir@/own.xml\nPepIdpMetadata @dir@/all.xml",
        files={"own.xml": entity(NORTH), "all.xml": aggregate(impostor, SOUTH)}))
    assert "the earlier directive counts" in server.config_test().stdout + server.log.text()
    assert sign_in(server.site, NORTH).echo
    assert sign_in(server.site, impostor).refusal == (403, "untrusted_key")
    assert len(offers(browser.get(server.site.url("/"), follow=True))) == 2


def both():
    return aggregate(NORTH, SOUTH)


WRONG_FILES = {
    "login page": ("", lambda: "\n<!doctype HTML><title>Sign in</title>", "without a login"),
    "XHTML page": ("", lambda: '<?xml version="1.0"?><html xmlns="urn:x"/>', "web page"),
    "certificate": ("", lambda: signer().cert.read_text(), "SAML 2.0 metadata"),
    "undeclared Latin-1": ("", lambda: entity(NORTH, {"de": "Zürich"}).encode("latin-1"), "UTF-8"),
    "expired": ("", lambda: aggregate(NORTH, SOUTH, validUntil=instant(-9)), "current metadata"),
    "unsigned": ("cert={cert}", both, "leave out cert="),
    "other signer": ("cert={cert}", lambda: signed(both(), key_pair("second")), "fingerprint"),
    "edited": ("cert={cert}", lambda: signed(both()).replace("south", "west"), "not be edited"),
    "SHA-1": ("cert={cert}", lambda: signed(both(), hash="sha1"), "legacy"),
    "endless": ("max-validity=14d", both, "validUntil is missing"),
}


@pytest.mark.parametrize("case", WRONG_FILES)
def test_a_wrong_file_fails_the_configuration_test_with_its_cure(config_test, case):
    options, content, cure = WRONG_FILES[case]
    directive = "PepIdpMetadata @dir@/idp.xml " + options.format(cert=signer().cert)
    result = config_test(Config.of(APP, directives=directive, files={"idp.xml": content()}))
    assert result.returncode != 0
    assert "/idp.xml" in result.stdout and cure in result.stdout


@pytest.mark.parametrize("directive, cure", [
    ("PepIdpMetadata @dir@/www", "ends in .xml"),
    ("PepIdpMetadata @dir@/idp.xml refresh=often", "15m"),
    ("PepIdpMetadata @dir@/idp.xml scope=@a.org", "scope=a.org"),
    ("PepIdpMetadata http://metadata.example.test/all.xml", "cert="),
    ("PepUser home=https://idp.provider.test/metadata/", '"https://idp.provider.test/metadata"'),
    ("PepContact boss a@example.org", "technical"),
    ("PepOrganization Example University", "quotes"),
    ("PepRequestAttribute mail", "subject.mail"),
])
def test_a_wrong_directive_names_its_cure(config_test, directive, cure):
    result = config_test(Config.of(APP, directives=directive))
    assert result.returncode != 0 and cure in result.stdout


def test_a_mistyped_provider_fails_the_configuration_test(config_test, idp):
    result = config_test(Config.of(Location("/", f"PepAuth sso\nPepIdp {idp.entity_id}x")))
    assert result.returncode != 0 and f'nearest entity ID is "{idp.entity_id}"' in result.stdout
