"""The other party to a signed call, written with lxml and python3-cryptography alone."""

import base64
import datetime
import hashlib
import os

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, padding, utils
from cryptography.hazmat.primitives.serialization import Encoding
from harness import Browser, Reply, key_pair, xmlsec
from harness.markup import NS as SAML_NS
from harness.markup import as_bytes, parse_xml
from lxml import etree

WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
NS = {
    **SAML_NS,
    "wsse": WSS + "wssecurity-secext-1.0.xsd",
    "wsu": WSS + "wssecurity-utility-1.0.xsd",
    "wsa": "http://www.w3.org/2005/08/addressing",
    "sbf": "urn:liberty:sb",
    "sbfprofile": "urn:liberty:sb:profile",
    "sb": "urn:liberty:sb:2006-08",
    "lu": "urn:liberty:util:2006-08",
    "tas3": "http://tas3.eu/tas3/200911/",
    "tas3sol": "http://tas3.eu/tas3sol/200911/",
    "xa": "urn:oasis:names:tc:xacml:2.0:policy:schema:os",
    "ngsec": "http://nextgrid.org/2007/security",
    "saml1": "urn:oasis:names:tc:SAML:1.0:assertion",
    "wst": "http://docs.oasis-open.org/ws-sx/ws-trust/200512",
    "app": "urn:example:shop",
}
STR_TRANSFORM = WSS + "soap-message-security-1.0#STR-Transform"
X509_TOKEN = WSS + "x509-token-profile-1.0#X509v3"
SAML_TOKEN = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#"
ANONYMOUS = NS["wsa"] + "/anonymous"
BEARER = "urn:oasis:names:tc:SAML:2.0:cm:bearer"
HOLDER = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key"
STRING = "http://www.w3.org/2001/XMLSchema#string"
ACTION = "urn:example:shop:Query"
QUERY = "<app:Query><app:item>tea</app:item></app:Query>"
SENDER = "https://wsc.example.test"
ISSUER = "https://sts.example.test"


def name(qualified):
    prefix, local = qualified.split(":")
    return f"{{{NS[prefix]}}}{local}"


def xml(text):
    """One element, from text that may use the prefixes of NS without declaring them."""
    declarations = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NS.items())
    return parse_xml(canonical(parse_xml(f"<x {declarations}>{text}</x>")[0]))


def find(root, path):
    return parse_xml(root).xpath(path, namespaces=NS)


def canonical(element):
    return etree.tostring(element, method="c14n", exclusive=True, with_comments=False)


def dereferenced(token):
    """What the STR-Transform gives, for a token under no default namespace but its own."""
    data = canonical(token)
    tag, rest = data.split(b" ", 1)
    return data if rest.startswith(b"xmlns=") else tag + b' xmlns="" ' + rest


def in_base64(data):
    return base64.b64encode(data).decode()


def at(minutes):
    moment = datetime.datetime.utcnow() + datetime.timedelta(minutes=minutes)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def new_id():
    return "_" + os.urandom(12).hex()


def signature_value(key, data, hash_name):
    algorithm = xmlsec.hash_named(hash_name)
    if key.is_rsa:
        return key.private_key.sign(data, padding.PKCS1v15(), algorithm)
    halves = utils.decode_dss_signature(key.private_key.sign(data, ec.ECDSA(algorithm)))
    return b"".join(half.to_bytes(32, "big") for half in halves)


EXCLUSIVE = f'<ds:Transform Algorithm="{xmlsec.EXCLUSIVE}"/>'
ENVELOPED = f'<ds:Transform Algorithm="{NS["ds"]}enveloped-signature"/>' + EXCLUSIVE
BY_REFERENCE = f"""<ds:Transform Algorithm="{STR_TRANSFORM}"><wsse:TransformationParameters>
    <ds:CanonicalizationMethod Algorithm="{xmlsec.EXCLUSIVE}"/>
    </wsse:TransformationParameters></ds:Transform>"""


