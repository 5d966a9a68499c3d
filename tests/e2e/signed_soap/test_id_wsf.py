"""ID-WSF as TAS3 profiles it, with obligations in SOL1."""

import pytest
from harness import Config, Location, Reply, key_pair
from wss_peer import (ACTION, ANONYMOUS, ISSUER, QUERY, SENDER, STRING, Message, assertion, at,
                      check_signed, check_with_xmlsec, envelope, fault_of, find, obligation,
                      soap_reply, status_of)

pytestmark = pytest.mark.no_prefork

AUDIENCE = "https://wsp.example.test"
SIMULATE = ("<sb:ProcessingContext>urn:liberty:sb:2003-08:ProcessingContext:Simulate"
            "</sb:ProcessingContext>")
IN_EU = "urn:tas3:sol1:xborder=urn:tas3:sol1:xdom:eu"
CERTIFIED = "urn:tas3:sol1:certdel=1"
PURPOSE = "urn:tas3:sol1:use:purpose"
RULES = f"""
deny if action == "Delete"
deny if env.answer == "Secret"
permit if action == "Export" and env.control_point == "urn:tas3:ctlpt:pep:rq:in" \
then oblige "{IN_EU}"
permit if action == "Export" then oblige "{CERTIFIED}"
permit if action == "Study" and env.control_point == "urn:tas3:ctlpt:pep:rq:in" \
then oblige "{PURPOSE}=a"
permit if action == "Study" then oblige "{PURPOSE}=b"
permit if action == "Query"
"""
XACML = """<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os" PolicyId="p"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
    <Target/><Rule RuleId="r" Effect="Permit"><Condition>
    <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
    <AttributeValue DataType="{0}">staff</AttributeValue>
    <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:string-one-and-only">
    <SubjectAttributeDesignator AttributeId="role" DataType="{0}"/>
    </Apply></Apply></Condition></Rule></Policy>""".format(STRING)


@pytest.fixture(scope="module")
def config(legacy_service):
    def location(path, options="", directives="PepAuth signed-soap", **raw):
        return Location(path, f"PepSoapProfile id-wsf {options}\n{directives}", legacy_service.url,
                        **raw)

    policy = "PepAuth signed-soap\nPepProtocol soap\nPepPolicy @dir@/"
    front = location("/front/", "", policy + "data.rules",
                     httpd="RewriteEngine on\nRewriteRule ^ /open/ [L]",
                     nginx="try_files /none /open/;")
    front.backend = None
    made = Config.of(
        location("/ws/"), location("/bearer/", "mechanism=bearer no-simulate"),
        location("/held/", "mechanism=holder-of-key"),
        location("/optional/", "", "PepAuth signed-soap optional"),
        location("/rules/", "", policy + "data.rules"), location("/xacml/", "", policy + "p.xml"),
        front, Location("/open/", "", legacy_service.url),
        files={"data.rules": RULES, "p.xml": XACML},
        directives=f"""
            PepEntityId {AUDIENCE}
            PepTrustSender {SENDER} {key_pair("wsc").cert}
            PepTrustIssuer {ISSUER} {key_pair("sts").cert}
        """)
    made.httpd_modules = ("rewrite",)
    return made


@pytest.fixture
def message(site, service):
    return lambda path="/ws/", *body, **options: Message("id-wsf", site.url(path), *body, **options)


@pytest.mark.parametrize("soap", ["soap11", "soap12"])
def test_answers_in_the_version_of_the_request(message, service, soap):
    sent = message(soap=soap)
    response = sent.send()
    assert (response.status, status_of(response)) == (200, ("app", "OK"))
    check_with_xmlsec(response.body, key_pair("sp"))
    root = check_signed(response.body, key_pair("sp"))
    assert find(root, f"{soap}:Header/wsa:RelatesTo/text()") == [sent.id]
    assert find(root, "//sb:Sender/@providerID | //sbf:Framework/@version") == ["2.0", AUDIENCE]
    [request] = service.requests
    assert len(find(request.body, f"/{soap}:Envelope/*")) == 1
    assert ACTION in request.header("SOAPAction" if soap == "soap11" else "Content-Type")


def test_both_mechanisms_work(message):
    key = key_pair("stranger")
    held = assertion(AUDIENCE, holder=key, presenter="urn:example:new")
    for sent in (message("/held/", key=key, sender="urn:example:new").carry(held, True),
                 message("/bearer/").carry(assertion(AUDIENCE)).sign(by_reference=False)):
        assert sent.send().status == 200


