"""PepSoapCall: a legacy client's request is signed, and the answer checked."""

import gzip
import re

import pytest
from harness import Browser, Config, Location, Reply, Site, key_pair
from harness.markup import as_bytes
from wss_peer import (ACTION, ANONYMOUS, ISSUER, QUERY, SENDER, Message, assertion, at, canonical,
                      check_signed, check_with_xmlsec, content_type, envelope, find, membership,
                      parse_xml, soap_reply, status_of)

pytestmark = pytest.mark.no_prefork

PROFILES = ("liberty-basic", "id-wsf", "nextgrid")
PEER = "https://wsp.example.test"
URL = "https://wsp.example.test/shop"
SLA = "https://billing.example.test/sla"
PLEDGE = "urn:tas3:sol1:use=urn:tas3:sol1:use:session"
STOCK = "<app:Stock>7</app:Stock>"
QUERIES = 'deny if env.answer == "Secret"\npermit if action == "Query"\n'


def rules(points):
    return "".join(f'deny if env.control_point == "urn:tas3:ctlpt:pep:{point}" '
                   f'and param.stop == "{point}"\n' for point in points) + "permit\n"


@pytest.fixture(scope="module")
def config(legacy_service):
    def to_python(path, profile, options=""):
        return Location(path, f"PepSoapCall {profile} {URL} {PEER} {options}", legacy_service.url)

    def to_our_service(path, profile, options="", directives=""):
        call = f"PepSoapCall {profile} {PEER} {PEER} {options}\n{directives}"
        return Location(path, call, "@url:service@")

    def provided(path, profile, directives=""):
        return Location(path, f"""
            PepAuth signed-soap
            PepSoapProfile {profile}
            PepHeader X-User user
            PepHeader X-Group subject.group
            {directives}""", legacy_service.url)

    caller = key_pair("wsc")
    return Config([
        Site(f"""
            PepEntityId {SENDER}
            PepKeyPair {caller}
            PepTrustSender {PEER} {key_pair("sp").cert}
            PepTrustSender https://third.example.test {key_pair("old").cert}
            PepTrustIssuer {ISSUER} {key_pair("sts").cert}
            PepStsRelyingParty {PEER} {key_pair("sp").cert}
        """, [
            *(to_python(f"/{profile}/", profile) for profile in PROFILES),
            to_python("/pledged/", "id-wsf", f"pledge={PLEDGE}"),
            to_python("/carried/", "liberty-basic", "token=@dir@/held.xml"),
            to_python("/queries/", "id-wsf", "\nPepProtocol soap\nPepPolicy @dir@/queries.rules"),
            Location("/certified/", f"PepSoapCall nextgrid {URL} CN=wsp", legacy_service.url),
            Location("/rewritten/", f"PepSoapCall nextgrid {URL} {PEER} context={SLA}",
                     legacy_service.url, nginx="rewrite ^ /shop break;"),
            to_our_service("/held/", "liberty-basic", "token=@dir@/held.xml"),
            to_our_service("/user/", "liberty-basic", "",
                           f"PepAuth sso\nPepSendToken {PEER} in=soap"),
            to_our_service("/grid/", "nextgrid", f"context={SLA} token=@dir@/member.xml"),
            to_our_service("/points/", "id-wsf", "", "PepPolicy @dir@/caller.rules"),
        ]),
        Site(f"""
            PepEntityId {PEER}
            PepTrustSender {SENDER} {caller.cert}
            PepTrustIssuer {SENDER} {caller.cert}
            PepTrustIssuer {ISSUER} {key_pair("sts").cert}
        """, [
            provided("/held/", "liberty-basic mechanism=holder-of-key"),
            provided("/user/", "liberty-basic mechanism=bearer"),
            provided("/grid/", "nextgrid", f"PepSoapContext * {SLA}"),
            provided("/points/", "id-wsf", "PepPolicy @dir@/service.rules"),
        ], name="service"),
    ], files={"held.xml": as_bytes(assertion(PEER, holder=caller, lifetime=(-1, 60))),
              "member.xml": as_bytes(membership(caller, "group", "physics", minutes=60)),
              "queries.rules": QUERIES,
              "caller.rules": rules(["rq:out", "rs:in"]),
              "service.rules": rules(["rq:in", "rs:out"])})