def signature(key, parts, key_info="", hash_name="sha256"):
    """`parts` are triples of an ID, its transforms and their result."""
    references = "".join(
        f"""<ds:Reference URI="#{part}"><ds:Transforms>{transforms}</ds:Transforms>
        <ds:DigestMethod Algorithm="{xmlsec.DIGESTS[hash_name]}"/>
        <ds:DigestValue>{in_base64(hashlib.new(hash_name, data).digest())}</ds:DigestValue>
        </ds:Reference>""" for part, transforms, data in parts)
    made = xml(f"""<ds:Signature><ds:SignedInfo>
        <ds:CanonicalizationMethod Algorithm="{xmlsec.EXCLUSIVE}"/>
        <ds:SignatureMethod Algorithm="{xmlsec.signature_method(key, hash_name)}"/>{references}
        </ds:SignedInfo><ds:SignatureValue/>
        {f"<ds:KeyInfo>{key_info}</ds:KeyInfo>" if key_info else ""}</ds:Signature>""")
    made[1].text = in_base64(signature_value(key, canonical(made[0]), hash_name))
    return made


def x509_data(key):
    return f"<ds:X509Data><ds:X509Certificate>{key.base64}</ds:X509Certificate></ds:X509Data>"


def assertion(audience, *, user="ann", holder=None, presenter=None, method=None, lifetime=(-1, 5),
              issuer=ISSUER, key=None, attributes=None, edit=None, signed=True):
    """In SAML 2.0: holder-of-key for the key pair `holder`, or else for its bearer."""
    confirmation = f"<saml:NameID>{presenter}</saml:NameID>" if presenter else ""
    if holder:
        confirmation += f"""<saml:SubjectConfirmationData><ds:KeyInfo>{x509_data(holder)}
            </ds:KeyInfo></saml:SubjectConfirmationData>"""
    restriction = audience and f"""<saml:AudienceRestriction><saml:Audience>{audience}
        </saml:Audience></saml:AudienceRestriction>"""
    statement = "".join(
        f'<saml:Attribute Name="{attribute}"><saml:AttributeValue>{value}</saml:AttributeValue>'
        "</saml:Attribute>" for attribute, value in (attributes or {"role": "staff"}).items())
    made = xml(f"""<saml:Assertion ID="{new_id()}" Version="2.0" IssueInstant="{at(0)}">
        <saml:Issuer>{issuer}</saml:Issuer><saml:Subject><saml:NameID>{user}</saml:NameID>
        <saml:SubjectConfirmation Method="{method or (HOLDER if holder else BEARER)}">
        {confirmation}</saml:SubjectConfirmation></saml:Subject>
        <saml:Conditions NotBefore="{at(lifetime[0])}" NotOnOrAfter="{at(lifetime[1])}">
        {restriction or ""}</saml:Conditions>
        <saml:AuthnStatement AuthnInstant="{at(0)}"><saml:AuthnContext>
        <saml:AuthnContextClassRef>urn:example:level:3</saml:AuthnContextClassRef>
        </saml:AuthnContext></saml:AuthnStatement>
        <saml:AttributeStatement>{statement}</saml:AttributeStatement></saml:Assertion>""")
    if edit:
        edit(made)
    if signed:
        part = (made.get("ID"), ENVELOPED, canonical(made))
        made.insert(1, signature(key or key_pair("sts"), [part]))
    return made


