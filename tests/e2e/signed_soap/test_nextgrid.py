"""The NextGRID Security Profile: contexts, roles from managed rules, and membership tokens."""

import concurrent.futures
import dataclasses

import pytest
import zeep
from harness import Config, Location, key_pair, parse_xml, validate, xmlsec
from harness.redis import Redis
from wss_peer import (ISSUER, NS, QUERY, Message, assertion, at, canonical, check_signed, fault_of,
                      find, membership, policy_rule, sign_with_xmlsec, token_request, xml)

pytestmark = pytest.mark.no_prefork

SLA, ACCOUNT = "https://billing.example.test/sla", "https://billing.example.test/account"
CREATE = "<app:createResource/>"
WSDL = """<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:a="urn:example:shop">
    <message name="make"><part name="p" element="a:createResource"/></message>
    <portType name="Store"><operation name="create"><input message="a:make"/></operation>
    <operation name="list"/></portType><service name="s"><port name="p">
    <address xmlns="http://schemas.xmlsoap.org/wsdl/soap/" location="http://inner/"/>
    </port></service></definitions>"""


def authority():
    return key_pair("grid-ca", "p256", authority=True)


def person(name):
    return key_pair("grid-" + name, "p256", issuer=authority())


@pytest.fixture(scope="module")
def config(legacy_service):
    def service(path, directives):
        return Location(path, f"""
            PepAuth signed-soap
            PepHeader X-User user
            PepHeader X-Roles subject.soap.role
            PepHeader X-Context subject.soap.context
            PepHeader X-Group subject.group
            {directives}""", legacy_service.url)

    def managed(name):
        resource = f"PepSoapResource {name} reader writer manager"
        return [service(f"/{name}/", resource), Location(f"/{name}-rules/", f"""
            PepAuth signed-soap
            {resource}
            PepSoapManagement manager CN=grid-owner""", None)]

    contexts = f"PepSoapContext createResource {SLA} {ACCOUNT}"
    return Config.of(
        service("/ws/", contexts), service("/described/", contexts + "\nPepSoapWsdl @dir@/a.wsdl"),
        *managed("one"), *managed("two"),
        service("/readers/", "PepSoapResource one reader\nPepRequire subject.soap.role reader"),
        Location("/sts/", "PepAuth signed-soap\nPepSts on", None),
        files={"a.wsdl": WSDL, "members": "CN=grid-ann:*:group=physics\n"},
        directives=f"""
            PepSoapProfile nextgrid
            PepTrustCa {authority().cert}
            PepTrustIssuer {ISSUER} {key_pair("sts").cert}
            PepTrustIssuer self
            PepStsUsers @dir@/members
        """)


@pytest.fixture
def message(site, service):
    return lambda path="/ws/", body=QUERY, who="ann", **options: Message(
        "nextgrid", site.url(path), body, **{"key": person(who), **options})


def seen(service, sent, header):
    response = sent.send()
    assert response.status == 200, response.text
    check_signed(response.body, key_pair("sp"))
    return service.requests[-1].header(header)


def bare(sent):
    """As a stack without WS-Addressing sends it."""
    return sent.remove("wsa:MessageID").remove("wsa:To").remove("wsa:Action")


def test_a_signed_body_and_timestamp_are_enough_but_only_once(message, service):
    sent = bare(message(soap="soap12")).sign("wsse:BinarySecurityToken")
    assert seen(service, sent, "X-User") == "CN=grid-ann"
    assert sent.add("<wsa:MessageID>urn:fresh</wsa:MessageID>").send().code == "duplicate_message"


def test_xmlsec_signs_a_request_with_a_context(message, service):
    sent = message(body=CREATE).context("urn:other").context(SLA)
    assert sent.send(data=sign_with_xmlsec(sent)).status == 200
    assert service.requests[0].header("X-Context") == f"urn:other;{SLA}"
    assert b"FederationContext" not in service.requests[0].body


def posing_as_token(sent, mark):
    return sent.add(f"<app:Resource {mark}/>").sign().add(sent["app:Resource"], to="wsse:Security")