@pytest.fixture
def call(site, service):
    def post(path, body=QUERY, header="", soap="soap11", action=ACTION, browser=None):
        headers = {"Content-Type": content_type(soap), "SOAPAction": f'"{action}"'}
        return (browser or Browser()).call(site.url(path), envelope(body, header, soap), headers)

    return post


def answering(profile, edit=lambda answer: answer, body=STOCK, key=None):
    """A provider that is not ours."""
    def answer(request):
        made = Message(profile, None, body, key=key or key_pair("sp"), sender=PEER,
                       soap="soap12" if find(request.body, "/soap12:*") else "soap11",
                       relates_to=find(request.body, "//wsa:MessageID")[0].text)
        return Reply(gzip.compress(edit(made).bytes()),
                     headers={"Content-Type": content_type(made.soap), "Content-Encoding": "gzip"})

    return answer


@pytest.mark.parametrize("profile, soap", [*((name, "soap11") for name in PROFILES),
                                           ("id-wsf", "soap12"), ("nextgrid", "soap12")])
def test_signs_the_request_and_gives_a_plain_answer(call, service, profile, soap):
    service.answer = answering(profile)
    own = f'<app:Tenant>north</app:Tenant><wsa:To>{ANONYMOUS}</wsa:To><sb:Sender providerID="x"/>'
    response = call(f"/{profile}/", header=own, soap=soap)
    assert (response.status, canonical(response.xml)) == (200, envelope(STOCK, soap=soap))

    [request] = service.requests
    check_with_xmlsec(request.body, key_pair("wsc"))
    header = check_signed(request.body, key_pair("wsc"))[0]
    assert find(header, "(app:Tenant | wsa:To | wsa:Action)/text()") == ["north", URL, ACTION]
    assert find(header, "sb:Sender/@providerID | wsa:ReplyTo/*/text()") == (
        [SENDER, ANONYMOUS] if profile == "id-wsf" else [])
    assert len(find(header, "sbf:Framework")) == (profile != "nextgrid")


def test_an_assertion_is_signed_by_reference_and_names_the_key(call, service):
    service.answer = answering("liberty-basic")
    assert call("/carried/", action="").status == 200
    root = check_signed(service.requests[0].body, key_pair("wsc"))
    assert find(root, "//ds:KeyInfo//wsse:KeyIdentifier/text()") == find(root, "//@ID")
    assert find(root, "//wsa:Action/text()") == [ACTION]


def test_a_rewritten_request_is_signed_once(call, service):
    service.answer = answering("nextgrid")
    assert call("/rewritten/").status == 200
    assert len(find(service.requests[0].body, "//ngsec:FederationContext")) == 1


def altered(answer):
    answer.sign().body[0].text = "8"
    return answer


UNFIT = {
    "unsigned_message": answering("id-wsf", Message.unsigned),
    "bad_signature": answering("id-wsf", altered),
    "untrusted_certificate": lambda sent: answering("id-wsf", key=key_pair("stranger"))(sent),
    "wrong_sender": lambda sent: answering(
        "id-wsf", lambda made: made.set("sb:Sender", providerID="https://third.example.test"),
        key=key_pair("old"))(sent),
    "unrelated_answer": answering("id-wsf", lambda made: made.set("wsa:RelatesTo", "urn:other")),
    "unrelated_answer: the RelationshipType": answering(
        "id-wsf", lambda made: made.set("wsa:RelatesTo", RelationshipType="urn:other")),
    "missing_addressing": answering("id-wsf", lambda made: made.remove("wsa:RelatesTo")),
    "invalid_addressing": answering("id-wsf", lambda made: made.repeat("wsa:RelatesTo")),
    "part_not_signed": answering("id-wsf", lambda made: made.sign("wsa:RelatesTo")),
    "missing_header": answering("id-wsf", lambda made: made.remove("sb:Sender")),
    "stale_message": answering("id-wsf", lambda made: made.set(".//wsu:Created", at(-9))),
    "not_soap": lambda _: Reply("<html>Stock</html>", 503, {"Content-Type": "text/html"}),
}


