"""Signatures and encryption: what is accepted, and what needs `legacy`."""

import base64
import dataclasses

import pytest

from harness import Config, Encryption, Location, Provider, Signing, Site, key_pair, one, xmlsec

APP = [Location("/", "PepAuth sso\nPepHeader X-User user\nPepHeader X-Role subject.role")]
KINDS = ("rsa2048", "p256", "p384", "p521", "rsa1024")


@pytest.fixture(scope="module")
def config():
    keys = [*(key_pair("idp", kind) for kind in KINDS), key_pair("expired", days=-1)]
    metadata = Provider(keys=keys).metadata_file
    ours = f"PepKeyPair {key_pair('sp')}\nPepKeyPair {key_pair('sp-old')}\n"
    return Config([Site(f"{ours}PepIdpMetadata {metadata}", APP),
                   Site(f"{ours}PepIdpMetadata {metadata} legacy", APP, "legacy")])


@pytest.mark.parametrize("encrypt", [None, Encryption()], ids=["plain", "encrypted"])
@pytest.mark.parametrize("part", ["assertion", "response", "both"])
def test_either_part_or_both_may_be_signed(user_after, part, encrypt):
    assert user_after(sign=part, encrypt=encrypt) == "alice"


@pytest.mark.parametrize("kind, hash_name", [
    ("rsa2048", "sha384"), ("rsa2048", "sha512"), ("p256", "sha256"), ("p384", "sha384"),
    ("p521", "sha512")])
def test_rsa_and_ecdsa_with_sha2(user_after, kind, hash_name):
    assert user_after(signing=Signing(key_pair("idp", kind), hash_name, hash_name)) == "alice"


@pytest.mark.parametrize("signing", [
    Signing(key_info=False), Signing(inclusive_prefixes="xs xsi"),
    Signing(canonicalisation=xmlsec.INCLUSIVE)], ids=["no-key-info", "prefix-list", "inclusive"])
def test_forms_of_signature_that_providers_send(user_after, signing):
    assert user_after(signing=signing) == "alice"


def test_a_key_in_metadata_is_trusted_though_its_certificate_expired(user_after):
    assert user_after(signing=Signing(key_pair("expired", days=-1))) == "alice"


@pytest.mark.parametrize("encryption", [
    *(Encryption(cipher=f"aes{bits}-{mode}")
      for bits in (128, 192, 256) for mode in ("gcm", "cbc")),
    Encryption(digest="sha1"),
    Encryption(digest="sha256"),
    Encryption(transport="rsa-oaep"),
    Encryption(transport="rsa-oaep", digest="sha256"),
    Encryption(transport="rsa-oaep", digest="sha256", mask="sha256"),
    Encryption(key_place="beside"),
    Encryption(key_place="referenced"),
], ids=lambda encryption: "-".join(filter(None, dataclasses.astuple(encryption))))
def test_encrypted_assertion(user_after, encryption):
    assert user_after(encrypt=encryption) == "alice"


@pytest.mark.parametrize("outer", [None, Encryption()], ids=["plain", "encrypted"])
def test_encrypted_name_id_and_attributes(site, browser, outer):
    page = browser.login(site.url("/"), attributes={"role": ["staff"]}, encrypt=outer,
                         encrypt_name_id=Encryption(cipher="aes256-cbc"),
                         encrypt_attributes=Encryption(key_place="beside"))
    assert (page.echo.header("X-User"), page.echo.header("X-Role")) == ("alice", "staff")


def test_every_key_pair_decrypts(user_after):
    assert user_after(encrypt=Encryption(key_pair("sp-old"))) == "alice"


def test_an_assertion_for_another_key_is_refused(refused):
    line = refused(403, "unverifiable_message", encrypt=Encryption(key_pair("stranger")))
    assert "decryption_failed" in line


def test_encryption_is_no_signature(refused):
    line = refused(403, "unverifiable_message", sign=None, encrypt=Encryption())
    assert "unsigned_message" in line


@pytest.mark.parametrize("cipher", ["aes128-cbc", "aes128-gcm"])
@pytest.mark.parametrize("position", [0, 400, -17, -1])
def test_all_damage_to_ciphertext_gets_one_answer(refused, cipher, position):
    def damage(root):
        value = one(root, "//xenc:EncryptedData/xenc:CipherData/xenc:CipherValue")
        data = bytearray(base64.b64decode(value.text))
        data[position] ^= 0x41
        value.text = base64.b64encode(data)

    refused(403, "unverifiable_message", encrypt=Encryption(cipher=cipher), after_signing=damage)


WEAK = {
    "rsa-sha1": lambda: {"signing": Signing(hash="sha1")},
    "sha1": lambda: {"signing": Signing(digest="sha1")},
    "1024": lambda: {"signing": Signing(key_pair("idp", "rsa1024"))},
    "rsa-1_5": lambda: {"encrypt": Encryption(transport="rsa-1_5")},
}


@pytest.mark.parametrize("name", WEAK)
def test_a_weak_algorithm_is_refused_by_name(refused, name):
    code = "unverifiable_message" if name == "rsa-1_5" else "weak_algorithm"
    line = refused(403, code, **WEAK[name]())
    assert name in line and "legacy" in line


@pytest.mark.parametrize("name", WEAK)
def test_a_legacy_provider_may_use_a_weak_algorithm(server, user_after, name):
    assert user_after(server.sites["legacy"], **WEAK[name]()) == "alice"