BROKEN = {
    **{f"3.4 a signed header with {mark} as a token": (
        lambda new, mark=mark: posing_as_token(new(), f'{mark}="1"'),
        ("InvalidSecurity", "part_not_signed"))
       for mark in ("soap11:mustUnderstand", "wsa:IsReferenceParameter")},
    "R0312 an unsigned context": (lambda new: new().context(SLA).sign().context(ACCOUNT),
                                  ("InvalidSecurity", "part_not_signed")),
    "R0311 a context without an address": (lambda new: new().context(""),
                                           ("Client", "invalid_header")),
    "4.3 no context": (lambda new: new(body=CREATE), ("Client", "context_required")),
    "4.3 another context": (lambda new: new(body=CREATE).context("urn:other"),
                            ("Client", "context_required")),
    "4.3 behind another operation": (lambda new: new(body=QUERY + CREATE),
                                     ("Client", "context_required")),
    "3.4 no signature": (lambda new: new().unsigned(), ("InvalidSecurity", "unsigned_message")),
    "3.4 a bad signature": (lambda new: new().sign(key=person("bob")),
                            ("FailedCheck", "bad_signature")),
    "3.4 an unknown key": (lambda new: new(key=key_pair("stranger")),
                           ("FailedAuthentication", "untrusted_certificate")),
    "3.4 a stale message": (lambda new: new().set(".//wsu:Created", at(-9)),
                            ("MessageExpired", "stale_message")),
}


@pytest.mark.parametrize("rule", BROKEN)
def test_refuses(message, service, rule):
    make, expected = BROKEN[rule]
    assert fault_of(make(message).send())[::2] == expected
    assert service.requests == []


@pytest.mark.parametrize("path, operation", [("/ws/", "createResource"), ("/described/", "create")])
def test_the_wsdl_states_the_contexts(site, browser, path, operation):
    root = browser.call(site.url(path + "?wsdl")).xml
    [reference] = find(root, "//*[local-name()='PolicyReference']")
    assert reference.getparent().get("name") == operation
    assert find(root, f"*[@wsu:Id='{reference.get('URI')[1:]}']/*[local-name()='ExactlyOne']"
                      "/*/@EPR-address") == [SLA, ACCOUNT]
    assert set(find(root, "//@location")) <= {site.url(path)}


def group(holder="ann", **options):
    return membership(person(holder), "group", "physics", **options)


TOKENS = {
    "bound to the sender": (group, "physics"),
    "in SAML 2.0": (lambda: assertion(None, holder=person("ann"), attributes={"group": "x"}), "x"),
    "R0331 bound to another": (lambda: group("bob"), None),
    "R0331 from an unknown issuer": (lambda: group(issuer="urn:other"), None),
    "R0323 signed by another key": (lambda: group(key=key_pair("stranger")), None),
    "R0323 unsigned": (lambda: assertion(None, holder=person("ann"), attributes={"group": "x"},
                                         signed=False), None),
    "R0321 for a bearer": (lambda: assertion(None, attributes={"group": "x"}), None),
    "expired": (lambda: group(minutes=-10), None),
    "for another audience": (lambda: group(audience="urn:other"), None),
    "R0504 of an unknown kind": (lambda: xml("<app:Ticket>1</app:Ticket>"), None),
}


@pytest.mark.parametrize("case", TOKENS)
def test_a_token_counts_or_is_ignored(message, service, case):
    token, expected = TOKENS[case]
    assert seen(service, message().context(SLA, token()), "X-Group") == expected
    assert seen(service, message().carry(token()), "X-Group") == expected


def test_a_signed_header_cannot_be_hidden_as_an_unknown_token(message, service):
    sent = message().add("<app:Tenant>staff</app:Tenant>").sign()
    sent.add(sent["app:Tenant"], "<app:Unsigned/>", to="wsse:Security")
    assert sent.add("<app:Tenant>admin</app:Tenant>").send().status == 200
    assert [block.text for block in find(service.requests[-1].body, "/*/*[1]/*")] == ["staff"]


def test_a_token_of_a_trusted_issuer_may_sign_the_message(message, service):
    key = key_pair("stranger")
    sent = message(key=key).carry(membership(key, "group", "physics"), names_key=True)
    assert seen(service, sent, "X-Group") == "physics"


class Rules:
    def __init__(self, message, resource):
        self.call = lambda body, who="owner": message(f"/{resource}-rules/", body, who).send()

    def add(self, *rule, who="owner", **pattern):
        return self.call(policy_rule("addPolicyRule", *rule, **pattern), who)

    def remove(self, *rule, **pattern):
        return self.call(policy_rule("removePolicyRule", *rule, **pattern))

    def all(self):
        return find(self.call("<ngsec:getPolicyRules/>").xml, "//ngsec:getPolicyRulesReturn")