def usage(content, mandatory="0"):
    return f'<sb:UsageDirective soap11:mustUnderstand="{mandatory}">{content}</sb:UsageDirective>'


def hidden(sent, path):
    sent.add("<app:Wrapper/>").header[-1].append(sent[path])
    return sent


def held_by_stranger(new, presenter, sender):
    key = key_pair("stranger")
    return new(key=key, sender=sender).carry(assertion(AUDIENCE, holder=key, presenter=presenter),
                                             names_key=True)


UNREAD = "IDStarMsgNotUnderstood"
UNHONOURED = ("CannotHonourUsageDirective", "bad_usage_directive")
NOT_SIGNED = ("urn:tas3:status:nosig", "part_not_signed")
PLEDGE = obligation("pledge", IN_EU)
ASSIGNMENT = PLEDGE[PLEDGE.index("<xa:AttributeA"):PLEDGE.index("</xa:Obligation>")]

# Each message breaks one rule. A bare number is an item of section 2.2.2.
BROKEN = {
    "3 a holder where a bearer is needed": (
        lambda new: new("/bearer/").carry(assertion(AUDIENCE, holder=key_pair("wsc")), True),
        ("InappropriateCredentials", "wrong_mechanism")),
    "3 no assertion": (lambda new: new("/held/"), ("InappropriateCredentials", "wrong_mechanism")),
    "8 a dry run where there is none": (lambda new: new("/bearer/").add(SIMULATE),
                                        ("ProcCtxUnwilling", "simulation_refused")),
    "8 an unknown context": (lambda new: new().add(SIMULATE.replace("Simulate", "Other")),
                             ("ProcCtxURINotUnderstood", "unknown_processing_context")),
    "8 an unsigned context": (lambda new: new().sign().add(SIMULATE), NOT_SIGNED),
    "8 a dry run made real": (
        lambda new: hidden(new().add(SIMULATE).sign(), "sb:ProcessingContext"), NOT_SIGNED),
    "10 no Framework": (lambda new: new().remove("sbf:Framework"), (UNREAD, "missing_header")),
    "10 another version": (lambda new: new().set("sbf:Framework", version="1.2"),
                           ("FrameworkVersionMismatch", "framework_mismatch")),
    "11 no Security": (lambda new: new().remove("wsse:Security").unsigned(),
                       ("urn:tas3:status:nosig", "unsigned_message")),
    "11 unsigned where that is optional": (lambda new: new("/optional/").unsigned(),
                                           ("urn:tas3:status:nosig", "unsigned_message")),
    "12 no Timestamp": (lambda new: new().remove("wsu:Timestamp"), (UNREAD, "missing_header")),
    "13 no MessageID": (lambda new: new().remove("wsa:MessageID"), (UNREAD, "missing_addressing")),
    "15 no ReplyTo": (lambda new: new().remove("wsa:ReplyTo"), (UNREAD, "missing_addressing")),
    "15 another ReplyTo": (lambda new: new().set("wsa:ReplyTo/*", "https://other.example.test/"),
                           (UNREAD, "invalid_addressing")),
    "15 an unsigned ReplyTo": (lambda new: new().sign("wsa:ReplyTo"), NOT_SIGNED),
    "16 FaultTo": (
        lambda new: new().add(f"<wsa:FaultTo><wsa:Address>{ANONYMOUS}</wsa:Address></wsa:FaultTo>"),
        (UNREAD, "invalid_addressing")),
    "17 no Sender": (lambda new: new().remove("sb:Sender"), (UNREAD, "missing_header")),
    "17 no providerID": (lambda new: new(sender=""), (UNREAD, "invalid_header")),
    "17 an unsigned Sender": (lambda new: new().sign("sb:Sender"), NOT_SIGNED),
    "17 not the known sender's ID": (lambda new: new(sender="urn:other"),
                                     ("ProviderIDNotValid", "wrong_sender")),
    "17 not the holder's ID": (lambda new: held_by_stranger(new, "urn:new", "urn:other"),
                               ("ProviderIDNotValid", "wrong_sender")),
    "17 a known sender's ID with another key": (lambda new: held_by_stranger(new, None, SENDER),
                                                ("ProviderIDNotValid", "wrong_sender")),
    "2.11 two UsageDirectives": (lambda new: new().pledge(IN_EU).pledge(IN_EU),
                                 (UNREAD, "invalid_header")),
    "2.11 an unsigned pledge": (lambda new: new().sign().pledge(IN_EU), NOT_SIGNED),
    "2.11 two Obligations": (lambda new: new().add(usage(PLEDGE + PLEDGE)), UNHONOURED),
    "2.11 two pledges": (lambda new: new().add(usage(PLEDGE.replace(ASSIGNMENT, 2 * ASSIGNMENT))),
                         UNHONOURED),
    "2.11 another DataType": (lambda new: new().add(usage(PLEDGE.replace("#string", "#anyURI"))),
                              UNHONOURED),
    "2.11 another version": (lambda new: new().pledge("urn:tas3:sol:vers=2"), UNHONOURED),
    "2.11 a mandatory directive in another language": (
        lambda new: new().add(usage("<app:Terms/>", "1")), UNHONOURED),
    "2.14 a bad signature": (lambda new: new().sign(key=key_pair("stranger")),
                             ("urn:tas3:status:badsig", "bad_signature")),
    "2.14 a stale message": (lambda new: new().set(".//wsu:Created", at(-9)),
                             ("urn:tas3:status:badcond", "stale_message")),
    "2.14 another audience": (lambda new: new().carry(assertion("urn:other")),
                              ("urn:tas3:status:badcond", "token_for_another_service")),
    "2.14 Deny": (lambda new: new("/rules/", "<app:Delete/>"),
                  ("urn:tas3:status:deny", "access_denied")),
    "2.14 Deny of the signed Action alone": (
        lambda new: new("/rules/", action="urn:Delete").http(SOAPAction=None),
        ("urn:tas3:status:deny", "access_denied")),
    "2.14 Deny in a dry run": (lambda new: new("/rules/", "<app:Delete/>").add(SIMULATE),
                               ("urn:tas3:status:deny", "access_denied")),
    "2.14 NotApplicable": (
        lambda new: new("/xacml/").carry(assertion(AUDIENCE, attributes={"role": "guest"})),
        ("urn:tas3:status:notapplicable", "access_denied")),
    "2.14 Indeterminate": (lambda new: new("/xacml/"),
                           ("urn:tas3:status:indeterminate", "undecided")),
    "2.11.2 a pledge short of the policy's obligation": (
        lambda new: new("/rules/", "<app:Export/>", action="urn:Export"),
        ("urn:tas3:status:deny", "pledge_too_weak")),
}