@pytest.mark.parametrize("cause", UNFIT)
def test_refuses_an_answer(server, call, service, cause):
    service.answer = UNFIT[cause]
    response = call("/id-wsf/")
    assert (response.status, response.code) == (500, "unverified_answer")
    assert status_of(response) == ("pep:rs:in", "urn:tas3:status:badsig")
    assert cause in server.log.line_for(response)
    assert not find(response.xml, "//app:Stock | //wsse:Security")


def test_an_issuer_cannot_name_another_key_as_the_peer(server, call, service):
    key = key_pair("stranger")
    token = assertion(None, holder=key, presenter="CN=wsp")
    service.answer = answering("nextgrid", lambda made: made.carry(token, True), key=key)
    response = call("/certified/")
    assert response.code == "unverified_answer"
    assert "wrong_sender" in server.log.line_for(response)


def test_the_client_gets_only_what_this_site_pledged_for(call, service):
    items = "".join(f"""<item id="{use}"><tas3sol:Obligations>
        urn:tas3:sol1:use=urn:tas3:sol1:use:{use}</tas3sol:Obligations></item>"""
                    for use in ("transaction", "user"))
    service.answer = answering("id-wsf", body=items)
    response = call("/pledged/", header="<sb:UsageDirective>forged</sb:UsageDirective>")
    assert find(response.xml, "//@id") == ["user"]
    [directive] = find(service.requests[0].body, "//sb:UsageDirective")
    assert "".join(directive.itertext()).split() == ["urn:tas3:sol:vers=1", PLEDGE]


def test_only_messages_and_descriptions_pass(site, browser, call, service):
    service.answer = lambda _: Reply("<definitions/>")
    assert browser.call(site.url("/id-wsf/?wsdl")).text == "<definitions/>"
    for query in ("op=delete", "wsdl&op=delete"):
        assert browser.call(site.url(f"/id-wsf/?{query}")).code == "wrong_method"
    response = browser.call(site.url("/id-wsf/"), b"<a/>", {"Content-Type": "text/xml"})
    assert response.code == "not_soap"
    assert call("/liberty-basic/", soap="soap12").code == "wrong_soap_version"
    assert len(service.requests) == 1


@pytest.mark.parametrize("path, user, group", [("/held/", "ann", None),
                                               ("/grid/", SENDER, "physics")])
def test_one_site_of_ours_calls_another(call, service, path, user, group):
    assert canonical(call(path).xml) == soap_reply().body
    [request] = service.requests
    assert canonical(parse_xml(request.body)) == envelope(QUERY)
    assert (request.header("X-User"), request.header("X-Group")) == (user, group)


def test_a_call_carries_a_token_for_the_user_who_signed_in(site, browser, call, service):
    browser.login(site.endpoint("login?return=/saml/session"), name_id="zoe")
    assert call("/user/", browser=browser).status == 200
    assert service.requests[0].header("X-User") == "zoe"


@pytest.mark.parametrize("point, reached", [("rq:out", 0), ("rq:in", 0), ("rs:out", 1),
                                            ("rs:in", 1)])
def test_policy_decides_at_each_control_point(call, service, point, reached):
    response = call(f"/points/?stop={point}")
    assert (response.status, status_of(response)) == (500, (f"pep:{point}", "urn:tas3:status:deny"))
    assert len(service.requests) == reached
    assert status_of(call("/points/")) == ("app", "OK")


def test_policy_judges_the_action_that_would_be_signed(call, service):
    service.answer = answering("id-wsf")
    assert call("/queries/").status == 200
    response = call("/queries/", action="urn:example:shop:Delete")
    assert (response.code, status_of(response)[0]) == ("access_denied", "pep:rq:out")
    assert len(service.requests) == 1


def test_a_policy_on_answers_loads_without_a_warning(config_test):
    location = Location("/a/", f"PepSoapCall id-wsf {URL} {PEER}\nPepPolicy @dir@/a.rules")
    text = 'deny if env.answer == "Secret" or env.unknown == "1"\n' + rules(["rs:in"])
    said = config_test(Config.of(location, files={"a.rules": text})).stdout
    assert re.findall(r"(\S+) is always missing", said) == ["env.unknown"]