@pytest.fixture
def rules(message):
    book = Rules(message, "one")
    yield book
    for rule in book.all():
        rule.tag = f"{{{NS['ngsec']}}}rule"
        book.call(f"<ngsec:removePolicyRule>{canonical(rule).decode()}</ngsec:removePolicyRule>")
    assert book.all() == []


def test_sufficient_necessary_and_deny(message, service, rules):
    project = key_pair("grid-project")  # Known to the rules alone.

    def roles(who, *tokens):
        return seen(service, message("/one/", who=who).context(SLA, *tokens), "X-Roles")

    def member(who, key=project):
        return membership(person(who), "project", "X", key=key, issuer="urn:project")

    rules.add("NECESSARY", "writer", project, attributeName="project", attributeValue="X")
    assert roles("ann", member("ann")) is None
    rules.add("SUFFICIENT", "reader", "*", subjectDN="*")
    rules.add("SUFFICIENT", "writer", authority(), subjectDN="cn = grid-ann")
    rules.add("SUFFICIENT", "manager", project, subjectDN="CN=grid-ann")
    rules.add("DENY", "reader", authority(), subjectDN="CN=grid-bob")
    assert roles("ann", member("ann")) == "reader;writer"
    assert roles("ann") == roles("ann", member("bob")) == "reader"
    assert roles("ann", member("ann", key_pair("sts"))) == "reader"
    assert roles("bob", member("bob")) is None
    assert seen(service, message("/two/"), "X-Roles") is None


def test_a_token_does_not_lift_a_deny_rule(message, service, rules):
    lapsed = key_pair("grid-lapsed", "p256", issuer=authority(), days=-1)
    rules.add("SUFFICIENT", "reader", "*", subjectDN="*")
    rules.add("DENY", "reader", subjectDN="CN=grid-bob")
    rules.add("DENY", "reader", authority(), subjectDN="CN=grid-lapsed")
    for key, roles in ((person("ann"), "reader"), (person("bob"), None), (lapsed, None)):
        token = assertion(None, holder=key, presenter="urn:example:alias")
        assert seen(service, message("/one/", key=key).carry(token), "X-Roles") == roles


def test_a_role_opens_a_location_until_its_rule_is_removed(message, rules):
    rule, pattern = ("SUFFICIENT", "reader", key_pair("sts")), {"attributeName": "group",
                                                                "attributeValue": "physics"}
    assert message("/readers/").carry(group()).send().code == "access_denied"
    assert find(rules.add(*rule, **pattern).xml, "//ngsec:addPolicyRuleResponse")
    assert message("/readers/").carry(group()).send().status == 200
    assert find(rules.remove(*rule, **pattern).xml, "//ngsec:removePolicyRuleResponse")
    assert message("/readers/").carry(group()).send().code == "access_denied"
    assert rules.remove(*rule, **pattern).code == "unknown_rule"


def test_management_is_guarded_by_a_role(message, rules):
    anybody = ("SUFFICIENT", "reader", "*")
    assert rules.add(*anybody, subjectDN="*", who="ann").code == "access_denied"
    assert rules.call("<ngsec:getPolicyRules/>", "ann").code == "access_denied"
    rules.add("SUFFICIENT", "manager", authority(), subjectDN="CN=grid-ann")
    assert rules.add(*anybody, subjectDN="*", who="ann").status == 200
    assert Rules(message, "two").add(*anybody, subjectDN="*", who="ann").code == "access_denied"


def test_an_assertion_cannot_make_an_owner(message):
    key = key_pair("stranger")
    sent = message("/one-rules/", "<ngsec:getValidRoles/>", key=key)
    token = assertion(None, user="CN=grid-owner", holder=key)
    assert sent.carry(token, names_key=True).send().code == "access_denied"


@pytest.mark.parametrize("kind, role, issuer, pattern, code", [
    ("SUFFICIENT", "king", "*", {"subjectDN": "*"}, "unknown_role"),
    ("ALLOW", "reader", "*", {"subjectDN": "*"}, "invalid_rule"),
    ("DENY", "reader", "*", {"subjectDN": "CN=a"}, "invalid_rule"),
    ("DENY", "reader", "AAAA", {"subjectDN": "CN=a"}, "invalid_rule"),
    ("DENY", "reader", None, {"subjectDN": "/O=a\\"}, "invalid_rule"),
    ("DENY", "reader", None, {}, "invalid_rule"),
    ("DENY", "reader", None, {"attributeName": "a"}, "invalid_rule"),
    ("DENY", "reader", None, {"subjectDN": "CN=a", "attributeName": "a", "attributeValue": "b"},
     "invalid_rule"),
])
def test_refuses_a_rule(rules, kind, role, issuer, pattern, code):
    assert rules.add(kind, role, issuer, **pattern).code == code
    assert rules.all() == []


