"""An identity provider inside the test process: pysaml2 writes its messages, xmlsec1 signs them.

It listens nowhere. Browser.login() hands it the request and posts its answer.
"""

import dataclasses
import functools
import os
import time

from saml2 import md, saml, samlp, xmldsig

from . import xmlsec
from .bindings import POST, REDIRECT
from .keys import key_pair
from .markup import NS, as_bytes, one, parse_xml, xpath
from .paths import scratch_folder, write_file

USUAL = object()

ALICE = {
    "urn:oid:0.9.2342.19200300.100.1.3": ["alice@example.org"],
    "urn:oid:2.16.840.1.113730.3.1.241": ["Alice Example"],
    "role": ["staff", "editor"],
}


def instant(offset=0):
    """The time so many seconds from now. Text and None pass unchanged."""
    if offset is None or isinstance(offset, str):
        return offset
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + offset))


def new_id():
    return "_" + os.urandom(16).hex()


@dataclasses.dataclass
class Answer:
    """All that a test can choose about a response. None leaves a part out; times are offsets."""

    name_id: str = "alice"
    name_id_format: str = saml.NAMEID_FORMAT_PERSISTENT
    attributes: object = dataclasses.field(default_factory=ALICE.copy)  # A dict, or its items.
    status: str = samlp.STATUS_SUCCESS
    second_status: str = None
    status_message: str = None

    issuer: str = USUAL
    response_issuer: str = USUAL
    destination: str = USUAL
    recipient: str = USUAL
    audience: object = USUAL  # One name, or a list of restrictions, each a list of names.
    in_response_to: str = USUAL
    confirmation_in_response_to: str = USUAL
    confirmation_method: str = saml.SCM_BEARER
    assertion_id: str = dataclasses.field(default_factory=new_id)
    session_index: str = dataclasses.field(default_factory=new_id)
    context_class: str = saml.AUTHN_PASSWORD_PROTECTED

    issue_instant: float = 0
    authn_instant: float = 0  # None leaves out the AuthnStatement.
    not_before: float = -5
    not_on_or_after: float = 300
    confirmation_not_on_or_after: float = 300
    session_not_on_or_after: float = None

    sign: str = "assertion"  # Or "response", "both" or None.
    signing: xmlsec.Signing = xmlsec.Signing()
    encrypt: xmlsec.Encryption = None
    encrypt_name_id: xmlsec.Encryption = None
    encrypt_attributes: xmlsec.Encryption = None

    # Each is called with the Response element, and changes it or returns another.
    before_signing: object = None
    before_encrypting: object = None
    after_signing: object = None  # May also return bytes.

    def fill_in(self, **usual):
        for name, value in usual.items():
            if getattr(self, name) is USUAL:
                setattr(self, name, value)


def subject_of(answer):
    data = saml.SubjectConfirmationData(
        recipient=answer.recipient, in_response_to=answer.confirmation_in_response_to,
        not_on_or_after=instant(answer.confirmation_not_on_or_after))
    name_id = saml.NameID(text=answer.name_id, format=answer.name_id_format)
    confirmation = saml.SubjectConfirmation(method=answer.confirmation_method,
                                            subject_confirmation_data=data)
    return saml.Subject(name_id=None if answer.name_id is None else name_id,
                        subject_confirmation=[confirmation] if answer.confirmation_method else [])


def conditions_of(answer):
    restrictions = [[answer.audience]] if isinstance(answer.audience, str) else answer.audience
    return saml.Conditions(
        not_before=instant(answer.not_before), not_on_or_after=instant(answer.not_on_or_after),
        audience_restriction=[
            saml.AudienceRestriction(audience=[saml.Audience(text=name) for name in names])
            for names in restrictions or []])


def authn_statements_of(answer):
    context = saml.AuthnContext(
        authn_context_class_ref=saml.AuthnContextClassRef(text=answer.context_class))
    return [] if answer.authn_instant is None else [saml.AuthnStatement(
        authn_instant=instant(answer.authn_instant), session_index=answer.session_index,
        session_not_on_or_after=instant(answer.session_not_on_or_after), authn_context=context)]


def attribute_statements_of(answer):
    items = answer.attributes.items() if isinstance(answer.attributes, dict) else answer.attributes
    attributes = [
        saml.Attribute(name=name, attribute_value=[
            saml.AttributeValue(text=value)
            for value in ([values] if isinstance(values, str) else values)])
        for name, values in items or []]
    return [saml.AttributeStatement(attribute=attributes)] if attributes else []


