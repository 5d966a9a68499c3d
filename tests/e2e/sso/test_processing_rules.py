"""The rules of the Web Browser SSO profile. Each case breaks one of them."""

import copy
import re

import pytest
from saml2 import saml, samlp

from harness import (
    Config, Encryption, Location, Provider, Signing, Site, key_pair, one, xmlsec, xpath)
from harness.markup import add, as_bytes, element

APP = [Location("/", "PepAuth sso\nPepHeader X-User user\nPepHeader X-Role subject.role")]
ELSEWHERE = "https://other.example.test/saml/acs"


@pytest.fixture(scope="module")
def config(idp):
    both = (f"PepIdpMetadata {idp.metadata_file}\n"
            f"PepIdpMetadata {Provider('second').metadata_file}")
    return Config([
        Site("", APP),
        Site("PepClockSkew 10s", APP, "strict"),
        Site(both, [Location("/", f"PepAuth sso\nPepIdp {idp.entity_id}")], "two"),
    ])


BROKEN_RULES = {
    "unknown issuer": (403, "unknown_issuer", {"issuer": "https://other.example.test/"}),
    "no signature": (403, "unsigned_message", {"sign": None}),
    "destination": (403, "wrong_destination", {"destination": ELSEWHERE}),
    "signed without destination": (403, "wrong_destination", {"destination": None, "sign": "both"}),
    "recipient": (403, "wrong_recipient", {"recipient": ELSEWHERE}),
    "no recipient": (403, "wrong_recipient", {"recipient": None}),
    "audience": (403, "wrong_audience", {"audience": "https://other.example.test/"}),
    "no audience": (403, "wrong_audience", {"audience": None}),
    "not before": (403, "not_yet_valid", {"not_before": 280}),
    "issued later": (403, "not_yet_valid", {"issue_instant": 600}),
    "conditions ended": (403, "expired", {"not_before": -600, "not_on_or_after": -185}),
    "no time between start and end": (403, "expired", {"not_before": 60, "not_on_or_after": -60}),
    "confirmation ended": (403, "expired", {"confirmation_not_on_or_after": -185}),
    "session ended": (403, "expired", {"session_not_on_or_after": -1}),
    "endless confirmation": (403, "unconfirmed_subject", {"confirmation_not_on_or_after": None}),
    "no confirmation": (403, "unconfirmed_subject", {"confirmation_method": None}),
    "not bearer": (403, "unconfirmed_subject", {"confirmation_method": saml.SCM_HOLDER_OF_KEY}),
    "two requests": (403, "wrong_request", {"confirmation_in_response_to": "_other"}),
    "unknown request": (403, "unknown_request", {"in_response_to": "_made_up"}),
    "request not signed": (403, "unsolicited_response", {"confirmation_in_response_to": None}),
    "no authentication": (400, "malformed_message", {"authn_instant": None}),
    "unreadable time": (400, "malformed_message", {"not_on_or_after": "tomorrow"}),
    "no name": (403, "no_user", {"name_id": None}),
    "empty name": (403, "no_user", {"name_id": " "}),
    "line break in name": (403, "unusable_user", {"name_id": "alice\r\nX-Role: admin"}),
}


@pytest.mark.parametrize("case", BROKEN_RULES)
def test_refuses(refused, case):
    status, code, choices = BROKEN_RULES[case]
    assert f"{code}:" in refused(status, code, **choices)


ALLOWED = {
    "no destination": {"destination": None},
    "no issuer on the response": {"response_issuer": None},
    "no NotBefore": {"not_before": None},
    "no format": {"name_id_format": None},
    "no session index": {"session_index": None},
    "no attributes": {"attributes": {}},
    "empty attributes": {"attributes": {"a": [], "b": [""]}},
    "ID that starts with a digit": {"assertion_id": "4f" * 16},
    "white space around the name": {"name_id": "\n  alice\n"},
    "clock 170 s ahead": {"issue_instant": 170, "authn_instant": 170, "not_before": 170},
    "clock two minutes behind": {"issue_instant": -420, "not_before": -420, "not_on_or_after": -120,
                                 "confirmation_not_on_or_after": -120},
}


@pytest.mark.parametrize("case", ALLOWED)
def test_accepts(user_after, case):
    assert user_after(**ALLOWED[case]) == "alice"


def test_a_repeated_attribute_keeps_all_its_values(site, browser):
    page = browser.login(site.url("/"), attributes=[("role", "a"), ("role", "b")])
    assert page.echo.header("X-Role") == "a;b"


def test_each_audience_restriction_must_name_us(site, refused, user_after):
    refused(403, "wrong_audience", audience=[[site.entity_id], ["urn:other"]])
    assert user_after(audience=[["urn:other", site.entity_id], [site.entity_id]]) == "alice"


def test_a_condition_that_we_cannot_check_is_refused(refused):
    def add_condition(root):
        add(one(root, "//saml:Conditions"), "saml:Condition")

    refused(403, "unknown_condition", before_signing=add_condition)


def test_the_log_gives_the_offset_of_the_clocks(refused):
    line = refused(403, "not_yet_valid", not_before=3650, not_on_or_after=4000)
    assert re.search(r"\b1 h .* ahead", line)


def test_the_tolerance_can_be_set(server, refused):
    refused(403, "not_yet_valid", server.sites["strict"], not_before=120)


def test_a_refusal_by_the_provider_is_logged_with_its_status(refused):
    line = refused(403, "provider_refused", status=samlp.STATUS_RESPONDER, sign="response",
                   second_status=samlp.STATUS_AUTHN_FAILED, status_message="Account locked")
    assert "AuthnFailed" in line and "Account locked" in line