@pytest.mark.parametrize("rule", BROKEN)
def test_refuses(message, service, rule):
    make, (status, code) = BROKEN[rule]
    response = make(message).send()
    assert (response.status, *fault_of(response)[1:]) == (500, status, code)
    assert status_of(response) == ("pep:rq:in", status)
    check_signed(response.body, key_pair("sp"))
    assert service.requests == []


def test_policy_judges_the_action_in_soap_12(message):
    assert message("/rules/", soap="soap12", action="urn:Delete").send().code == "access_denied"


def test_a_fault_in_soap_12(message):
    response = message(soap="soap12").remove("sb:Sender").send()
    assert (response.status, fault_of(response)) == (400, ("Sender", UNREAD, "missing_header"))
    check_with_xmlsec(response.body, key_pair("sp"))


def test_a_dry_run_never_reaches_the_application(message, service):
    response = message("/rules/").add(SIMULATE).send()
    assert (response.status, status_of(response)) == (200, ("pep:rq:in", "OK"))
    assert len(check_signed(response.body, key_pair("sp"))[1]) == 0
    assert service.requests == []


def test_the_applications_own_status_stays(message, service):
    service.answer = lambda _: soap_reply(
        header='<tas3:Status ctlpt="urn:example:db" code="urn:example:partial"/>')
    assert status_of(message().send()) == ("urn:example:db", "urn:example:partial")


EXAMPLE_PLEDGE = """urn:tas3:sol:vers=1
    urn:tas3:sol1:delon=1255555377
    urn:tas3:sol1:use=urn:tas3:sol1:use:purpose
    urn:tas3:sol1:share=urn:tas3:sol1:share:group
    urn:tas3:sol1:repouse=urn:tas3:sol1:repouse:oper"""
MET, UNMET = "urn:tas3:sol1:delon=1255566666", "urn:tas3:sol1:delon=1255555000"


def item(number, *terms):
    policy = "\n".join(["urn:tas3:sol:vers=1", *terms])
    return f"""<dataItem id="{number}"><tas3sol:Obligations>{policy}</tas3sol:Obligations>
        <data>value {number}</data></dataItem>"""


def released(message, service, body, header="", pledge=EXAMPLE_PLEDGE):
    service.answer = lambda _: soap_reply(body, header)
    response = (message().pledge(pledge) if pledge else message()).send()
    check_signed(response.body, key_pair("sp"))
    return response