def membership(holder, attribute, value, *, key=None, issuer=ISSUER, minutes=5, audience=None):
    """In SAML 1.1, as NextGRID has it: no name, no audience, and the method of SAML 2.0."""
    restriction = audience and f"""<saml1:AudienceRestrictionCondition>
        <saml1:Audience>{audience}</saml1:Audience></saml1:AudienceRestrictionCondition>"""
    made = xml(f"""<saml1:Assertion AssertionID="{new_id()}" MajorVersion="1" MinorVersion="1"
        IssueInstant="{at(0)}" Issuer="{issuer}"><saml1:Conditions NotOnOrAfter="{at(minutes)}">
        {restriction or ""}</saml1:Conditions><saml1:AttributeStatement><saml1:Subject>
        <saml1:NameIdentifier NameQualifier="-">-</saml1:NameIdentifier><saml1:SubjectConfirmation>
        <saml1:ConfirmationMethod> {HOLDER} </saml1:ConfirmationMethod>
        <ds:KeyInfo>{x509_data(holder)}</ds:KeyInfo></saml1:SubjectConfirmation></saml1:Subject>
        <saml1:Attribute AttributeName="{attribute}" AttributeNamespace="http://example.test/ns">
        <saml1:AttributeValue>{value}</saml1:AttributeValue></saml1:Attribute>
        </saml1:AttributeStatement></saml1:Assertion>""")
    part = (made.get("AssertionID"), ENVELOPED, canonical(made))
    made.append(signature(key or key_pair("sts"), [part]))
    return made


def revocation_list(authority, *revoked, days=1):
    now = datetime.datetime.utcnow()
    entries = [x509.RevokedCertificateBuilder(key.certificate.serial_number, now).build()
               for key in revoked]
    return x509.CertificateRevocationListBuilder(
        authority.certificate.subject, now - datetime.timedelta(days=2),
        now + datetime.timedelta(days=days), [], entries,
    ).sign(authority.private_key, xmlsec.hash_named("sha256")).public_bytes(Encoding.PEM)


def policy_rule(operation, kind, role, issuer=None, **pattern):
    """`issuer` is a key pair or "*"; `pattern` has the other fields of a MatchPattern."""
    fields = {"issuerCertificate": getattr(issuer, "base64", issuer), **pattern}
    match = "".join(f"<ngsec:{key}>{text}</ngsec:{key}>" for key, text in fields.items() if text)
    return f"""<ngsec:{operation}><ngsec:rule><ngsec:matchPattern>{match}</ngsec:matchPattern>
        <ngsec:type>{kind}</ngsec:type><ngsec:role>{role}</ngsec:role></ngsec:rule>
        </ngsec:{operation}>"""


def token_request(kind="Issue", more="", version="1.1"):
    return f"""<wst:RequestSecurityToken><wst:TokenType>{SAML_TOKEN}SAMLV{version}</wst:TokenType>
        <wst:RequestType>{NS["wst"]}/{kind}</wst:RequestType>{more}</wst:RequestSecurityToken>"""


def obligation(kind, expression):
    return f"""<xa:Obligation ObligationId="urn:tas3:sol1" FulfillOn="Permit">
        <xa:AttributeAssignment AttributeId="urn:tas3:sol1:{kind}" DataType="{STRING}">
        {expression}</xa:AttributeAssignment></xa:Obligation>"""


def envelope(body, header="", soap="soap11"):
    header = header and f"<{soap}:Header>{header}</{soap}:Header>"
    return as_bytes(xml(f"<{soap}:Envelope>{header}<{soap}:Body>{body}</{soap}:Body>"
                        f"</{soap}:Envelope>"))


def content_type(soap):
    return ("text/xml" if soap == "soap11" else "application/soap+xml") + "; charset=utf-8"


def soap_reply(body="<app:QueryResponse>in stock</app:QueryResponse>", header="", soap="soap11",
               status=200):
    return Reply(envelope(body, header, soap), status, {"Content-Type": content_type(soap)})


def key_identifier(token):
    kind = (SAML_TOKEN + "SAMLID" if token.get("ID")
            else SAML_TOKEN.replace("1.1", "1.0") + "SAMLAssertionID")
    identifier = token.get("ID") or token.get("AssertionID")
    return f'<wsse:KeyIdentifier ValueType="{kind}">{identifier}</wsse:KeyIdentifier>'