def test_a_changed_certificate_logs_both_fingerprints(refused, idp):
    new = key_pair("stranger")
    line = refused(403, "untrusted_key", signing=Signing(new)).replace(":", "").lower()
    assert idp.key.fingerprint in line and new.fingerprint in line


def test_an_unnamed_foreign_key_is_refused(refused):
    refused(403, "bad_signature", signing=Signing(key_pair("stranger"), key_info=False))


def test_one_provider_cannot_sign_for_another(server, refused):
    refused(403, "untrusted_key", server.sites["two"], signing=Signing(key_pair("second")))


def test_response_and_assertion_need_the_same_issuer(server, refused):
    refused(403, "wrong_issuer", server.sites["two"], response_issuer=Provider("second").entity_id)


def test_the_answer_must_come_from_the_provider_that_was_asked(server, refused):
    refused(403, "wrong_issuer", server.sites["two"], Provider("second"))


def rename(root):
    one(root, "//saml:NameID").text = "admin"


@pytest.mark.parametrize("part", ["assertion", "response", "both"])
def test_a_change_after_signing_is_refused(refused, part):
    refused(403, "bad_signature", sign=part, after_signing=rename)


def test_a_good_outer_signature_does_not_excuse_a_bad_inner_one(refused):
    refused(403, "bad_signature", sign="both", before_encrypting=rename)


def test_a_comment_does_not_cut_a_name_short(user_after):
    def insert_comment(root):
        return as_bytes(root).replace(b">admin.guest<", b">admin<!---->.guest<")

    assert user_after(name_id="admin.guest", after_signing=insert_comment) == "admin.guest"


def unsigned_copy(assertion):
    forged = copy.deepcopy(assertion)
    forged.set("ID", "_forged")
    for signature in xpath(forged, "ds:Signature"):
        forged.remove(signature)
    one(forged, ".//saml:NameID").text = "admin"
    return forged


def forged_first(root, signed, forged):
    signed.addprevious(forged)


def forged_last(root, signed, forged):
    signed.addnext(forged)


def forged_with_the_same_id(root, signed, forged):
    forged.set("ID", signed.get("ID"))
    signed.addprevious(forged)


def signed_in_extensions(root, signed, forged):
    root.replace(signed, forged)
    root.insert(1, element("samlp:Extensions"))
    root[1].append(signed)


def signed_in_advice(root, signed, forged):
    root.replace(signed, forged)
    add(forged, "saml:Advice").append(signed)


def signature_moved(root, signed, forged):
    signed_in_advice(root, signed, forged)
    forged.insert(1, one(signed, "ds:Signature"))


def forged_in_the_signature(root, signed, forged):
    add(one(signed, "ds:Signature"), "ds:Object").append(forged)


@pytest.mark.parametrize("arrange, status, code", [
    (forged_first, 400, "forbidden_xml"),
    (forged_last, 400, "forbidden_xml"),
    (forged_with_the_same_id, 400, "forbidden_xml"),
    (signed_in_extensions, 400, "forbidden_xml"),
    (forged_in_the_signature, 400, "forbidden_xml"),
    (signed_in_advice, 403, "unsigned_message"),
    (signature_moved, 403, "bad_signature"),
])
def test_only_the_signed_assertion_is_read(refused, arrange, status, code):
    def rearrange(root):
        signed = one(root, "saml:Assertion")
        arrange(root, signed, unsigned_copy(signed))

    refused(status, code, after_signing=rearrange)


def test_a_signature_must_name_its_assertion_even_if_the_digest_fits(idp, refused):
    def sign_alone(root):
        assertion = one(root, "saml:Assertion")
        root.replace(assertion, xmlsec.sign(copy.deepcopy(assertion), Signing(idp.key, uri="")))

    assert "for something else" in refused(403, "bad_signature", sign=None,
                                           after_signing=sign_alone)


def test_a_signed_error_does_not_vouch_for_the_response_around_it(site, idp, refused):
    def wrap(root):
        error = one(idp.response(site=site, sign="response", status=samlp.STATUS_RESPONDER), ".")
        root.insert(1, one(error, "ds:Signature"))
        root.insert(2, element("samlp:Extensions"))
        root[2].append(error)

    refused(403, "bad_signature", sign=None, after_signing=wrap)


def test_a_second_assertion_is_refused_though_the_provider_signed_both(refused):
    refused(400, "forbidden_xml", sign="response",
            before_signing=lambda root: root.append(unsigned_copy(one(root, "saml:Assertion"))))


def test_a_plain_assertion_beside_an_encrypted_one_is_refused(site, idp, refused):
    plain = one(idp.response(site=site), "saml:Assertion")
    refused(400, "forbidden_xml", encrypt=Encryption(),
            after_signing=lambda root: root.append(plain))


def test_a_duplicate_id_is_refused(refused):
    line = refused(400, "forbidden_xml",
                   after_signing=lambda root: root.set("ID", one(root, "saml:Assertion/@ID")))
    assert "duplicate ID" in line


def test_a_dtd_is_refused_and_nothing_is_fetched(refused, app):
    doctype = f'<!DOCTYPE r SYSTEM "{app.url}/dtd" [<!ENTITY e SYSTEM "{app.url}/entity">]>'
    assert "DTD" in refused(400, "forbidden_xml",
                            after_signing=lambda root: doctype.encode() + as_bytes(root))


def test_a_signature_over_another_document_is_refused_and_nothing_is_fetched(refused, app):
    refused(400, "forbidden_xml",
            after_signing=lambda root: one(root, "//ds:Reference").set("URI", app.url + "/part"))


def test_a_transform_that_is_a_program_is_refused(refused):
    refused(400, "unsupported_algorithm", signing=Signing(stylesheet=True))
