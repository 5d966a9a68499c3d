"""A provider that is fast enough to be load. It writes canonical XML, and so needs no parser."""

import base64
import hashlib
import os

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, utils
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from harness import NS, Provider, key_pair
from harness.provider import ALICE, instant, new_id
from harness.xmlsec import DIGESTS, EXCLUSIVE, signature_method

SAML = "urn:oasis:names:tc:SAML:2.0"
OAEP = padding.OAEP(padding.MGF1(hashes.SHA1()), hashes.SHA1(), None)


def tag(name, content="", **attributes):
    """Exclusive canonical form, for text that needs no escaping."""
    prefix = name.split(":")[0]
    declared = f' xmlns:{prefix}="{NS[prefix]}"' if attributes.pop("declare", False) else ""
    stated = "".join(f' {key}="{value}"' for key, value in sorted(attributes.items()) if value)
    return f"<{name}{declared}{stated}>{content}</{name}>"


def text_of(data):
    return base64.b64encode(data).decode()


def encrypted(xml):
    secret, nonce = os.urandom(16), os.urandom(12)

    def cipher_data(data):
        return tag("xenc:CipherData", tag("xenc:CipherValue", text_of(data)))

    key = tag("xenc:EncryptedKey",
              tag("xenc:EncryptionMethod", Algorithm=NS["xenc"] + "rsa-oaep-mgf1p")
              + cipher_data(key_pair("sp").certificate.public_key().encrypt(secret, OAEP)))
    return tag("xenc:EncryptedData",
               tag("xenc:EncryptionMethod", Algorithm=NS["xenc11"] + "aes128-gcm")
               + tag("ds:KeyInfo", key, declare=True)
               + cipher_data(nonce + AESGCM(secret).encrypt(nonce, xml.encode(), None)),
               declare=True, Type=NS["xenc"] + "Element")


class QuickProvider(Provider):
    def signature(self, identifier, xml):
        transforms = "".join(tag("ds:Transform", Algorithm=name)
                             for name in (NS["ds"] + "enveloped-signature", EXCLUSIVE))
        info = tag("ds:SignedInfo", tag("ds:CanonicalizationMethod", Algorithm=EXCLUSIVE)
                   + tag("ds:SignatureMethod", Algorithm=signature_method(self.key, "sha256"))
                   + tag("ds:Reference", tag("ds:Transforms", transforms)
                         + tag("ds:DigestMethod", Algorithm=DIGESTS["sha256"])
                         + tag("ds:DigestValue", text_of(hashlib.sha256(xml.encode()).digest())),
                         URI="#" + identifier), declare=True)
        if self.key.is_rsa:
            value = self.key.private_key.sign(info.encode(), padding.PKCS1v15(), hashes.SHA256())
        else:
            der = self.key.private_key.sign(info.encode(), ec.ECDSA(hashes.SHA256()))
            value = b"".join(part.to_bytes(32) for part in utils.decode_dss_signature(der))
        certificate = tag("ds:X509Data", tag("ds:X509Certificate", self.key.base64))
        return tag("ds:Signature", info + tag("ds:SignatureValue", text_of(value))
                   + tag("ds:KeyInfo", certificate), declare=True)

    def assertion(self, audience, attributes=ALICE, name="alice", lifetime=900, **confirmation):
        identifier, now, end = new_id(), instant(), instant(lifetime)
        data = tag("saml:SubjectConfirmationData", NotOnOrAfter=end, **confirmation)
        issuer = tag("saml:Issuer", self.entity_id)
        rest = (
            tag("saml:Subject", tag("saml:NameID", name, Format=SAML + ":nameid-format:persistent")
                + tag("saml:SubjectConfirmation", data, Method=SAML + ":cm:bearer"))
            + tag("saml:Conditions",
                  tag("saml:AudienceRestriction", tag("saml:Audience", audience)),
                  NotBefore=now, NotOnOrAfter=end)
            + tag("saml:AuthnStatement", tag("saml:AuthnContext", tag(
                "saml:AuthnContextClassRef", SAML + ":ac:classes:PasswordProtectedTransport")),
                AuthnInstant=now, SessionIndex=new_id())
            + tag("saml:AttributeStatement", "".join(
                tag("saml:Attribute", "".join(tag("saml:AttributeValue", one) for one in values),
                    Name=key) for key, values in attributes.items())))

        def whole(content):
            return tag("saml:Assertion", content, declare=True, ID=identifier, IssueInstant=now,
                       Version="2.0")

        return whole(issuer + self.signature(identifier, whole(issuer + rest)) + rest)

    def token(self, audience):
        return text_of(encrypted(self.assertion(audience, lifetime=3600)).encode())

    def response(self, request=None, *, site=None, encrypt=True, **choices):
        acs = site.acs_url if site else request.root.get("AssertionConsumerServiceURL")
        answered = request and request.id
        assertion = self.assertion(site.entity_id if site else request.issuer, Recipient=acs,
                                   InResponseTo=answered, **choices)
        if encrypt:
            assertion = tag("saml:EncryptedAssertion", encrypted(assertion), declare=True)
        status = tag("samlp:Status", tag("samlp:StatusCode", Value=SAML + ":status:Success"))
        return tag("samlp:Response", tag("saml:Issuer", self.entity_id, declare=True) + status
                   + assertion, declare=True, Destination=acs, ID=new_id(), InResponseTo=answered,
                   IssueInstant=instant(), Version="2.0").encode()
