"""Keys and certificates in the forms in which they reach an administrator."""

import base64
import subprocess

import pytest

from harness import Config, Encryption, Location, Site, key_pair, scratch_folder, xpath
from harness.paths import write_file

pytestmark = pytest.mark.no_prefork
LOCK = "passphrase-file=@dir@/secret"


def openssl(*arguments):
    return subprocess.check_output(["openssl", *map(str, arguments)])


@pytest.fixture(scope="module")
def files():
    pair, secret = key_pair("sp"), "pass:Zoë's key"
    bundle = ["pkcs12", "-export", "-inkey", pair.key, "-in", pair.cert, "-passout"]
    return {
        "secret": "\ufeffZoë's key\r\n".encode(), "wrong": b"other\n",
        "key.pem": pair.key.read_bytes(), "cert.pem": pair.cert.read_bytes(),
        "key.der": openssl("pkey", "-in", pair.key, "-outform", "DER"),
        "cert.der": pair.der, "cert.txt": b"  " + base64.encodebytes(pair.der) + b"\r\n",
        "cert.utf16": pair.cert.read_text().replace("\n", "\r\n").encode("utf-16"),
        "locked.p12": openssl(*bundle, secret), "open.p12": openssl(*bundle, "pass:"),
        "retired.p12": openssl(*bundle, secret, "-legacy"),
        "locked.pem": openssl("pkey", "-in", pair.key, "-aes256", "-passout", secret),
        "old.pem": openssl("rsa", "-in", pair.key, "-traditional", "-aes256", "-passout", secret)}


def with_folder(words):
    return "PepKeyPair " + " ".join(word if "=" in word else f"@dir@/{word}"
                                    for word in words.split())


def test_every_form_gives_the_same_key(start_server, browser, files):
    forms = ["key.der cert.der", "key.pem cert.txt", "key.pem cert.utf16", "open.p12",
             f"locked.p12 {LOCK}", f"locked.p12 locked.p12 {LOCK}", f"locked.pem cert.pem {LOCK}",
             f"old.pem cert.der {LOCK}"]
    server = start_server(Config([
        Site(with_folder(words), [Location("/", "PepAuth sso")], name=str(number))
        for number, words in enumerate(forms)], files=files))
    for site in server.sites.values():
        served = xpath(browser.get(site.endpoint("metadata")).xml, "//ds:X509Certificate/text()")
        assert set(served) == {key_pair("sp").base64}


@pytest.mark.parametrize("words, said", [
    ("locked.p12", "it has a passphrase"), ("locked.pem cert.pem", "it has a passphrase"),
    ("old.pem cert.pem", "it has a passphrase"),
    ("locked.p12 passphrase-file=@dir@/wrong", "does not open it"),
    (f"retired.p12 {LOCK}", "openssl pkcs12 -legacy"), ("key.pem", "no certificate"),
    ("cert.pem key.pem", "a certificate, but no private key")])
def test_what_does_not_open_says_why(config_test, files, words, said):
    result = config_test(Config.of(directives=with_folder(words), files=files))
    assert (result.returncode, said in result.stdout) == (1, True), result.stdout


def test_pepctl_takes_them_too(pepctl, idp, files):
    folder = scratch_folder()
    site = type("Site", (), {"acs_url": "https://a.test/acs", "entity_id": "urn:a"})
    response = write_file(folder / "response.xml", idp.response(
        site=site, encrypt=Encryption(key_pair("sp"))))
    result = pepctl("inspect", response, "--idp-metadata", idp.metadata_file,
                    "--entity-id", "urn:a", "--acs-url", site.acs_url,
                    "--key", write_file(folder / "sp.p12", files["locked.p12"]),
                    "--passphrase-file", write_file(folder / "secret", files["secret"]))
    assert result.returncode == 0, result.stdout + result.stderr
