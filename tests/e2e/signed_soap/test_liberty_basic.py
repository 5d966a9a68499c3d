"""The Liberty Basic SOAP Binding: which requests reach the application, and how."""

import concurrent.futures

import pytest
from harness import Encryption, key_pair, parse_xml, xmlsec
from liberty_support import AUDIENCE, liberty_config, messages_to, passed
from wss_peer import (ACTION, ISSUER, NS, QUERY, SENDER, assertion, at, canonical, check_signed,
                      check_with_xmlsec, envelope, fault_of, find, membership, sign_with_xmlsec,
                      soap_reply, x509_data, xml)

pytestmark = pytest.mark.no_prefork


@pytest.fixture(scope="module")
def config(legacy_service):
    return liberty_config(legacy_service)


@pytest.fixture
def message(site, service):
    return messages_to(site)


def identity(request):
    return [request.header(f"X-{name}") for name in ("User", "Sender", "Trust", "Issuer")]


def test_the_application_gets_a_plain_envelope_and_the_sender(message, service):
    request = passed(message().http(X_Sender="forged", X_Issuer="forged").send(), service)
    assert canonical(parse_xml(request.body)) == canonical(parse_xml(envelope(QUERY)))
    assert b"wss" not in request.body
    assert identity(request) == [SENDER, SENDER, "known", None]
    assert request.header("SOAPAction") == f'"{ACTION}"'


def test_xmlsec_signs_the_request_and_verifies_the_answer(message, service):
    sent = message()
    response = sent.send(data=sign_with_xmlsec(sent))
    passed(response, service)
    check_with_xmlsec(response.body, key_pair("sp"))
    header, body = response.xml
    assert find(header, "wsa:RelatesTo/text()") == [sent.id]
    assert find(header, "wsa:Action/text()") == [ACTION + "Response"]
    assert find(header, "wsa:MessageID/text()") not in ([], [sent.id])
    assert find(header, "sbf:Framework[@version='2.0']/@sbfprofile:profile") == [
        "urn:liberty:sb:profile:basic"]
    assert find(header, "wsse:Security[@soap11:mustUnderstand='1']/wsu:Timestamp/wsu:Created")
    assert find(body, "app:QueryResponse/text()") == ["in stock"]


def test_a_bearer_assertion_names_the_user(message, service):
    token = assertion(AUDIENCE, attributes={"role": "staff", "soap.sender": "forged"})
    request = passed(message().carry(token).send(), service)
    assert identity(request) == ["ann", SENDER, "known", ISSUER]
    assert (request.header("X-Level"), request.header("X-Role")) == ("urn:example:level:3", "staff")


def test_a_holder_of_key_assertion_vouches_for_an_unknown_key(message, service):
    key = key_pair("stranger")
    token = assertion(AUDIENCE, holder=key, presenter="https://new.example.test")
    request = passed(message("/held/", key=key).carry(token, names_key=True).send(), service)
    assert identity(request) == ["ann", "https://new.example.test", "holder-of-key", ISSUER]


def test_one_assertion_may_vouch_for_the_key_and_another_name_the_user(message, service):
    key = key_pair("stranger")
    sent = message(key=key).carry(assertion(AUDIENCE, user="portal", holder=key), names_key=True)
    user, sender, *_ = identity(passed(sent.carry(assertion(AUDIENCE)).send(), service))
    assert user == "ann" and sender.startswith("key:")


def test_the_sender_is_the_one_of_several_holders_who_signed(message, service):
    def add_holder(token):
        other = assertion(AUDIENCE, holder=key_pair("other"), presenter="https://old.example.test")
        find(token, ".//saml:SubjectConfirmation")[0].addprevious(
            find(other, ".//saml:SubjectConfirmation")[0])

    key = key_pair("stranger")
    token = assertion(AUDIENCE, holder=key, presenter="https://new.example.test", edit=add_holder)
    request = passed(message("/held/", key=key).carry(token, names_key=True).send(), service)
    assert identity(request)[1] == "https://new.example.test"


def encrypt_parts(token):
    for path, wrapper in (("NameID", "EncryptedID"), ("Attribute", "EncryptedAttribute")):
        xmlsec.encrypt_in_place(find(token, f".//saml:{path}")[0], f"saml:{wrapper}",
                                Encryption(key_pair("sp")))


def test_encrypted_identifiers_and_attributes_are_opened(message, service):
    request = passed(message().carry(assertion(AUDIENCE, edit=encrypt_parts)).send(), service)
    assert (request.header("X-User"), request.header("X-Role")) == ("ann", "staff")