class Message:
    """A message that conforms to `profile` until a test changes it. Most methods return it."""

    def __init__(self, profile, url, body=QUERY, *, key=None, soap="soap11", action=ACTION,
                 sender=SENDER, relates_to=None):
        self.url, self.soap, self.key = url, soap, key or key_pair("wsc")
        self.id = "urn:example:" + new_id()
        self.http_headers = {"Content-Type": content_type(soap)}
        if soap == "soap11":
            self.http_headers["SOAPAction"] = f'"{action}"'
        self.root = parse_xml(envelope(body, " ", soap))
        self.header, self.body = self.root
        self.add(f"<wsa:MessageID>{self.id}</wsa:MessageID>", f"<wsa:Action>{action}</wsa:Action>",
                 f"<wsa:RelatesTo>{relates_to}</wsa:RelatesTo>" if relates_to
                 else f"<wsa:To>{url}</wsa:To>")
        if profile == "liberty-basic":
            self.add(f"""<sbf:Framework version="2.0" {soap}:mustUnderstand="1"
                sbfprofile:profile="urn:liberty:sb:profile:basic"/>""")
        if profile == "id-wsf":
            self.add('<sbf:Framework version="2.0"/>', f'<sb:Sender providerID="{sender}"/>',
                     f"<wsa:ReplyTo><wsa:Address>{ANONYMOUS}</wsa:Address></wsa:ReplyTo>")
        self.add(f"""<wsse:Security {soap}:mustUnderstand="1">
            <wsu:Timestamp><wsu:Created>{at(0)}</wsu:Created></wsu:Timestamp>
            <wsse:BinarySecurityToken wsu:Id="certificate" ValueType="{X509_TOKEN}">
            {self.key.base64}</wsse:BinarySecurityToken></wsse:Security>""")
        self.security = self.header[-1]
        self.key_info = '<wsse:Reference URI="#certificate"/>'
        self.is_signed = False

    def __getitem__(self, path):
        """A header block, or something in Security."""
        return (find(self.header, path) or find(self.security, path))[0]

    def add(self, *blocks, to=None):
        parent = self.header if to is None else self[to]
        parent.extend(xml(block) if isinstance(block, str) else block for block in blocks)
        return self

    def remove(self, path):
        self[path].getparent().remove(self[path])
        return self

    def repeat(self, path):
        self[path].addnext(parse_xml(canonical(self[path])))
        return self

    def set(self, path, text=None, **attributes):
        """Names with a prefix go in as `**{"wsu:Id": value}`. None removes an attribute."""
        element = self[path]
        element.text = element.text if text is None else text
        for key, value in attributes.items():
            key = name(key) if ":" in key else key
            element.attrib.pop(key) if value is None else element.set(key, value)
        return self

    def http(self, **headers):
        self.http_headers.update({key.replace("_", "-"): value for key, value in headers.items()})
        return self

    def carry(self, token, names_key=False):
        self.security.append(token)
        if names_key:
            self.remove("wsse:BinarySecurityToken").key_info = key_identifier(token)
        return self

    def pledge(self, expression):
        return self.add(f"<sb:UsageDirective>{obligation('pledge', expression)}"
                        "</sb:UsageDirective>")

    def context(self, address, *tokens):
        self.add(f"""<ngsec:FederationContext><wsa:Address>{address}</wsa:Address><wsa:Metadata/>
            </ngsec:FederationContext>""")
        for token in tokens:
            holder = etree.SubElement(self.header[-1][1], name("ngsec:AdditionalSecurityToken"))
            holder.append(xml(token) if isinstance(token, str) else token)
        return self

    def parts(self, skip, by_reference):
        skipped = [self.body if path == "Body" else self[path] for path in skip]
        for element in [*self.header, *self.security, self.body]:
            if element.tag == name("wsse:Security") or element in skipped:
                continue
            own_id = element.get("ID") or element.get("AssertionID")
            if own_id and by_reference:
                reference = new_id()
                self.security.append(xml(f"""<wsse:SecurityTokenReference wsu:Id="{reference}">
                    {key_identifier(element)}</wsse:SecurityTokenReference>"""))
                yield reference, BY_REFERENCE, dereferenced(element)
                continue
            if not own_id and not element.get(name("wsu:Id")):
                element.set(name("wsu:Id"), new_id())
            yield own_id or element.get(name("wsu:Id")), EXCLUSIVE, canonical(element)

    def sign(self, *skip, by_reference=True, hash_name="sha256", key=None, key_info=None):
        """Signs all but `skip`. What is changed afterwards is changed on the way."""
        if key_info is None:
            key_info = f"<wsse:SecurityTokenReference>{self.key_info}</wsse:SecurityTokenReference>"
        parts = list(self.parts(skip, by_reference))
        self.security.append(signature(key or self.key, parts, key_info, hash_name))
        self.is_signed = True
        return self

    def unsigned(self):
        self.is_signed = True
        return self

    def bytes(self):
        return as_bytes((self if self.is_signed else self.sign()).root)

    def send(self, url=None, data=None):
        return Browser().call(url or self.url, data or self.bytes(), self.http_headers)


