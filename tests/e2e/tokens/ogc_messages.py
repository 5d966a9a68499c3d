"""The messages of OGC 07-118, written and read with lxml and the xmlsec1 program alone."""

import base64
import datetime
import os
from xml.sax.saxutils import escape

from lxml import etree

import harness
from harness import Browser, Encryption, Signing, key_pair, parse_xml, xmlsec
from harness.markup import as_bytes

WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-"
NS = {
    **harness.NS,
    "saml1": "urn:oasis:names:tc:SAML:1.0:assertion",
    "wst": "http://docs.oasis-open.org/ws-sx/ws-trust/200512/",
    "wsse": WSS + "secext-1.0.xsd",
    "wsu": WSS + "utility-1.0.xsd",
    "wsp": "http://schemas.xmlsoap.org/ws/2004/09/policy",
    "wsa": "http://www.w3.org/2005/08/addressing",
    "ows": "http://www.opengis.net/ows/2.0",
    "um": "http://earth.esa.int/um/eop",
}
TOKEN_TYPE = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV"
HEADERS = {
    "soap11": {"Content-Type": "text/xml; charset=utf-8", "SOAPAction": '""'},
    "soap12": {"Content-Type": "application/soap+xml; charset=utf-8"},
    "http": {"Content-Type": "application/xml; charset=utf-8"},
}
BINDINGS = list(HEADERS)

SERVICE = "urn:example:catalogue"
ISSUER = "urn:example:issuer"
GET_RECORDS = ("<csw:GetRecords  xmlns:csw='http://www.opengis.net/cat/csw/2.0.2' service='CSW'>"
               "<!-- as written -->Zo&#xEB; 李<![CDATA[<&>]]></csw:GetRecords >")


def find(xml, path):
    return harness.one(xml, path, **NS)


def find_all(xml, path):
    return harness.xpath(xml, path, **NS)


def text_of(xml):
    return as_bytes(xml).decode()


def instant(seconds):
    moment = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=seconds)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def envelope(binding, body, header=""):
    return (f'<s:Envelope xmlns:s="{NS[binding]}" xmlns:wsu="{NS["wsu"]}">'
            f'<s:Header>{header}</s:Header><s:Body wsu:Id="body">{body}</s:Body></s:Envelope>')


def security(*contents):
    return (f'<Security xmlns="{NS["wsse"]}" s:mustUnderstand="1">'
            f'{"".join(map(text_of, contents))}</Security>')


def timestamp(created, expires):
    return (f"<wsu:Timestamp><wsu:Created>{instant(created)}</wsu:Created>"
            f"<wsu:Expires>{instant(expires)}</wsu:Expires></wsu:Timestamp>")


# Tokens

def assertion_20(user, issuer, audience, lifetime, attributes, method, condition):
    restriction = audience and (f"<AudienceRestriction><Audience>{audience}</Audience>"
                                "</AudienceRestriction>")
    statement = "".join(f'<Attribute Name="{name}"><AttributeValue>{value}</AttributeValue>'
                        "</Attribute>" for name, value in attributes.items())
    return f"""<Assertion xmlns="{NS['saml']}" ID="_{os.urandom(8).hex()}" Version="2.0"
      IssueInstant="{instant(0)}"><Issuer>{issuer}</Issuer><Subject><NameID>{user}</NameID>
      <SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:{method}"/></Subject>
      <Conditions {lifetime}>{restriction or ""}{condition}</Conditions>
      <AttributeStatement>{statement}</AttributeStatement></Assertion>"""


def assertion_11(user, issuer, audience, lifetime, attributes, method, condition):
    restriction = audience and (f"<AudienceRestrictionCondition><Audience>{audience}</Audience>"
                                "</AudienceRestrictionCondition>")
    subject = f"""<Subject><NameIdentifier>{user}</NameIdentifier><SubjectConfirmation>
      <ConfirmationMethod>urn:oasis:names:tc:SAML:1.0:cm:{method}
      </ConfirmationMethod></SubjectConfirmation></Subject>"""
    statement = "".join(f'<Attribute AttributeName="{name}"><AttributeValue>{value}'
                        "</AttributeValue></Attribute>" for name, value in attributes.items())
    return f"""<Assertion xmlns="{NS['saml1']}" AssertionID="_{os.urandom(8).hex()}"
      IssueInstant="{instant(0)}" Issuer="{issuer}" MajorVersion="1" MinorVersion="1">
      <Conditions {lifetime}>{restriction or ""}{condition}</Conditions>
      <AuthenticationStatement AuthenticationInstant="{instant(0)}"
        AuthenticationMethod="urn:oasis:names:tc:SAML:1.0:am:password">{subject}
      </AuthenticationStatement><AttributeStatement>{subject}{statement}</AttributeStatement>
      </Assertion>"""


def assertion(user="alice", version="2.0", issuer=ISSUER, audience=SERVICE, valid=(-60, 600),
              attributes=None, method="bearer", condition=""):
    lifetime = f'NotBefore="{instant(valid[0])}" NotOnOrAfter="{instant(valid[1])}"'
    write = assertion_20 if version == "2.0" else assertion_11
    root = parse_xml(write(user, issuer, audience, lifetime, attributes or {"o": "ESA"}, method,
                           condition))
    if version == "1.0":
        root.set("MinorVersion", "0")
    return root


def signed(root, key="issuer", **signing):
    signing = Signing(key_pair(key), key_info=False, **signing)
    if root.get("ID"):
        return xmlsec.sign(root, signing)
    return xmlsec.sign(root, signing, "AssertionID", len(root))