def test_a_whole_assertion_may_be_encrypted(message, service):
    sent = message().carry(assertion(AUDIENCE))
    xmlsec.encrypt_in_place(sent["saml:Assertion"], "saml:EncryptedAssertion",
                            Encryption(key_pair("sp")))
    assert passed(sent.send(), service).header("X-User") == "ann"


ACCEPTED = {
    "no To": lambda new: new().remove("wsa:To"),
    "the entity ID as To": lambda new: new().set("wsa:To", AUDIENCE),
    "an empty SOAPAction": lambda new: new().http(SOAPAction='""'),
    "no SOAPAction": lambda new: new().http(SOAPAction=None),
    "a clock that is four minutes slow": lambda new: new().set(".//wsu:Created", at(-4)),
    "an Expires that is yet to come":
        lambda new: new().add(f"<wsu:Expires>{at(1)}</wsu:Expires>", to="wsu:Timestamp"),
    "no KeyInfo": lambda new: new().remove("wsse:BinarySecurityToken").sign(key_info=""),
    "the certificate in KeyInfo": lambda new: new().remove("wsse:BinarySecurityToken").sign(
        key_info=x509_data(key_pair("wsc"))),
    "ECDSA": lambda new: new(key=key_pair("wsc", "p256")),
    "SHA-1 from a legacy sender": lambda new: new(key=key_pair("old")).sign(hash_name="sha1"),
    "headers for the next actor": lambda new: new().set(
        "sbf:Framework", **{"soap11:actor": "http://schemas.xmlsoap.org/soap/actor/next"}),
}


@pytest.mark.parametrize("form", ACCEPTED)
def test_accepts(message, service, form):
    passed(ACCEPTED[form](message).send(), service)


def test_accepts_utf_16_in_chunks(message, service):
    sent = message("/ws/", "<app:Query>Zoë 李</app:Query>")
    data = sent.http(Content_Type="text/xml; charset=utf-16").bytes().decode().encode("utf-16")
    request = passed(sent.send(data=[data[:999], data[999:]]), service)
    assert "Zoë 李" in request.body.decode() and "utf-8" in request.header("Content-Type")


def moved(sent, path, into="<app:Wrapper/>"):
    """Hides a signed part in the Header, where its reference still finds it."""
    part = sent.body if path == "Body" else sent[path]
    sent.add(into).header[-1].append(part)
    return sent


def with_new_body(sent):
    sent.root.append(xml("<soap11:Body><app:Delete/></soap11:Body>"))
    return sent


def with_twin_body(sent):
    with_new_body(moved(sent, "Body")).root[1].attrib.update(sent.body.attrib)
    return sent


def altered(element, text):
    element.text = text


def with_altered(sent, path):
    find(sent.root, path)[0].text = "other"
    return sent


def with_other_token(sent):
    token, other = sent["saml:Assertion"], assertion(AUDIENCE, user="bob")
    other.set("ID", token.get("ID"))
    sent.security.replace(token, other)
    return sent


def bearer(new, audience=AUDIENCE, **choices):
    return new().carry(assertion(audience, **choices))


def held(new, holder, names_key=True):
    return new().carry(assertion(AUDIENCE, holder=key_pair(holder)), names_key)


def confirmed_for(attributes):
    return lambda token: find(token, ".//saml:SubjectConfirmation")[0].append(
        xml(f"<saml:SubjectConfirmationData {attributes}/>"))


UNREAD = "IDStarMsgNotUnderstood"
NO_HEADER = ("MessageAddressingHeaderRequired", UNREAD, "missing_addressing")
BAD_HEADER = ("InvalidAddressingHeader", UNREAD, "invalid_addressing")
MISMATCH = ("FrameworkVersionMismatch", "FrameworkVersionMismatch", "framework_mismatch")
STALE = ("Client", "StaleMsg", "stale_message")
ELSEWHERE = "<wsa:Address>https://elsewhere.example.test/</wsa:Address>"


def client(code, status="InappropriateCredentials"):
    return "Client", status, code