def test_concurrent_changes_lose_nothing_and_outlive_a_crash(server, rules):
    names = {f"CN=user {number}" for number in range(16)}
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        answers = pool.map(lambda name: rules.add("DENY", "reader", subjectDN=name), names)
        assert {answer.status for answer in answers} == {200}
    server.kill()
    server.start()
    assert {find(rule, ".//ngsec:subjectDN")[0].text for rule in rules.all()} == names


def test_rules_in_redis_lose_nothing_and_count_at_another_node(start_server, config, service):
    def at_node(node):
        return lambda path, body=QUERY, who="ann": Message(
            "nextgrid", node.site.url(path), body, key=person(who))

    names = {"CN=grid-bob", *(f"CN=user {number}" for number in range(7))}
    with Redis() as redis:
        [site] = config.sites
        site = dataclasses.replace(site, directives=site.directives + "\nPepEntityId urn:grid")
        shared = dataclasses.replace(config, sites=[site], workers=1,
                                     directives=f"PepStore {redis.url}")
        nodes = [start_server(shared) for _ in range(2)]
        first, second = map(at_node, nodes)
        rules = Rules(first, "one")
        rules.add("SUFFICIENT", "reader", "*", subjectDN="*")
        assert seen(service, second("/one/", who="bob"), "X-Roles") == "reader"
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            answers = pool.map(lambda name: rules.add("DENY", "reader", subjectDN=name), names)
            assert {answer.status for answer in answers} == {200}
        assert seen(service, second("/one/", who="bob"), "X-Roles") is None
        assert seen(service, second("/one/"), "X-Roles") == "reader"
        assert len(Rules(second, "one").all()) == len(names) + 1
        for node in nodes:
            node.stop()


class ZeepSigner:
    def __init__(self, sent):
        self.sent = sent

    def apply(self, made, headers):
        message = bare(self.sent())
        message.body[:] = made[-1][:]
        return message.sign().root, headers

    def verify(self, answer):
        check_signed(answer, key_pair("sp"))


@pytest.mark.usefixtures("rules")
def test_zeep_manages_rules_from_the_wsdl(site, message):
    client = zeep.Client(site.url("/one-rules/?wsdl"),
                         wsse=ZeepSigner(lambda: message(who="owner")))
    rule = {"matchPattern": {"issuerCertificate": authority().base64, "subjectDN": "CN=a"},
            "type": "DENY", "role": "writer"}
    assert client.service.getValidRoles() == ["reader", "writer", "manager"]
    client.service.addPolicyRule(rule)
    [stored] = client.service.getPolicyRules()
    assert (stored.matchPattern.issuerCertificate, stored.role) == (authority().base64, "writer")


@pytest.mark.parametrize("version, id_attribute", [("1.1", "AssertionID"), ("2.0", "ID")])
def test_a_membership_token_serves_only_its_holder(message, service, version, id_attribute):
    answer = check_signed(message("/sts/", token_request(version=version)).send().body,
                          key_pair("sp"))
    token = canonical(find(answer, "//wst:RequestedSecurityToken/*")[0])
    xmlsec.verify(token, key_pair("sp").cert, id_attribute)
    validate(token)
    for who, expected in (("ann", "physics"), ("bob", None)):
        assert seen(service, message(who=who).context(SLA, parse_xml(token)), "X-Group") == expected

    for shown, status in ((token, "/valid"), (token.replace(b"physics", b"music"), "/invalid")):
        target = f"<wst:ValidateTarget>{shown.decode()}</wst:ValidateTarget>"
        response = message("/sts/", token_request("Validate", target), "bob").send()
        assert find(response.xml, "//wst:Code")[0].text.endswith(status)


def test_only_members_get_tokens(message):
    assert message("/sts/", token_request(), "bob").send().code == "failed_authentication"
    assert message("/sts/", token_request()).unsigned().send().code == "unsigned_message"
    key = key_pair("stranger")
    posing = message("/sts/", token_request(), key=key).carry(
        assertion(None, user="CN=grid-ann", holder=key), names_key=True)
    assert posing.send().code == "failed_authentication"