def encrypted(plain, to="sp", kind="Element", **encryption):
    return xmlsec.encrypt(plain, Encryption(key_pair(to), **encryption), kind)[0]


def confirmed_token(**data):
    root = assertion()
    find(root, ".//saml:SubjectConfirmation").append(
        root.makeelement(f"{{{NS['saml']}}}SubjectConfirmationData", data))
    return encrypted(signed(root))


def make_token(**choices):
    return encrypted(signed(assertion(**choices)))


def open_token(token, recipient="sp", issuer="sts", kind="rsa2048"):
    """The assertion, once xmlsec1 has decrypted and verified it and the schema has passed it."""
    plain = parse_xml(xmlsec.decrypt(token, key_pair(recipient)))
    xmlsec.verify(plain, key_pair(issuer, kind).cert, "ID" if plain.get("ID") else "AssertionID")
    harness.validate(plain)
    return plain


def user_in(plain):
    return find_all(plain, "//saml:NameID | //saml1:NameIdentifier")[0].text


def attributes_in(plain):
    return {each.get("Name") or each.get("AttributeName"): [value.text for value in each]
            for each in find_all(plain, "//saml:Attribute | //saml1:Attribute")}


# Requests to a service

def bearer(token):
    return {"Authorization": "Bearer " + base64.b64encode(as_bytes(token)).decode()}


def token_from_header(request):
    scheme, encoded = request.header("Authorization").split()
    assert scheme == "Bearer"
    return parse_xml(base64.b64decode(encoded, validate=True))


def call_service(url, token, binding="http"):
    if binding == "http":
        return Browser().call(url, None, {} if token is None else bearer(token))
    header = "" if token is None else security(token)
    return Browser().call(url, envelope(binding, GET_RECORDS, header), HEADERS[binding])


def exception_of(response):
    """The status, the exceptionCode and the locator."""
    exception = find(response.xml, "//ows:ExceptionReport/ows:Exception")
    return response.status, exception.get("exceptionCode"), exception.get("locator")


# Requests to a token service

def endpoint(name, address):
    return address and (f'<{name}><wsa:EndpointReference><wsa:Address>\n {address}\n'
                        f'</wsa:Address></wsa:EndpointReference></{name}>') or ""


def trust_request(kind, contents, trust=NS["wst"]):
    prefixes = " ".join(f'xmlns:{name}="{NS[name]}"' for name in ("wsse", "wsp", "wsa"))
    return (f'<wst:RequestSecurityToken xmlns:wst="{trust}" {prefixes}><wst:RequestType>\n'
            f'{trust.rstrip("/")}/{kind}\n</wst:RequestType>{contents}</wst:RequestSecurityToken>')


def token_request(user="alice", password="wonderland", version="2.0", applies_to=None,
                  delegate_to=None, kind="Issue", trust=NS["wst"]):
    secret = "" if password is None else f"<wsse:Password>{escape(password)}</wsse:Password>"
    return trust_request(kind, (
        f"<wst:TokenType>{TOKEN_TYPE}{version}</wst:TokenType>"
        + endpoint("wsp:AppliesTo", applies_to) + endpoint("wst:DelegateTo", delegate_to)
        + f"<wsse:UsernameToken><wsse:Username>{escape(user)}</wsse:Username>{secret}"
          "</wsse:UsernameToken>"), trust)


def detached_template(key, uri, hash_name):
    template = xmlsec.signature_template(
        Signing(key, hash=hash_name, digest=hash_name, key_info=False), uri)
    transforms = find(template, "//ds:Transforms")
    transforms.remove(transforms[0])
    return template


def signed_envelope(binding, request, key, hash_name="sha256"):
    message = envelope(binding, request, security(detached_template(key, "#body", hash_name)))
    return xmlsec.run("--sign", "--privkey-pem", key.key, "--id-attr:Id", f"{NS[binding]}:Body",
                      input=message).decode()


def signature_of(request, key):
    """Section 7.1.2.1: its Reference has no URI, which the xmlsec1 program cannot make."""
    def canonical(node):
        return etree.tostring(node, method="c14n", exclusive=True)

    signature = detached_template(key, "", "sha256")
    del find(signature, "//ds:Reference").attrib["URI"]
    digest = xmlsec.hashes.Hash(xmlsec.hashes.SHA256())
    digest.update(canonical(parse_xml(request)))
    find(signature, "//ds:DigestValue").text = base64.b64encode(digest.finalize())
    value = key.private_key.sign(canonical(signature[0]), xmlsec.padding.PKCS1v15(),
                                 xmlsec.hashes.SHA256())
    find(signature, "ds:SignatureValue").text = base64.b64encode(value)
    return signature


def ask(url, request, binding="soap12", signer=None):
    headers = dict(HEADERS[binding])
    if binding != "http":
        request = (signed_envelope(binding, request, key_pair(signer)) if signer
                   else envelope(binding, request))
    elif signer:
        headers.update(bearer(signature_of(request, key_pair(signer))))
    return Browser().call(url, request, headers)


def token_in(response):
    assert response.status == 200, response
    holder = "//*[local-name() = 'RequestedSecurityToken' or local-name() = 'return']"
    return parse_xml(as_bytes(find(response.xml, holder + "/xenc:EncryptedData")))


def fault_code(response):
    path = "//soap12:Subcode/soap12:Value/text() | //faultcode/text() | //@exceptionCode"
    return str(find(response.xml, path))
