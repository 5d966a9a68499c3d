"""The application's answer is signed, or withheld."""

import gzip
import zlib

import pytest
from harness import Reply, key_pair
from harness.markup import as_bytes
from liberty_support import liberty_config, messages_to, passed
from wss_peer import NS, check_signed, check_with_xmlsec, envelope, fault_of, find, soap_reply

pytestmark = pytest.mark.no_prefork


@pytest.fixture(scope="module")
def config(legacy_service):
    return liberty_config(legacy_service)


@pytest.fixture
def message(site, service):
    return messages_to(site)


def recoded(transform, **headers):
    reply = soap_reply("<app:QueryResponse>Zoë</app:QueryResponse>")
    headers = {key.replace("_", "-"): value for key, value in headers.items()}
    return Reply(transform(reply.body), headers={**reply.headers, "ETag": '"1"', **headers})


def in_chunks(data):
    return [data[start:start + 50] for start in range(0, len(data), 50)]


ANSWERS = {
    "in chunks": recoded(in_chunks),
    "with gzip": recoded(gzip.compress, Content_Encoding="gzip"),
    "with deflate": recoded(zlib.compress, Content_Encoding="deflate"),
    "with gzip in chunks": recoded(lambda data: in_chunks(gzip.compress(data)),
                                   Content_Encoding="gzip"),
    "in Latin-1": recoded(lambda data: data.decode().encode("latin-1"),
                          Content_Type="text/xml; charset=iso-8859-1"),
    "with a default namespace": recoded(lambda _: (
        f'<Envelope xmlns="{NS["soap11"]}" xmlns:wsu="urn:other"><Body><!-- note -->'
        f'<QueryResponse xmlns="{NS["app"]}" a="&#10;">Zoë<b xmlns="">&#13;</b></QueryResponse>'
        "</Body></Envelope>").encode()),
}


@pytest.mark.parametrize("form", ANSWERS)
def test_signs_an_answer(message, service, form):
    service.answer = lambda _: ANSWERS[form]
    response = message().http(Accept_Encoding="gzip").send()
    assert response.status == 200
    check_with_xmlsec(response.body, key_pair("sp"))
    assert find(response.xml, "//app:QueryResponse/text()") == ["Zoë"]
    assert "Content-Encoding" not in response.headers and "ETag" not in response.headers


def test_signs_an_answer_that_is_longer_than_the_servers_buffers(message, service):
    service.answer = lambda _: soap_reply(f"<app:QueryResponse>{'x' * 500000}</app:QueryResponse>")
    assert len(check_signed(message().send().body, key_pair("sp"))[1][0].text) == 500000


def test_signs_the_applications_fault_and_its_headers(message, service):
    fault = "<soap11:Fault><faultcode>soap11:Server</faultcode></soap11:Fault>"
    service.answer = lambda _: soap_reply(fault, "<app:Trace>7</app:Trace>", status=500)
    response = message().send()
    assert (response.status, fault_of(response)) == (500, ("Server",))
    assert find(check_signed(response.body, key_pair("sp")), "//app:Trace/text()") == ["7"]


def test_an_acknowledgement_becomes_a_signed_answer(message, service):
    service.answer = lambda _: Reply(status=202)
    response = message("/listed/").send()
    passed(response, service)
    assert find(response.xml, "//wsa:Action/text()") == ["urn:example:shop:Stock"]


LONG = as_bytes(envelope(f"<app:secret>{'x' * 9000}</app:secret>"))
TEXT_XML = {"Content-Type": "text/xml"}
UNFIT = {
    "a page": Reply("<html>secret</html>", 500, {"Content-Type": "text/html"}),
    "broken XML": Reply(envelope("<app:secret/>")[:-9], headers=TEXT_XML),
    "too long": Reply(LONG, headers=TEXT_XML),
    "too long in chunks": Reply(in_chunks(LONG), headers=TEXT_XML),
    "too long once inflated": Reply(gzip.compress(LONG),
                                    headers={**TEXT_XML, "Content-Encoding": "gzip"}),
    "an unknown coding": Reply(b"secret", headers={**TEXT_XML, "Content-Encoding": "br"}),
    "SOAP 1.2": soap_reply("<app:secret/>", soap="soap12"),
}


@pytest.mark.parametrize("form", UNFIT)
def test_withholds_an_answer(message, service, form):
    service.answer = lambda _: UNFIT[form]
    response = message("/small/").send()
    assert fault_of(response) == ("Server", "Failed", "answer_withheld")
    assert "secret" not in response.text
    check_signed(response.body, key_pair("sp"))


@pytest.mark.parametrize("path", ["/down/", "/ws/"])
def test_an_application_that_is_down_or_breaks_off_gives_a_signed_fault(server, message, service,
                                                                        path):
    server.log.expect("proxy|upstream")
    service.answer = lambda _: Reply(envelope("<app:secret/>"),
                                     headers={**TEXT_XML, "Content-Length": 9000})
    response = message(path).send()
    assert fault_of(response) == ("Server", "Failed", "answer_withheld")
    assert "secret" not in response.text
    check_signed(response.body, key_pair("sp"))
