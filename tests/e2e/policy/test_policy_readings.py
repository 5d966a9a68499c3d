"""The policy judges what the application will see: no spelling of a request gets round a Deny."""

import gzip

import pytest
import requests
from harness import Config, Location, xpath
from policy_support import (AMBIGUOUS, DENIED, FORM, RESOURCE, XML, envelope, rule_if_equal,
                            xacml_policy)

pytestmark = pytest.mark.no_prefork

SOAP12 = "http://www.w3.org/2003/05/soap-envelope"


@pytest.fixture(scope="module")
def config():
    config = Config.of(
        Location("/", "PepPolicy @dir@/paths.rules"),
        Location("/form/", "PepPolicy @dir@/form.xml", backend="fastcgi"),
        Location("/soap/", "PepPolicy @dir@/soap.rules\nPepProtocol soap"),
        httpd="AllowEncodedSlashes On\nRewriteEngine On\nRewriteRule ^/go/(.*) /$1 [PT]",
        nginx="rewrite ^/go/(.*) /$1 last;",
        files={
            "paths.rules": """
                deny if resource.id starts-with ["/admin/", "/app/private/", "/go/hidden"]
                deny if resource.id ends-with ".jsp" or action == "DELETE"
                permit
            """,
            # This algorithm passes over Indeterminate.
            "form.xml": xacml_policy(rule_if_equal(
                "Deny", "delete", f'AttributeDesignator Category="{RESOURCE}" MustBePresent="false"'
                                  ' AttributeId="urn:saml-pep:param:do_it"'), "permit-unless-deny"),
            "soap.rules": """
                deny if action == "DeleteOrder" because "Orders stay"
                permit if resource.namespace == "urn:example:orders" or action == "GET"
            """,
        })
    config.httpd_modules = ["rewrite"]
    return config


@pytest.mark.parametrize("path, refusal", [
    ("/admin/a", DENIED), ("/%61dmin/a", DENIED), ("/app//private/a", DENIED),
    ("/a.js%70", DENIED), ("/a.jsp;.png", DENIED), ("/a.jsp%3b.png", DENIED),
    ("/go/admin/a", DENIED), ("/go/hidden", DENIED),
    ("/a/../admin/a", AMBIGUOUS), ("/admin/../a", AMBIGUOUS), ("/admin/%2e%2e/a", AMBIGUOUS),
    ("/./admin/a", AMBIGUOUS), ("/a/..;/admin/a", AMBIGUOUS), ("/admin;x/a", AMBIGUOUS),
    ("/;/admin/a", AMBIGUOUS), ("//admin/a", AMBIGUOUS), ("//host/admin/a", AMBIGUOUS),
    ("/admin%2fa", AMBIGUOUS), ("/admin%2f..%2fa", AMBIGUOUS), ("/admin%5ca", AMBIGUOUS),
    ("/%2561dmin/a", AMBIGUOUS), ("/a.jsp%0a", AMBIGUOUS), ("/a/%c0%ae%c0%ae/admin/a", AMBIGUOUS),
])
def test_no_path_gets_round_a_deny(site, browser, app, path, refusal):
    assert browser.get(site.url(path)).refusal == refusal
    assert app.requests == []


@pytest.mark.parametrize("path", [
    "/administration", "/a//b", "/Zo%C3%AB%20b", "/.well-known/a..b", "/a;jsessionid=1", "/100%25",
    "/go/a", "/a?next=/../admin/;x&next=%zz"])
def test_usual_paths_pass(site, browser, path):
    assert browser.get(site.url(path)).echo


def test_no_header_replaces_the_method_or_the_path(site, browser):
    url = site.url("/a")
    assert browser.request("DELETE", url).refusal == DENIED
    for name in ("X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override"):
        assert browser.post(url, b"", {name: "DELETE"}).refusal == AMBIGUOUS
    echo = browser.get(url, {"X-Original-URL": "/admin/a", "X-Rewrite-URL": "/admin/a"}).echo
    assert echo.values("X-Original-URL") + echo.values("X-Rewrite-URL") == []


@pytest.mark.servers("httpd")
def test_a_method_in_small_letters_is_refused(site, browser):
    assert browser.request("delete", site.url("/a")).refusal == AMBIGUOUS


@pytest.mark.parametrize("query, body, refusal", [
    ("do_it=delete", None, DENIED), ("%64o_it=%64elete", None, DENIED),
    ("", "do_it=delete", DENIED), ("do_it=delete", "do_it=delete", DENIED),
    ("do_it=view&do_it=delete", None, AMBIGUOUS), ("do_it=delete&do_it=view", None, AMBIGUOUS),
    ("do_it=view", "do_it=delete", AMBIGUOUS), ("do_it=delete", "do_it=view", AMBIGUOUS),
    ("DO_IT=delete", None, AMBIGUOUS), ("do.it=delete", None, AMBIGUOUS),
    ("", "do_it[]=delete", AMBIGUOUS), ("a=1;do_it=delete", None, AMBIGUOUS),
    ("do_it=delete%00", None, AMBIGUOUS),
])
def test_no_parameter_gets_round_a_deny(site, browser, query, body, refusal):
    assert browser.call(site.url(f"/form/?{query}"), body, FORM if body else {}).refusal == refusal