# Each message breaks one rule. The number is the section that makes it.
BROKEN = {
    "2.1 SOAP 1.2": (lambda new: new(soap="soap12"),
                     ("VersionMismatch", UNREAD, "wrong_soap_version")),
    "2.1 two Bodies": (lambda new: with_new_body(new().sign()), client("malformed_soap", UNREAD)),
    "2.2 another SOAPAction": (lambda new: new().http(SOAPAction='"urn:example:shop:Delete"'),
                               ("InvalidAddressingHeader", UNREAD, "action_mismatch")),
    "3.2 no MessageID": (lambda new: new().remove("wsa:MessageID"), NO_HEADER),
    "3.2 two MessageIDs": (lambda new: new().repeat("wsa:MessageID"), BAD_HEADER),
    "3.2 an empty MessageID": (lambda new: new().set("wsa:MessageID", " "), BAD_HEADER),
    "3.3 an answer as a request": (lambda new: new(relates_to="urn:example:1"), BAD_HEADER),
    "3.4 no Action": (lambda new: new().remove("wsa:Action"), NO_HEADER),
    "3.4 two Actions": (lambda new: new().repeat("wsa:Action"), BAD_HEADER),
    "4.2 an Action that is not listed": (lambda new: new("/listed/", action="urn:example:other"),
                                         ("ActionNotSupported", UNREAD, "unknown_action")),
    "4.2 a Body that is not the Action's": (lambda new: new("/listed/", "<app:Delete/>"),
                                            ("InvalidAddressingHeader", UNREAD, "action_mismatch")),
    "3.5 no Framework": (lambda new: new().remove("sbf:Framework"),
                         client("missing_header", UNREAD)),
    "3.5 two Frameworks": (lambda new: new().repeat("sbf:Framework"),
                           client("invalid_header", UNREAD)),
    "3.5 another version": (lambda new: new().set("sbf:Framework", version="1.2"), MISMATCH),
    "3.5 no profile": (lambda new: new().set("sbf:Framework", **{"sbfprofile:profile": None}),
                       MISMATCH),
    "3.5 another actor": (lambda new: new().set("sbf:Framework", **{"soap11:actor": "urn:other"}),
                          client("wrong_actor", "InvalidActor")),
    "3.6 To another host": (lambda new: new().set("wsa:To", "https://other.example.test/ws/"),
                            ("DestinationUnreachable", UNREAD, "wrong_address")),
    "3.6 To another path": (lambda new: new().set("wsa:To", new("/small/").url),
                            ("DestinationUnreachable", UNREAD, "wrong_address")),
    "3.6 two Tos": (lambda new: new().repeat("wsa:To"), BAD_HEADER),
    "1.3 a reply elsewhere": (lambda new: new().add(f"<wsa:ReplyTo>{ELSEWHERE}</wsa:ReplyTo>"),
                              BAD_HEADER),
    "3.7 no Security": (lambda new: new().remove("wsse:Security").unsigned(),
                        client("unsigned_message")),
    "3.7 two Securities": (lambda new: new().add('<wsse:Security soap11:actor="urn:other"/>'),
                           client("invalid_header", UNREAD)),
    "3.7 no mustUnderstand": (
        lambda new: new().set("wsse:Security", **{"soap11:mustUnderstand": "0"}),
        client("security_not_mandatory", "InvalidMustUnderstand")),
    "3.7 no Timestamp": (lambda new: new().remove("wsu:Timestamp"),
                         client("missing_header", UNREAD)),
    "3.7 no Created": (lambda new: new().remove(".//wsu:Created"),
                       client("missing_header", UNREAD)),
    "3.7 created long ago": (lambda new: new().set(".//wsu:Created", at(-6)), STALE),
    "3.7 created in the future": (lambda new: new().set(".//wsu:Created", at(6)), STALE),
    "3.7 outside a narrow window": (lambda new: new("/held/").set(".//wsu:Created", at(-2)), STALE),
    "3.7 just expired": (
        lambda new: new().add(f"<wsu:Expires>{at(-0.1)}</wsu:Expires>", to="wsu:Timestamp"), STALE),
    "3.7.1 no signature": (lambda new: new().unsigned(), client("unsigned_message")),
    "3.7.1 two signatures": (lambda new: new().sign().repeat("ds:Signature"),
                             client("malformed_message", UNREAD)),
    **{f"3.7.1 unsigned {part}": (lambda new, part=part: bearer(new).sign(part),
                                  client("part_not_signed"))
       for part in ("Body", "wsa:MessageID", "wsa:Action", "wsa:To", "sbf:Framework",
                    "wsu:Timestamp", "wsse:BinarySecurityToken", "saml:Assertion")},
    "3.7.1 an altered Body": (lambda new: with_altered(new().sign(), "//app:item"),
                              client("bad_signature")),
    "3.7.1 an altered header": (lambda new: with_altered(new().sign(), "//wsa:MessageID"),
                                client("bad_signature")),
    "3.7.1 signed with another key": (lambda new: new().sign(key=key_pair("stranger")),
                                      client("bad_signature")),
    "3.7.1 SHA-1": (lambda new: new().sign(hash_name="sha1"), client("weak_algorithm")),
    "3.7.1 SHA-1 beside a legacy sender": (lambda new: new().sign(hash_name="sha1", key_info=""),
                                           client("weak_algorithm")),
    "3.7.1 the signed Body in a header": (lambda new: with_new_body(moved(new().sign(), "Body")),
                                          client("part_not_signed")),
    "3.7.1 two Bodies with one ID": (lambda new: with_twin_body(new().sign()),
                                     client("forbidden_xml", UNREAD)),
    "3.7.1 the signed To hidden": (lambda new: moved(new().sign(), "wsa:To"),
                                   client("part_not_signed")),
    "3.7.1 the signed To as a token": (
        lambda new: (sent := new().sign()).add(sent["wsa:To"], to="wsse:Security"),
        client("part_not_signed")),
    "3.7.1 the signed certificate as a header": (
        lambda new: (sent := new().sign()).add(sent["wsse:BinarySecurityToken"]),
        client("part_not_signed")),
    "3.7.1 the signed assertion hidden": (lambda new: moved(bearer(new).sign(), "saml:Assertion"),
                                          client("bad_signature")),
    "3.7.1 an assertion added": (lambda new: new().sign().carry(assertion(AUDIENCE)),
                                 client("part_not_signed")),
    "3.7.1 an unsigned mandatory header": (
        lambda new: new().sign().add('<app:Tenant soap11:mustUnderstand="1"/>'),
        ("MustUnderstand", UNREAD, "not_understood")),
    "3.7.2 an unknown key": (lambda new: new(key=key_pair("stranger")),
                             client("untrusted_certificate")),
    "3.7.2 an unknown key with a bearer assertion": (
        lambda new: new(key=key_pair("stranger")).carry(assertion(AUDIENCE)),
        client("untrusted_certificate")),
    "3.7.2 a known sender's ID for another key": (
        lambda new: new(key=key_pair("stranger")).carry(
            assertion(AUDIENCE, holder=key_pair("stranger"), presenter=SENDER), names_key=True),
        client("wrong_sender", "ProviderIDNotValid")),
    "3.7.3 an assertion signed by its ID": (lambda new: bearer(new).sign(by_reference=False),
                                            client("part_not_signed")),
    "3.7.3 an assertion exchanged": (lambda new: with_other_token(bearer(new).sign()),
                                     client("invalid_token")),
    "3.7.3 an unsigned assertion": (lambda new: bearer(new, signed=False), client("invalid_token")),
    "3.7.3 an unknown issuer": (lambda new: bearer(new, issuer="urn:other"),
                                client("invalid_token")),
    "3.7.3 not the issuer's key": (lambda new: bearer(new, key=key_pair("wsc")),
                                   client("invalid_token")),
    "3.7.3 an expired assertion": (lambda new: bearer(new, lifetime=(-20, -10)),
                                   client("token_expired")),
    "3.7.3 an early assertion": (lambda new: bearer(new, lifetime=(10, 20)),
                                 client("token_not_yet_valid")),
    "3.7.3 an expired confirmation": (
        lambda new: bearer(new, edit=confirmed_for(f'NotOnOrAfter="{at(-10)}"')),
        client("token_expired")),
    "3.7.3 an assertion from a login": (
        lambda new: bearer(new, edit=confirmed_for('InResponseTo="_1"')),
        client("login_used_as_token")),
    "3.7.3 another audience": (lambda new: bearer(new, "urn:other"),
                               client("token_for_another_service")),
    "3.7.3 no audience": (lambda new: bearer(new, None), client("token_for_another_service")),
    "3.7.3 sender-vouches": (
        lambda new: bearer(new, method="urn:oasis:names:tc:SAML:2.0:cm:sender-vouches"),
        client("unusable_token")),
    "3.7.3 SAML 1.1": (
        lambda new: new().carry(membership(key_pair("wsc"), "a", "b", audience=AUDIENCE), True),
        client("unusable_token")),
    "3.7.3 two users": (lambda new: bearer(new).carry(assertion(AUDIENCE, user="bob")),
                        client("several_tokens")),
    "3.7.4 another holder": (lambda new: held(new, "stranger", False), client("key_not_confirmed")),
    "3.7.4 another holder's assertion beside one's own": (
        lambda new: held(new, "wsc").carry(
            assertion(AUDIENCE, user="admin", holder=key_pair("stranger"))),
        client("key_not_confirmed")),
    "3.7.4 KeyInfo names a holder who did not sign": (lambda new: held(new, "stranger"),
                                                      client("bad_signature")),
    "3.7.4 KeyInfo does not name the assertion": (lambda new: held(new, "wsc", False),
                                                  client("key_not_confirmed")),
    "4.2 bearer where a holder is needed": (lambda new: new("/held/").carry(assertion(AUDIENCE)),
                                            client("wrong_mechanism")),
}