def issuer_element(name):
    return None if name is None else saml.Issuer(text=name)


def unsigned_response(answer):
    assertion = saml.Assertion(
        id=answer.assertion_id, version="2.0", issue_instant=instant(answer.issue_instant),
        issuer=issuer_element(answer.issuer), subject=subject_of(answer),
        conditions=conditions_of(answer), authn_statement=authn_statements_of(answer),
        attribute_statement=attribute_statements_of(answer))
    second = answer.second_status and samlp.StatusCode(value=answer.second_status)
    status = samlp.Status(
        status_code=samlp.StatusCode(value=answer.status, status_code=second),
        status_message=answer.status_message and samlp.StatusMessage(text=answer.status_message))
    response = samlp.Response(
        id=new_id(), version="2.0", issue_instant=instant(answer.issue_instant),
        destination=answer.destination, in_response_to=answer.in_response_to,
        issuer=issuer_element(answer.response_issuer), status=status,
        assertion=[assertion] if answer.status == samlp.STATUS_SUCCESS else [])
    # pysaml2 writes a carriage return bare, which a parser would read as a line feed.
    return parse_xml(response.to_string().replace(b"\r", b"&#13;"))


def edited(root, edit):
    result = edit(root) if edit else None
    return root if result is None else result


def encrypt_all(root, path, wrapper, encryption):
    if encryption:
        encryption = dataclasses.replace(encryption, to=encryption.to or key_pair("sp"))
        for node in xpath(root, path):
            xmlsec.encrypt_in_place(node, wrapper, encryption)


class Provider:
    """`keys` are listed in its metadata, and the first signs. `descriptor` goes to pysaml2."""

    def __init__(self, name="idp", *, entity_id=None, keys=None, bindings=(REDIRECT, POST),
                 wants_signed_requests=False, **descriptor):
        self.origin = f"https://{name}.provider.test"
        self.entity_id = entity_id or self.origin + "/metadata"
        self.sso_url = self.origin + "/sso"
        self.keys = keys or [key_pair(name)]
        self.key = self.keys[0]
        self.descriptor = md.IDPSSODescriptor(
            protocol_support_enumeration=NS["samlp"],
            want_authn_requests_signed=str(wants_signed_requests).lower(),
            key_descriptor=[md.KeyDescriptor(use="signing", key_info=xmldsig.KeyInfo(x509_data=[
                xmldsig.X509Data(x509_certificate=xmldsig.X509Certificate(text=key.base64))]))
                for key in self.keys],
            single_sign_on_service=[md.SingleSignOnService(binding=binding, location=self.sso_url)
                                    for binding in bindings],
            **descriptor)

    @property
    def metadata(self):
        return md.EntityDescriptor(entity_id=self.entity_id,
                                   idpsso_descriptor=[self.descriptor]).to_string()

    @functools.cached_property
    def metadata_file(self):
        return write_file(scratch_folder("idp") / "metadata.xml", self.metadata)

    def response(self, request=None, *, site=None, **choices):
        """The XML that answers an AuthnRequest, or that comes unasked to `site`. See Answer."""
        answer = Answer(**choices)
        acs = site.acs_url if site else request.root.get("AssertionConsumerServiceURL")
        answer.fill_in(issuer=self.entity_id, destination=acs, recipient=acs,
                       audience=site.entity_id if site else request.issuer,
                       in_response_to=request and request.id)
        answer.fill_in(response_issuer=answer.issuer,
                       confirmation_in_response_to=answer.in_response_to)
        return as_bytes(self._protect(unsigned_response(answer), answer))

    def _protect(self, root, answer):
        signing = dataclasses.replace(answer.signing, key=answer.signing.key or self.key)
        root = edited(root, answer.before_signing)
        encrypt_all(root, "//saml:NameID", "saml:EncryptedID", answer.encrypt_name_id)
        encrypt_all(root, "//saml:Attribute", "saml:EncryptedAttribute", answer.encrypt_attributes)
        if answer.sign in ("assertion", "both") and xpath(root, "saml:Assertion"):
            root = xmlsec.sign(one(root, "saml:Assertion[1]"), signing)
        root = edited(root, answer.before_encrypting)
        encrypt_all(root, "saml:Assertion", "saml:EncryptedAssertion", answer.encrypt)
        if answer.sign in ("response", "both"):
            root = xmlsec.sign(root, signing)
        return edited(root, answer.after_signing)


@functools.cache
def default_provider():
    return Provider()
