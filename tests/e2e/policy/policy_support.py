"""What the policy tests share."""

from xml.sax.saxutils import escape

from harness import Browser

DENIED = (403, "access_denied")
AMBIGUOUS = (400, "ambiguous_request")
UNMET = (403, "unmet_obligation")
XML = {"Content-Type": "text/xml"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
STRING = "http://www.w3.org/2001/XMLSchema#string"
RESOURCE = "urn:oasis:names:tc:xacml:3.0:attribute-category:resource"


def signed_in(site, name_id="ann", **attributes):
    browser = Browser()
    browser.login(site.endpoint("login?return=/saml/session"), name_id=name_id, attributes={
        name: [value] if isinstance(value, str) else value for name, value in attributes.items()})
    return browser


def envelope(payload, header="", ns="http://schemas.xmlsoap.org/soap/envelope/"):
    return (f'<s:Envelope xmlns:s="{ns}"><s:Header>{header}</s:Header>'
            f"<s:Body>{payload}</s:Body></s:Envelope>")


def xacml_policy(rules, algorithm="deny-overrides"):
    return f"""<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="test"
        Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:{algorithm}">
        <Target/>{rules}</Policy>"""


def rule_if_equal(effect, value, source):
    """`source` is the name and the attributes of a designator or a selector."""
    return f"""<Rule RuleId="{effect}" Effect="{effect}"><Target><AnyOf><AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
        <AttributeValue DataType="{STRING}">{value}</AttributeValue>
        <{source} DataType="{STRING}"/></Match></AllOf></AnyOf></Target></Rule>"""


def permit_with(*obligations):
    """A policy that always permits. Each obligation is its id, an attribute's id and a value."""
    written = "".join(
        f"""<ObligationExpression ObligationId="{name}" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="{part}"><AttributeValue DataType="{STRING}"
        >{escape(value)}</AttributeValue></AttributeAssignmentExpression></ObligationExpression>"""
        for name, part, value in obligations)
    return xacml_policy(f"""<Rule RuleId="all" Effect="Permit">
        <ObligationExpressions>{written}</ObligationExpressions></Rule>""")