@pytest.mark.parametrize("rule", BROKEN)
def test_refuses(message, service, rule):
    make, expected = BROKEN[rule]
    response = make(message).send()
    assert (response.status, fault_of(response)) == (500, expected)
    check_signed(response.body, key_pair("sp"))
    assert service.requests == []


def test_a_fault_relates_to_the_request_and_leads_to_the_log(server, message):
    sent = message(key=key_pair("stranger"))
    response = sent.send()
    check_with_xmlsec(response.body, key_pair("sp"))
    assert find(response.xml, "//wsa:RelatesTo/text() | //lu:Status/@ref") == [sent.id, sent.id]
    assert find(response.xml, "//wsa:Action/text()") == [NS["wsa"] + "/soap/fault"]
    assert server.spell("PepTrustSender") in server.log.line_for(response)


@pytest.mark.parametrize("data, content_type, expected", [
    (None, None, (405, "wrong_method")),
    (b"", "text/xml", (500, "malformed_xml")),
    (b"<a/>", "text/xml", (500, "not_soap")),
    (b"a=1", "text/plain", (500, "not_soap")),
    (b'<!DOCTYPE a [<!ENTITY b "c">]><a/>', "text/xml", (500, "forbidden_xml")),
    (b"--b--", "multipart/related; boundary=b", (415, "unsigned_attachments")),
    (b" " * 9000, "text/xml", (413, "too_large")),
    ([b" " * 9000], "text/xml", (413, "too_large")),
], ids=lambda value: str(value)[:24])
def test_what_is_no_message_gets_a_signed_fault(site, browser, service, data, content_type,
                                                expected):
    response = browser.call(site.url("/small/"), data, {"Content-Type": content_type})
    assert response.refusal == expected
    check_signed(response.body, key_pair("sp"))
    assert service.requests == []