def test_the_worked_example_keeps_only_its_third_item(message, service):
    items = [
        item(1, "urn:tas3:sol:delon=1255555378", "urn:tas3:sol1:use=urn:tas3:sol1:use:transaction"),
        item(2, "urn:tas3:sol:delon=1255555376", "urn:tas3:sol1:use=urn:tas3:sol1:use:purpose",
             "urn:tas3:sol1:repouse=urn:tas3:sol1:repouse:all"),
        item(3, "urn:tas3:sol:delon=1255555378", "urn:tas3:sol1:use=urn:tas3:sol1:use:purpose",
             "urn:tas3:sol1:repouse=urn:tas3:sol1:repouse:oper,"
             "repouse=urn:tas3:sol1:repouse:stat:weekly")]
    response = released(message, service, "".join(items))
    assert find(response.xml, "//dataItem[tas3sol:Obligations]/data/text()") == ["value 3"]
    assert "value 1" not in response.text and "value 2" not in response.text


def test_no_pledge_meets_no_policy_and_an_unknown_obligation_is_never_met(message, service):
    body = item(1, MET) + item(2, "urn:example:burn=1") + "<free id='3'/>"
    assert find(released(message, service, body, pledge=None).xml, "//@id") == ["3"]
    pledge = EXAMPLE_PLEDGE + "\nurn:example:burn=1"
    assert find(released(message, service, body, pledge=pledge).xml, "//@id") == ["1", "3"]


def policies(*applications):
    return '<tas3:ESLPolicies soap11:mustUnderstand="1">' + "".join(
        f"<tas3:ESLApply>{references}{obligation('require', terms)}</tas3:ESLApply>"
        for references, terms in applications) + "</tas3:ESLPolicies>"


def test_policies_in_the_header_withhold_by_id_and_by_path(message, service):
    body = '<data id="a"/><data id="b"/><box id="c"><inner id="d"/><other id="e"/></box>'
    header = policies(('<tas3:ESLRef ref="#a"/><tas3:ESLRef xpath="box/inner"/>', UNMET),
                      ('<tas3:ESLRef ref="#b"/>', MET))
    response = released(message, service, body, header)
    assert find(response.xml, "//@id") == ["b", "c", "e"]
    assert find(response.xml, "//tas3:ESLRef/@*") == ["#b"]


def test_an_answer_that_cannot_be_judged_is_withheld(message, service):
    unclear = released(message, service, "<secret/>", policies(('<tas3:ESLRef ref="#x"/>', UNMET)))
    service.answer = lambda _: Reply(envelope("<secret/>")[:-3],
                                     headers={"Content-Type": "text/xml"})
    for response in (unclear, message().send()):
        assert (response.code, status_of(response)) == ("answer_withheld", ("pep:rs:out", "Failed"))
        assert "secret" not in response.text


def test_the_obligations_of_both_control_points_are_attached(message, service):
    def export(pledge):
        return message("/rules/", "<app:Export/>", action="urn:Export").pledge(pledge).send()

    root = check_signed(export(f"{IN_EU}&amp;{CERTIFIED}").body, key_pair("sp"))
    [text] = find(root, "//sb:UsageDirective/xa:Obligation[@ObligationId='urn:tas3:sol1']"
                        "/*[@AttributeId='urn:tas3:sol1:require']/text()")
    assert text.split() == ["urn:tas3:sol:vers=1", IN_EU, CERTIFIED]
    assert status_of(export(IN_EU)) == ("pep:rs:out", "urn:tas3:status:deny")


def test_one_obligation_does_not_widen_another(message):
    response = message("/rules/", "<app:Study/>", action="urn:Study").pledge(f"{PURPOSE}=a").send()
    assert (response.code, status_of(response)[0]) == ("pledge_too_weak", "pep:rs:out")


def test_no_other_method_carries_an_unsigned_message(site, browser, service):
    response = browser.call(site.url("/optional/"), envelope(QUERY), {"Content-Type": "text/xml"},
                            method="PUT")
    assert (response.refusal, service.requests) == ((405, "wrong_method"), [])


@pytest.mark.parametrize("path", ["/rules/", "/front/"])
def test_policy_judges_the_answer_also_after_an_internal_redirect(message, service, path):
    assert status_of(message(path, QUERY).send()) == ("app", "OK")
    assert b"Signature" not in service.requests[0].body
    service.answer = lambda _: soap_reply("<app:Secret>1234</app:Secret>")
    response = message(path).send()
    assert status_of(response) == ("pep:rs:out", "urn:tas3:status:deny")
    assert not find(response.xml, "//app:Secret")
