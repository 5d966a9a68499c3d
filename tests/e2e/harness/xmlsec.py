"""XML signatures and encryption, made and checked by the xmlsec1 program."""

import base64
import dataclasses
import os
import subprocess
import tempfile

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from lxml import etree

from .keys import KeyPair
from .markup import NS, add, as_bytes, element, parse_xml

MORE = "http://www.w3.org/2001/04/xmldsig-more#"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
XSLT = "http://www.w3.org/TR/1999/REC-xslt-19991116"
COPY_ALL = """<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
    <template match="/"><copy-of select="."/></template></stylesheet>"""
DIGESTS = {"sha1": NS["ds"] + "sha1", "sha256": NS["xenc"] + "sha256", "sha384": MORE + "sha384",
           "sha512": NS["xenc"] + "sha512"}
TRANSPORTS = {"rsa-oaep-mgf1p": NS["xenc"], "rsa-oaep": NS["xenc11"], "rsa-1_5": NS["xenc"]}


def run(*arguments, input):
    """Runs xmlsec1 on one document and returns what it prints."""
    result = subprocess.run(["xmlsec1", *map(str, arguments), "-"], input=as_bytes(input),
                            capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def hash_named(name):
    return getattr(hashes, name.upper())()


def signature_method(key, hash_name):
    name = f"{'rsa' if key.is_rsa else 'ecdsa'}-{hash_name}"
    return (NS["ds"] if name == "rsa-sha1" else MORE) + name


@dataclasses.dataclass(frozen=True)
class Signing:
    key: KeyPair = None  # A provider fills in its own.
    hash: str = "sha256"
    digest: str = "sha256"
    key_info: bool = True
    canonicalisation: str = EXCLUSIVE
    inclusive_prefixes: str = None
    stylesheet: bool = False  # Adds an XSLT transform that copies its input.
    uri: str = None  # By default the signed element's ID.


def signature_template(signing, uri):
    signature = element("ds:Signature")
    info = add(signature, "ds:SignedInfo")
    add(info, "ds:CanonicalizationMethod", Algorithm=signing.canonicalisation)
    add(info, "ds:SignatureMethod", Algorithm=signature_method(signing.key, signing.hash))
    reference = add(info, "ds:Reference", URI=uri)
    transforms = add(reference, "ds:Transforms")
    add(transforms, "ds:Transform", Algorithm=NS["ds"] + "enveloped-signature")
    if signing.stylesheet:
        add(transforms, "ds:Transform", Algorithm=XSLT).append(parse_xml(COPY_ALL))
    last = add(transforms, "ds:Transform", Algorithm=signing.canonicalisation)
    if signing.inclusive_prefixes:
        etree.SubElement(last, f"{{{EXCLUSIVE}}}InclusiveNamespaces", nsmap={"ec": EXCLUSIVE},
                         PrefixList=signing.inclusive_prefixes)
    add(reference, "ds:DigestMethod", Algorithm=DIGESTS[signing.digest])
    add(reference, "ds:DigestValue")
    add(signature, "ds:SignatureValue")
    if signing.key_info:
        add(add(add(signature, "ds:KeyInfo"), "ds:X509Data"), "ds:X509Certificate")
    return signature


def id_options(root, id_attribute):
    names = {etree.QName(node) for node in root.xpath(f"//*[@{id_attribute}]")}
    return [word for name in names
            for word in (f"--id-attr:{id_attribute}", f"{name.namespace}:{name.localname}")]


def sign(target, signing, id_attribute="ID", position=None):
    """Signs an element where it stands, and returns the root of a new, signed document.

    The signature follows the Issuer, unless `position` gives its index among the children.
    """
    identifier = target.get(id_attribute)
    if position is None:
        position = len(target.findall("saml:Issuer", NS))
    template = signature_template(signing, "#" + identifier if signing.uri is None else signing.uri)
    target.insert(position, template)
    root = target.getroottree().getroot()
    where = f"//*[@{id_attribute}='{identifier}']/*[{position + 1}]"
    return parse_xml(run("--sign", "--privkey-pem", f"{signing.key.key},{signing.key.cert}",
                         *id_options(root, id_attribute), "--node-xpath", where, input=root))


def verify(xml, cert, id_attribute="ID"):
    """Asserts that the key of this certificate file made the document's first signature."""
    run("--verify", "--pubkey-cert-pem", cert, "--enabled-key-data", "key-name",
        *id_options(parse_xml(xml), id_attribute), input=xml)


@dataclasses.dataclass(frozen=True)
class Encryption:
    to: object = None  # A KeyPair or an x509.Certificate. A provider fills in the site's.
    cipher: str = "aes128-gcm"
    transport: str = "rsa-oaep-mgf1p"
    digest: str = None  # Of OAEP. Unstated, it is SHA-1; and so is `mask`.
    mask: str = None
    key_place: str = "inline"  # Or "beside", or "referenced": beside, with a RetrievalMethod.


def encrypted_key(secret, encryption):
    """Made with python3-cryptography, since xmlsec 1.2 knows OAEP with SHA-1 only."""
    key = element("xenc:EncryptedKey", Id="_key" + os.urandom(8).hex())
    method = add(key, "xenc:EncryptionMethod",
                 Algorithm=TRANSPORTS[encryption.transport] + encryption.transport)
    if encryption.digest:
        add(method, "ds:DigestMethod", Algorithm=DIGESTS[encryption.digest])
    if encryption.mask:
        add(method, "xenc11:MGF", Algorithm=f"{NS['xenc11']}mgf1{encryption.mask}")
    scheme = padding.PKCS1v15() if encryption.transport == "rsa-1_5" else padding.OAEP(
        padding.MGF1(hash_named(encryption.mask or "sha1")),
        hash_named(encryption.digest or "sha1"), None)
    certificate = getattr(encryption.to, "certificate", encryption.to)
    wrapped = certificate.public_key().encrypt(secret, scheme)
    add(add(key, "xenc:CipherData"), "xenc:CipherValue", base64.b64encode(wrapped).decode())
    return key


def encrypted_data(plaintext, secret, cipher, kind):
    template = element("xenc:EncryptedData")
    namespace = NS["xenc11"] if cipher.endswith("gcm") else NS["xenc"]
    add(template, "xenc:EncryptionMethod", Algorithm=namespace + cipher)
    add(add(template, "ds:KeyInfo"), "ds:KeyName", "secret")
    add(add(template, "xenc:CipherData"), "xenc:CipherValue")
    with tempfile.NamedTemporaryFile() as key_file, tempfile.NamedTemporaryFile() as data_file:
        for file, content in ((key_file, secret), (data_file, plaintext)):
            file.write(content)
            file.flush()
        data = parse_xml(run("--encrypt", "--aeskey:secret", key_file.name,
                             "--binary-data", data_file.name, input=template))
    data.set("Type", NS["xenc"] + kind)
    data.remove(data.find("ds:KeyInfo", NS))
    return data


def encrypt(plaintext, encryption, kind="Element"):
    """The EncryptedData for an element or bytes, then the EncryptedKey if that stands beside it."""
    secret = os.urandom(int(encryption.cipher[3:6]) // 8)
    data = encrypted_data(as_bytes(plaintext), secret, encryption.cipher, kind)
    key = encrypted_key(secret, encryption)
    if encryption.key_place == "beside":
        return [data, key]
    info = element("ds:KeyInfo")
    data.insert(1, info)
    if encryption.key_place == "referenced":
        add(info, "ds:RetrievalMethod", URI="#" + key.get("Id"), Type=NS["xenc"] + "EncryptedKey")
        return [data, key]
    info.append(key)
    return [data]


def encrypt_in_place(target, wrapper_name, encryption):
    """Replaces an element with, for instance, a saml:EncryptedAssertion that holds it."""
    wrapper = element(wrapper_name)
    wrapper.extend(encrypt(target, encryption))
    target.getparent().replace(target, wrapper)


def decrypt(xml, key):
    """The document with its first EncryptedData opened."""
    return run("--decrypt", "--privkey-pem", key.key, input=xml)