def test_a_message_passes_once_among_all_workers(message, service):
    sent = message().sign()
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(lambda _: sent.send(), range(8)))
    assert [fault_of(each) for each in responses if each.status != 200] == 7 * [
        client("duplicate_message", "DuplicateMsg")]
    assert len(service.requests) == 1
    assert message().set("wsa:MessageID", sent.id).send().code == "duplicate_message"


def test_a_forgery_does_not_use_up_a_message_id(message, service):
    sent = message()
    assert message().set("wsa:MessageID", sent.id).sign(key=key_pair("stranger")).send().code == (
        "bad_signature")
    passed(sent.send(), service)


def test_only_what_is_signed_reaches_the_application(message, service):
    sent = message().add("<app:Tenant>north</app:Tenant>").sign()
    sent.add("<app:Decoy><soap11:Body><app:Delete/></soap11:Body></app:Decoy>")
    request = passed(sent.send(data=sent.bytes().replace(b">tea<", b">t<!---->e<![CDATA[a]]><")),
                     service)
    assert b">tea<" in request.body
    assert canonical(parse_xml(request.body)) == envelope(QUERY, "<app:Tenant>north</app:Tenant>")


def test_unsigned_headers_can_be_let_through(message, service):
    request = passed(message("/lenient/").sign().add("<app:Trace>7</app:Trace>").send(), service)
    assert find(request.body, "//app:Trace/text()") == ["7"]


def test_policy_sees_sender_user_issuer_and_level(message, service):
    def call(body=QUERY, key=None, **choices):
        return message("/policy/", body, key=key).carry(assertion(AUDIENCE, **choices)).send()

    passed(call(), service)
    for response in (
            call(user="bob"), call(key=key_pair("old")), call("<app:Delete/>"),
            call(edit=lambda token: altered(find(token, ".//saml:AuthnContext/*")[0], "urn:low"))):
        assert response.code == "access_denied"
        check_signed(response.body, key_pair("sp"))
    assert len(service.requests) == 1


def test_an_optional_signature_is_still_checked(site, browser, message, service):
    assert passed(message("/either/").send(), service).header("X-User") == SENDER
    assert message("/either/", key=key_pair("stranger")).send().code == "untrusted_certificate"
    plain = browser.call(site.url("/either/"), envelope(QUERY), {"Content-Type": "text/xml"})
    assert plain.body == soap_reply().body and service.requests[-1].header("X-User") is None


def test_a_login_cannot_assert_a_sender(site, browser, service):
    browser.login(site.endpoint("login?return=/either/"), name_id="ann",
                  attributes={"soap.sender": [SENDER]})
    assert identity(service.requests[-1])[:2] == ["ann", None]