def test_parameters_that_the_policy_does_not_read_may_repeat(site, browser):
    assert browser.post(site.url("/form/?tag=a&tag=b"), {"tag": "c", "do_it": "view"}).echo


@pytest.mark.parametrize("headers, refusal", [
    ({"Content-Type": "Application/X-WWW-Form-URLencoded; charset=UTF-8"}, DENIED),
    ({}, AMBIGUOUS),
    ({"Content-Type": FORM["Content-Type"] + ",text/plain"}, AMBIGUOUS),
    ({"Content-Type": FORM["Content-Type"] + "; charset=ibm037"}, AMBIGUOUS),
    ([("Content-Type", "text/plain"), *FORM.items()], AMBIGUOUS),
])
def test_no_label_hides_a_form(site, browser, headers, refusal):
    assert browser.post(site.url("/form/"), "do_it=delete", headers).refusal == refusal


def test_a_compressed_form_is_refused(site, browser):
    headers = {**FORM, "Content-Encoding": "gzip"}
    page = browser.post(site.url("/form/"), gzip.compress(b"do_it=delete"), headers)
    assert page.refusal == AMBIGUOUS


def test_multipart_forms_are_read(site, browser):
    def upload(value, query=""):
        made = requests.Request("POST", site.url("/form/"), data={"do_it": value},
                                files={"file": ("a b.png", b"\0\r\n--", "image/png")}).prepare()
        return browser.post(made.url + query, made.body,
                            {"Content-Type": made.headers["Content-Type"]})

    assert upload("view").echo
    assert upload("delete").refusal == DENIED
    assert upload("delete", "?do_it=view").refusal == AMBIGUOUS


def order(operation, header="", **options):
    return envelope(f'<{operation} xmlns="urn:example:orders"/>', header, **options)


def addressed(action):
    return f'<Action xmlns="http://www.w3.org/2005/08/addressing">{action}</Action>'


@pytest.mark.parametrize("action", ['""', '"urn:example:orders#GetOrder"', "urn:example:anything"])
def test_a_soap_call_arrives_as_it_was_sent(site, browser, action):
    body = order("GetOrder").encode("utf-16")
    headers = {"Content-Type": "text/xml; charset=utf-16", "SOAPAction": action}
    assert browser.call(site.url("/soap/"), body, headers).echo.body == body


@pytest.mark.parametrize("body, headers, refusal", [
    (order("DeleteOrder"), {"SOAPAction": "GetOrder"}, DENIED),
    (order("deleteorder"), {}, DENIED),
    (order("GetOrder"), {"SOAPAction": '"http://example.org/orders/DeleteOrder"'}, DENIED),
    (order("GetOrder", addressed("urn:example:DeleteOrder")), {}, DENIED),
    (order("GetOrder", addressed("urn:example:DeleteOrderRequest")), {}, DENIED),
    (order("GetOrder", ns=SOAP12),
     {"Content-Type": 'application/soap+xml; action="urn:DeleteOrder"'}, DENIED),
    (order("GetOrder"), {"SOAPAction": '"DeleteOrder", "GetOrder"'}, AMBIGUOUS),
    (order("DeleteOrder"), {"Content-Type": "text/plain"}, AMBIGUOUS),
    (envelope("<GetOrder/>"), {}, DENIED),
    (envelope("<GetOrder/><DeleteOrder/>"), {}, (400, "malformed_soap")),
    (envelope("<GetOrder/></s:Body><s:Body><DeleteOrder/>"), {}, (400, "malformed_soap")),
    ("<DeleteOrder/>", {}, (400, "not_soap")),
], ids=lambda value: "" if isinstance(value, str) else None)
def test_no_soap_call_gets_round_a_deny(site, browser, app, body, headers, refusal):
    assert browser.call(site.url("/soap/"), body, {**XML, **headers}).refusal == refusal
    assert app.requests == []


def test_a_soap_caller_gets_the_reason_in_a_fault(site, browser):
    answer = browser.call(site.url("/soap/"), order("DeleteOrder"), XML)
    assert xpath(answer.xml, "//soap11:Fault/faultstring/text()") == ["Orders stay"]


def test_a_get_reaches_only_the_description_of_a_soap_service(site, browser):
    assert browser.call(site.url("/soap/?WSDL")).echo
    for path in ("/soap/?method=DeleteOrder", "/soap/?wsdl&method=a", "/soap/DeleteOrder"):
        assert browser.call(site.url(path)).refusal == (400, "not_soap")
