"""The XACML 2.0 and 3.0 conformance cases, each through pepctl decide."""

import pytest
from harness import parse_xml, validate
from lxml import etree

STATUS = "urn:oasis:names:tc:xacml:1.0:status:"
SCHEMAS = {"2.0": "access_control-xacml-2.0-context-schema-os.xsd",
           "3.0": "xacml-core-v3-schema-wd-17.xsd", "3.0-extra": "xacml-core-v3-schema-wd-17.xsd"}


def value_of(element):
    text = "".join(element.itertext()).strip()
    kind = element.get("DataType", "")
    return kind, repr(float(text)) if kind.endswith("#double") else text


def obligations_in(result, name):
    return sorted(
        (element.get(name + "Id"), element.get("FulfillOn", ""),
         sorted((part.get("AttributeId"), part.get("Category", ""), part.get("Issuer", ""),
                 value_of(part)) for part in element.iterfind("{*}AttributeAssignment")))
        for element in result.iterfind("*/{*}" + name))


def meaning_of(result):
    """All that a Result says, but for its messages and the order of its parts."""
    status = result.find("{*}Status/{*}StatusCode")
    return {
        "decision": result.findtext("{*}Decision").strip(),
        "status": STATUS + "ok" if status is None else status.get("Value"),
        "obligations": obligations_in(result, "Obligation"),
        "advice": obligations_in(result, "Advice"),
        "attributes": sorted(
            (value.getparent().getparent().get("Category"), value.getparent().get("AttributeId"),
             value.getparent().get("Issuer", ""), value_of(value))
            for value in result.iterfind("{*}Attributes/{*}Attribute/{*}AttributeValue")),
        "policies": sorted((etree.QName(policy).localname, policy.text.strip())
                           for policy in result.iterfind("{*}PolicyIdentifierList/{*}*")),
    }


def meaning(response):
    results = [meaning_of(result) for result in response.iterfind("{*}Result")]
    return etree.QName(response).namespace, sorted(results, key=str)


def decide(pepctl, case):
    options = [word for policy in sorted(case.glob("Policy*.xml")) for word in ("--policy", policy)]
    if (case / "refs").is_dir():
        options += ["--refs", case / "refs"]
    return pepctl("decide", *options, "--request", case / "Request.xml")


def expected_response(case):
    return etree.parse(case / "Response.xml", etree.XMLParser(collect_ids=False)).getroot()


def refusable_cases(folder):
    """Those whose root policy is invalid."""
    listed = folder / "INVALID.txt"
    lines = listed.read_text().splitlines() if listed.exists() else []
    return {line.split()[0] for line in lines if line.split()[1] == "policy"}


@pytest.mark.parametrize("suite", SCHEMAS)
def test_every_case_gets_its_response(pepctl, shared_data, suite):
    folder = shared_data / "xacml" / suite
    cases = sorted(case for case in folder.iterdir() if case.is_dir())
    assert len(cases) >= 12
    refusable = refusable_cases(folder)
    wrong = []
    shapes = {}
    for case in cases:
        run = decide(pepctl, case)
        if run.returncode == 2 and case.name in refusable and "Policy.xml:" in run.stderr:
            continue
        if run.returncode != 0:
            wrong.append(f"{case.name}: {run.stderr}")
            continue
        response = parse_xml(run.stdout)
        if meaning(response) != meaning(expected_response(case)):
            wrong.append(f"{case.name}: {meaning(response)} {meaning(expected_response(case))}")
        shapes[frozenset(element.tag for element in response.iter())] = run.stdout
    assert not wrong, "\n".join(wrong)
    for response in shapes.values():
        validate(response, SCHEMAS[suite])


def test_a_missing_attribute_is_named_in_the_status(pepctl, shared_data):
    case = shared_data / "xacml" / "3.0-extra" / "StatusDetail.MissingAttributeDetail"
    detail = ".//{*}MissingAttributeDetail"
    response = parse_xml(decide(pepctl, case).stdout)
    assert dict(response.find(detail).attrib) == dict(expected_response(case).find(detail).attrib)
