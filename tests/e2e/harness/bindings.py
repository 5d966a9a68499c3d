"""SAML's Redirect and POST bindings, from the provider's side."""

import base64
import dataclasses
import zlib
from urllib.parse import parse_qsl, urlencode, urlsplit

from cryptography.hazmat.primitives.asymmetric import padding

from . import xmlsec
from .markup import as_bytes, parse_xml, xpath

REDIRECT = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect"
POST = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"


@dataclasses.dataclass
class Message:
    """A message that a site sent to a provider through the browser."""

    binding: str
    url: str
    fields: dict
    xml: bytes

    @property
    def root(self):
        return parse_xml(self.xml)

    @property
    def id(self):
        return self.root.get("ID")

    @property
    def issuer(self):
        return xpath(self.root, "string(saml:Issuer)")

    @property
    def relay_state(self):
        return self.fields.get("RelayState")

    @property
    def is_signed(self):
        return "Signature" in self.fields or bool(xpath(self.root, "ds:Signature"))

    def verify(self, key):
        """Asserts that this RSA key pair signed the message in the way of its binding."""
        if self.binding == POST:
            return xmlsec.verify(self.xml, key.cert)
        raw = {pair.split("=")[0]: pair for pair in urlsplit(self.url).query.split("&")}
        order = ("SAMLRequest", "SAMLResponse", "RelayState", "SigAlg")
        key.certificate.public_key().verify(
            base64.b64decode(self.fields["Signature"]),
            "&".join(raw[name] for name in order if name in raw).encode(),
            padding.PKCS1v15(), xmlsec.hash_named(self.fields["SigAlg"].rsplit("-", 1)[1]))


def read_message(response):
    """The message in a redirect or in a self-posting form."""
    if response.is_redirect:
        binding, url = REDIRECT, response.location
        fields = dict(parse_qsl(urlsplit(url).query))
    else:
        assert response.status == 200 and response.forms, f"no SAML message in {response}"
        binding, url, fields = POST, response.form.action, response.form.fields
    encoded = fields.get("SAMLRequest") or fields.get("SAMLResponse")
    assert encoded, f"no SAML message in {response}"
    xml = base64.b64decode(encoded, validate=True)
    return Message(binding, url, fields, zlib.decompress(xml, -15) if binding == REDIRECT else xml)


def post_fields(xml, relay_state=None, name="SAMLResponse"):
    fields = {name: base64.b64encode(as_bytes(xml)).decode()}
    return fields if relay_state is None else {**fields, "RelayState": relay_state}


def redirect_query(xml, relay_state=None, name="SAMLRequest", key=None, hash_name="sha256"):
    """The query of the Redirect binding, signed if an RSA key pair is given."""
    query = urlencode(post_fields(zlib.compress(as_bytes(xml), wbits=-15), relay_state, name))
    if key is None:
        return query
    query += "&" + urlencode({"SigAlg": xmlsec.signature_method(key, hash_name)})
    value = key.private_key.sign(query.encode(), padding.PKCS1v15(), xmlsec.hash_named(hash_name))
    return query + "&" + urlencode({"Signature": base64.b64encode(value)})
