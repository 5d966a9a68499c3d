"""The other side of a decision query, made with lxml and the xmlsec1 program."""

import dataclasses
import datetime
import os

from harness import NS, Reply, Signing, key_pair, one, parse_xml, xmlsec, xpath
from harness.markup import as_bytes
from policy_support import STRING, envelope

CONTEXT = "urn:oasis:names:tc:xacml:2.0:context:schema:os"
PROTOCOL = "urn:oasis:xacml:2.0:saml:protocol:schema:os"
STATEMENT = "urn:oasis:xacml:2.0:saml:assertion:schema:os"


def message_attributes(age):
    instant = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(seconds=age)
    return (f'xmlns:saml="{NS["saml"]}" ID="_{os.urandom(16).hex()}" Version="2.0" '
            f'IssueInstant="{instant:%Y-%m-%dT%H:%M:%SZ}"')


def attributes_in(query):
    """The values of each attribute, by the last part of its id."""
    return {node.get("AttributeId").rsplit(":", 1)[-1]: [value.text for value in node]
            for node in xpath(query, "//*[@AttributeId]")}


@dataclasses.dataclass
class DecisionPoint:
    """Answers every query alike. An obligation is its id, an attribute's id and a value."""

    decision: str = "Permit"
    obligation: tuple = None
    sign: str = "samlp:Response"
    key: str = "pdp"
    hash: str = "sha256"
    answers: str = None
    returns_request: bool = False
    status: str = "Success"
    age: int = 0
    audience: str = None
    results: int = 1
    edit: object = None  # Changes the bytes after signing.

    def context(self):
        obligations = "" if not self.obligation else """
            <Obligations xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os">
            <Obligation ObligationId="{1}" FulfillOn="{0}"><AttributeAssignment AttributeId="{2}"
            DataType="{4}">{3}</AttributeAssignment></Obligation></Obligations>
            """.format(self.decision, *self.obligation, STRING)
        result = f"<Result><Decision>{self.decision}</Decision>{obligations}</Result>"
        return f'<Response xmlns="{CONTEXT}">{result * self.results}</Response>'

    def __call__(self, request):
        query = one(request.body, "//soap11:Body/*")
        returned = as_bytes(query[-1]).decode() if self.returns_request else ""
        conditions = "" if not self.audience else f"""<saml:Conditions><saml:AudienceRestriction>
            <saml:Audience>{self.audience}</saml:Audience></saml:AudienceRestriction>
            </saml:Conditions>"""
        root = parse_xml(envelope(f"""
            <samlp:Response xmlns:samlp="{NS['samlp']}" {message_attributes(0)}
                InResponseTo="{self.answers or query.get('ID')}"><saml:Issuer>pdp</saml:Issuer>
            <samlp:Status><samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:{self.status}"
            /></samlp:Status>
            <saml:Assertion {message_attributes(self.age)}><saml:Issuer>pdp</saml:Issuer>
            {conditions}<XACMLAuthzDecisionStatement xmlns="{STATEMENT}">{self.context()}{returned}
            </XACMLAuthzDecisionStatement></saml:Assertion></samlp:Response>"""))
        if self.sign:
            root = xmlsec.sign(one(root, f"//{self.sign}"), Signing(key_pair(self.key), self.hash))
        return Reply((self.edit or bytes)(as_bytes(root)), headers={"Content-Type": "text/xml"})


def query_for(role, issuer="urn:example:caller", key="caller", age=0, attributes="", more="",
              protocol=PROTOCOL):
    root = parse_xml(envelope(f"""
        <XACMLAuthzDecisionQuery xmlns="{protocol}" {message_attributes(age)} {attributes}>
        <saml:Issuer>{issuer}</saml:Issuer><Request xmlns="{CONTEXT}"><Subject>
        <Attribute AttributeId="role" DataType="{STRING}"><AttributeValue>{role}</AttributeValue>
        </Attribute></Subject><Resource/><Action/><Environment/></Request>{more}
        </XACMLAuthzDecisionQuery>"""))
    query = one(root, "//soap11:Body/*")
    return as_bytes(xmlsec.sign(query, Signing(key_pair(key))) if key else root)
