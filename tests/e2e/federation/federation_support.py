"""Members of a federation, its aggregate, and the web server that publishes it."""

import base64
import hashlib
import re
from urllib.parse import quote, unquote, urlencode
from xml.sax.saxutils import escape

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from lxml import etree

from harness import (NS, Backend, Browser, Location, Provider, Reply, Signing, key_pair, one,
                     parse_xml, xmlsec)
from harness.markup import as_bytes

APP = Location("/", "PepAuth sso\nPepHeader X-User user")
UI = "urn:oasis:names:tc:SAML:metadata:ui"
SHIBBOLETH = "urn:mace:shibboleth:metadata:1.0"
EPPN = "urn:oid:1.3.6.1.4.1.5923.1.1.1.6"
QUICKLY = "refresh=150ms"
LANGUAGES = "en de fr it es pt nl sv fi da pl cs hu el tr ro sk sl et lv lt hr ga mt is no".split()
HIDDEN = f"""<Extensions xmlns="{NS['md']}">
  <EntityAttributes xmlns="urn:oasis:names:tc:SAML:metadata:attribute">
    <Attribute xmlns="{NS['saml']}" Name="http://macedir.org/entity-category">
      <AttributeValue>http://refeds.org/category/hide-from-discovery</AttributeValue>
    </Attribute></EntityAttributes></Extensions>"""


def member(name, **options):
    """A provider. Most tests do not care about keys, and sharing one saves time."""
    return Provider(name, **{"keys": [key_pair("idp")], **options})


def entity(provider, names=(), scopes=(), patterns=(), keywords="", hidden=False, **attributes):
    """Its EntityDescriptor as text. `names` maps languages to display names."""
    root = parse_xml(provider.metadata)
    root.attrib.update(attributes)
    content = "".join(f'<Scope xmlns="{SHIBBOLETH}" regexp="{flag}">{escape(value)}</Scope>'
                      for flag, values in (("false", scopes), ("true", patterns))
                      for value in values)
    if names:
        content += f'<UIInfo xmlns="{UI}">' + "".join(
            f'<DisplayName xml:lang="{language}">{escape(text)}</DisplayName>'
            for language, text in names.items())
        content += f'<Keywords xml:lang="en">{keywords}</Keywords>' if keywords else ""
        content += "</UIInfo>"
    if content:
        one(root, "md:IDPSSODescriptor").insert(
            0, parse_xml(f'<Extensions xmlns="{NS["md"]}">{content}</Extensions>'))
    if hidden:
        root.insert(0, parse_xml(HIDDEN))
    return as_bytes(root).decode()


def aggregate(*entities, **attributes):
    stated = "".join(f' {name}="{value}"' for name, value in attributes.items())
    content = "\n".join(one if isinstance(one, str) else entity(one) for one in entities)
    return f'<EntitiesDescriptor xmlns="{NS["md"]}"{stated}>\n{content}\n</EntitiesDescriptor>'


def signer():
    return key_pair("federation")


def signed(xml, key=None, **signing):
    root = parse_xml(xml)
    root.set("ID", "_metadata")
    return as_bytes(xmlsec.sign(root, Signing(key or signer(), **signing), position=0)).decode()


def canonical(node):
    return etree.tostring(node, method="c14n", exclusive=True)


def large_aggregate(count):
    """lxml canonicalises one entity, and the whole repeats it; xmlsec1 would take far longer."""
    provider = member("member-NUMBER", keys=[key_pair("idp"), key_pair("second"), key_pair("sp")])
    names = {language: f"Institute NUMBER of Advanced Studies in Applied and Theoretical "
             f"Subjects of Nearly Every Kind, for readers of {language}" for language in LANGUAGES}
    sample = signed(aggregate(entity(provider, names, ["NUMBER.example"])))
    root = parse_xml(sample)
    signature = one(root, "ds:Signature")
    root.remove(signature)
    head, template, tail = re.fullmatch(rb"(<[^>]*>)(.*)(</[^>]*>)", canonical(root), re.S).groups()
    content = b"".join(template.replace(b"NUMBER", b"%d" % n) for n in range(count)) + tail

    one(signature, ".//ds:DigestValue").text = base64.b64encode(
        hashlib.sha256(head + content).digest())
    private = serialization.load_pem_private_key(signer().key.read_bytes(), None)
    one(signature, "ds:SignatureValue").text = base64.b64encode(private.sign(
        canonical(one(signature, "ds:SignedInfo")), padding.PKCS1v15(), hashes.SHA256()))
    return head + as_bytes(signature) + content


class Publisher(Backend):
    """Serves `documents` by decoded path, with conditional requests. A Reply goes as it is."""

    MODIFIED = "Mon, 02 Feb 2026 10:00:00 GMT"

    def __init__(self, documents=(), **options):
        self.documents = dict(documents)
        self.statuses = []
        super().__init__(self._answer, **options)

    def publish_entity(self, provider, xml):
        """As an MDQ service at the root of this server."""
        digest = hashlib.sha1(provider.entity_id.encode()).hexdigest()
        for identifier in (provider.entity_id, "{sha1}" + digest):
            self.documents["/entities/" + identifier] = xml

    def asked_for(self, provider):
        path = "/entities/" + quote(provider.entity_id, safe="")
        return [request for request in self.requests if request.uri == path]

    def _answer(self, request):
        reply = self._reply(request, self.documents.get(unquote(request.uri)))
        self.statuses.append(reply.status)
        return reply

    def _reply(self, request, document):
        if document is None or isinstance(document, Reply):
            return document or Reply(status=404)
        tag = f'"{base64.b32encode(hashlib.sha256(as_bytes(document)).digest())[:16].decode()}"'
        if request.header("If-None-Match") == tag:
            return Reply(status=304)
        return Reply(document, headers={"ETag": tag, "Last-Modified": self.MODIFIED})


def login_url(site, provider):
    return site.endpoint("login?" + urlencode({"idp": provider.entity_id, "return": "/"}))


def is_trusted(site, provider):
    """Whether a login at that provider can begin."""
    answer = Browser().get(login_url(site, provider))
    assert answer.is_redirect or answer.refusal == (403, "unknown_issuer"), answer
    return answer.is_redirect


def sign_in(site, provider, browser=None, **choices):
    """The page at which a login with that provider ends."""
    return (browser or Browser()).login(login_url(site, provider), provider, **choices)


def user_after(site, provider, browser=None, **choices):
    return sign_in(site, provider, browser, **choices).echo.header("X-User")


def offers(page):
    """The names that a chooser page lists."""
    return page.html.xpath("//ul[@id='found']//a/span[1]/text()")