def check_signed(message, key):
    """Asserts that `key` has signed the Body, every header block and every token."""
    root = parse_xml(message)
    header, body = root
    [security] = find(header, "wsse:Security")
    [made] = find(security, "ds:Signature")
    x509.load_der_x509_certificate(key.der).public_key().verify(
        base64.b64decode(made[1].text), canonical(made[0]), padding.PKCS1v15(),
        xmlsec.hash_named("sha256"))
    covered = []
    for reference in find(made, "ds:SignedInfo/ds:Reference"):
        [part] = find(root, "//*[@wsu:Id='{0}' or @Id='{0}']".format(reference.get("URI")[1:]))
        data = canonical(part)
        if find(reference, f".//ds:Transform[@Algorithm='{STR_TRANSFORM}']"):
            [part] = find(security, "*[@ID='{0}' or @AssertionID='{0}']".format(part[0].text))
            data = dereferenced(part)
        assert in_base64(hashlib.sha256(data).digest()) == reference[-1].text
        covered += [part, *find(part, "parent::saml:EncryptedAssertion")]
    wanted = [body, *find(header, "*[not(self::wsse:Security)]"),
              *find(security, "*[not(self::ds:Signature or self::wsse:SecurityTokenReference)]")]
    assert [part.tag for part in wanted if part not in covered] == []
    return root


def check_with_xmlsec(message, key):
    xmlsec.run("--verify", "--pubkey-cert-pem", key.cert, "--enabled-key-data", "key-name",
               *id_options(parse_xml(message)), input=message)


def id_options(root):
    names = {etree.QName(part) for part in find(root, "//*[@wsu:Id]")}
    return [word for each in names
            for word in ("--id-attr:Id", f"{each.namespace}:{each.localname}")]


def sign_with_xmlsec(message):
    """The message as bytes, with the digests and the value computed anew by xmlsec1."""
    message.sign(key_info="")
    for value in find(message["ds:Signature"], ".//ds:DigestValue | ds:SignatureValue"):
        value.text = None
    return xmlsec.run("--sign", "--privkey-pem", message.key.key, *id_options(message.root),
                      "--node-xpath", "/*/*/*/*[local-name()='Signature']", input=message.root)


def fault_of(response):
    """The fault's code without its prefix, its Liberty status, and our own code."""
    [fault] = find(response.body, "/*/*/*[local-name()='Fault']")
    code = find(fault, "faultcode | .//soap12:Value")[-1].text.split(":")[-1]
    return (code, *find(fault, ".//lu:Status/@code"))


def status_of(response):
    """The control point, without its prefix, and the code of the TAS3 Status header."""
    [status] = find(response.body, "/*/*[1]/tas3:Status")
    return status.get("ctlpt").removeprefix("urn:tas3:ctlpt:"), status.get("code")
