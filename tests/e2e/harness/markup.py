"""Reading XML, and holding it to the official schemas."""

import os
import subprocess

from lxml import etree

from .paths import shared_data

NS = {
    "saml": "urn:oasis:names:tc:SAML:2.0:assertion",
    "samlp": "urn:oasis:names:tc:SAML:2.0:protocol",
    "md": "urn:oasis:names:tc:SAML:2.0:metadata",
    "ds": "http://www.w3.org/2000/09/xmldsig#",
    "xenc": "http://www.w3.org/2001/04/xmlenc#",
    "xenc11": "http://www.w3.org/2009/xmlenc11#",
    "soap11": "http://schemas.xmlsoap.org/soap/envelope/",
    "soap12": "http://www.w3.org/2003/05/soap-envelope",
}


def as_bytes(xml):
    if etree.iselement(xml):
        return etree.tostring(xml, encoding="utf-8", with_tail=False)
    return xml.encode() if isinstance(xml, str) else xml


def parse_xml(xml):
    if etree.iselement(xml):
        return xml
    return etree.fromstring(as_bytes(xml), etree.XMLParser(resolve_entities=False, huge_tree=True))


def xpath(xml, expression, **namespaces):
    return parse_xml(xml).xpath(expression, namespaces={**NS, **namespaces})


def one(xml, expression, **namespaces):
    found = xpath(xml, expression, **namespaces)
    assert len(found) == 1, f"{len(found)} nodes match {expression}"
    return found[0]


def add(parent, name, text=None, **attributes):
    """Appends a child whose name has one of the prefixes of NS."""
    child = element(name, text, **attributes)
    parent.append(child)
    return child


def element(name, text=None, /, **attributes):
    prefix, local = name.split(":")
    made = etree.Element(etree.QName(NS[prefix], local), attributes, nsmap={prefix: NS[prefix]})
    made.text = text
    return made


def validate(xml, schema="all.xsd"):
    folder = shared_data() / "schemas"
    result = subprocess.run(
        ["xmllint", "--nonet", "--noout", "--schema", folder / schema, "-"], input=as_bytes(xml),
        env={**os.environ, "XML_CATALOG_FILES": str(folder / "catalog.xml")}, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()[-2000:]
