"""PepPolicy: decisions, obligations, shadows and PepAttribute."""

import pytest
from harness import Backend, Config, Location, Reply
from policy_support import (AMBIGUOUS, DENIED, FORM, RESOURCE, UNMET, XML, permit_with,
                            rule_if_equal, signed_in, xacml_policy)

pytestmark = pytest.mark.no_prefork

HEADER = "urn:saml-pep:obligation:header"
ROUTE = "urn:saml-pep:obligation:route"
ROLE = ('AttributeDesignator AttributeId="role" MustBePresent="false" '
        'Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject"')


@pytest.fixture(scope="module")
def other():
    with Backend(lambda request: Reply("the other backend")) as backend:
        yield backend


@pytest.fixture(scope="module")
def config(other, idp):
    policies = {
        "unknown.xml": permit_with((HEADER, "X-Level", "1"), ("urn:example:watermark", "a", "b")),
        "host.xml": permit_with((HEADER, "Host", "elsewhere")),
        "lines.xml": permit_with((HEADER, "X-Note", "a\nX-Level: 9")),
        "lost.xml": permit_with((ROUTE, "route", "nowhere")),
        "torn.xml": permit_with((ROUTE, "route", "other"), (ROUTE, "route", "echo")),
        "silent.xml": xacml_policy(""),
        "erring.xml": xacml_policy(rule_if_equal(
            "Permit", "x", f'AttributeDesignator Category="{RESOURCE}" MustBePresent="true" '
                           'AttributeId="urn:saml-pep:param:needed"')),
        "selector.xml": xacml_policy(rule_if_equal(
            "Deny", "secret", f'AttributeSelector Category="{RESOURCE}" MustBePresent="false" '
                              'Path="//item/text()"'), "permit-unless-deny"),
        "issuer.xml": xacml_policy(
            rule_if_equal("Permit", "staff", f'{ROLE} Issuer="{idp.entity_id}"')
            + rule_if_equal("Deny", "staff", f'{ROLE} Issuer="urn:example:another"')),
    }
    return Config.of(
        *(Location(f"/{name}/", f"PepPolicy @dir@/{name}") for name in policies),
        Location("/", "PepHeader X-Path resource.id"),
        Location("/open/", "PepPolicy @dir@/open.rules\nPepBodyLimit 1k"),
        Location("/open/off/", "PepPolicy off"),
        Location("/open/trial/", "PepPolicy @dir@/all.rules shadow"),
        Location("/both/", "PepPolicy @dir@/all.rules\nPepPolicy @dir@/form.rules"),
        Location("/folder/", "PepPolicy @dir@/folder"),
        Location("/staff/", "PepAuth sso optional\nPepPolicy @dir@/staff.rules"),
        Location("/shadow/", "PepPolicy @dir@/form.rules shadow\nPepBodyLimit 1k"),
        Location("/form/", "PepPolicy @dir@/form.rules\nPepBodyLimit 200k"),
        Location("/required/", "PepRequire action GET\nPepRequire param.view list map"),
        Location("/extra/", """
            PepPolicy @dir@/extra.rules
            PepAttribute env.stage value=test
            PepAttribute resource.tenant header=X-Tenant
            PepAttribute resource.item xpath=/o:order/o:item xmlns:o=urn:example:orders
        """),
        Location("/extra/live/", "PepAttribute env.stage value=live"),
        directives=f"PepBackend other {other.url}\nPepBackend echo @app@",
        files={
            **policies,
            "all.rules": "permit",
            "folder/a.rules": 'permit if resource.id starts-with "/folder/"',
            "folder/b.rules": 'deny if resource.id ends-with ".bak"',
            "open.rules": """
                deny if resource.id ends-with "/shut" because "Shut <b>for</b> repairs"
                permit if resource.id ends-with "/away" then route "other"
                permit if resource.id ends-with "/gold" then header "X-Level" "gold"
                permit if action in ["GET", "PUT"] and env.ip in 127.0.0.0/8 and env.tls == "false"
            """,
            "staff.rules": """
                permit if resource.id == "/staff/lobby"
                permit if subject.role == "staff" then header "X-Mail" subject.mail
            """,
            "form.rules": 'deny if param.do == "delete"\npermit then header "X-Tried" "yes"',
            "extra.rules": """
                deny if env.stage == "live"
                permit if resource.tenant == "north" or resource.item == "map"
            """,
        })


def test_a_policy_needs_no_login(server, site, browser, app):
    assert browser.get(site.url("/open/a")).echo.uri == "/open/a"
    page = browser.post(site.url("/open/a"))
    assert page.refusal == DENIED
    assert "no rule of" in server.log.line_for(page)
    assert len(app.requests) == 1


def test_the_visitor_gets_the_reason_and_the_log_the_rule(server, site, browser):
    page = browser.get(site.url("/open/shut"))
    assert page.refusal == DENIED
    assert "Shut <b>for</b> repairs" in page.html.text_content()
    assert "open.rules" not in page.text
    assert "open.rules:2 gives Deny" in server.log.line_for(page)
    assert browser.fetch(site.url("/open/shut")).json["message"] == "Shut <b>for</b> repairs"


@pytest.mark.parametrize("name, refusal, mention", [
    ("silent", DENIED, "no rule of"),
    ("erring", (403, "undecided"), "param.needed"),
    ("unknown", UNMET, "urn:example:watermark"),
    ("host", UNMET, "Host"),
    ("lost", UNMET, "nowhere"),
    ("torn", UNMET, "both other and echo"),
])
def test_only_an_understood_permit_passes(server, site, browser, app, name, refusal, mention):
    page = browser.get(site.url(f"/{name}.xml/"))
    assert page.refusal == refusal
    assert mention in server.log.line_for(page)
    assert app.requests == []


def test_what_can_only_deny_is_warned_of_at_start(server):
    for warning in ("urn:example:watermark is unknown", 'called "nowhere"', "Host is part"):
        assert warning in server.log.text()


def test_subject_attributes_count_under_their_short_names(site):
    staff = signed_in(site, role="staff",
                      **{"urn:oid:0.9.2342.19200300.100.1.3": ["a@example.org", "b@example.org"]})
    assert staff.get(site.url("/staff/")).echo.header("X-Mail") == "a@example.org;b@example.org"
    assert signed_in(site, role="guest").get(site.url("/staff/")).refusal == DENIED


def test_a_designator_with_an_issuer_sees_that_issuers_values_only(server, start_server):
    site = start_server(Config.of(Location("/", f"""
        PepAuth sso
        PepPolicy {server.dir}/issuer.xml
    """))).site
    assert signed_in(site, role="staff").get(site.url("/")).echo


def test_a_stranger_who_is_denied_is_sent_to_sign_in(site, browser):
    assert browser.get(site.url("/staff/lobby")).echo
    assert browser.login(site.url("/staff/"), attributes={"role": ["staff"]}).echo.uri == "/staff/"


@pytest.mark.parametrize("path, expected", [("/open/gold", ["gold"]), ("/open/a", []), ("/", [])])
def test_a_header_of_an_obligation_never_comes_from_the_client(site, browser, path, expected):
    sent = {"X-Level": "forged", "x_level": "forged", "Connection": "close, X-Level"}
    assert browser.get(site.url(path), sent).echo.values("X-Level") == expected


def test_a_line_break_does_not_split_a_header(site, browser):
    echo = browser.get(site.url("/lines.xml/")).echo
    assert (echo.header("X-Note"), echo.header("X-Level")) == ("a%0AX-Level: 9", None)


def test_a_route_takes_path_query_and_body_along(site, browser, app, other):
    assert browser.post(site.url("/open/away?a=%26"), b"\0body").text == "the other backend"
    assert (other.requests[-1].uri, other.requests[-1].body) == ("/open/away?a=%26", b"\0body")
    assert app.requests == []


def test_off_lifts_an_inherited_policy_and_a_shadow_does_not(site, browser):
    assert browser.get(site.url("/open/off/shut")).echo
    assert browser.get(site.url("/open/trial/shut")).refusal == DENIED


@pytest.mark.parametrize("good, bad", [
    ("/both/", "/both/?do=delete"), ("/folder/a", "/folder/.bak")])
def test_any_of_several_policies_can_deny(site, browser, good, bad):
    assert browser.get(site.url(good)).echo
    assert browser.get(site.url(bad)).refusal == DENIED


def test_a_shadow_logs_and_changes_nothing(server, site, browser):
    assert browser.post(site.url("/shadow/a"), {"do": "delete"}).echo.body == b"do=delete"
    server.log.wait_for(r"\[shadow\] access_denied: would refuse POST /shadow/a: .*form.rules:1")
    assert browser.get(site.url("/shadow/a")).echo.header("X-Tried") is None
    assert len(server.log.lines("would refuse")) == 1


@pytest.mark.parametrize("body", [b"a=" + b"1" * 50_000, [b"a=" + b"1" * 20_000, b"2" * 30_000]],
                         ids=["whole", "chunked"])
def test_a_shadow_lets_a_body_pass_that_is_too_long_for_it(server, site, browser, body):
    echo = browser.post(site.url("/shadow/"), body, FORM).echo
    assert echo.body == (b"".join(body) if isinstance(body, list) else body)
    server.log.wait_for(r"\[shadow\] too_large")


@pytest.mark.parametrize("size", [10, 150_000])
def test_a_body_that_was_judged_arrives_byte_for_byte(site, browser, size):
    body = b"do=%6Bee+p&&b=\xff\r\n" + b"x" * size
    assert browser.post(site.url("/form/"), body, FORM).echo.body == body
    assert browser.post(site.url("/form/"), [body[:5], body[5:]], FORM).echo.body == body


def test_only_a_body_that_is_needed_is_limited(site, browser):
    body = b"x" * 300_000
    assert browser.post(site.url("/form/"), body, FORM).refusal == (413, "too_large")
    assert browser.post(site.url("/form/"), [body], FORM).refusal == (413, "too_large")
    assert browser.post(site.url("/form/"), body, {"Content-Type": "image/png"}).echo.body == body
    assert browser.request("PUT", site.url("/open/a"), body, FORM).echo.body == body


def test_selectors_read_the_body(site, browser):
    url = site.url("/selector.xml/")
    assert browser.post(url, "<a><item>plain</item></a>", XML).echo
    assert browser.post(url, "<a><item>sec<!-- -->ret</item></a>", XML).refusal == DENIED
    assert browser.post(url, "<a><item>secret</item>", XML).refusal == (400, "malformed_xml")
    assert browser.post(url, "<a><item>secret</item></a>", FORM).refusal == AMBIGUOUS


def test_requirements_and_headers_know_the_same_attributes(site, browser):
    assert browser.get(site.url("/%72equired/?view=map")).echo.header("X-Path") == "/required/"
    assert browser.get(site.url("/required/?view=all")).refusal == DENIED
    assert browser.post(site.url("/required/"), {"view": "map"}).refusal == DENIED


def test_attributes_come_from_a_header_a_constant_or_the_body(site, browser):
    order = '<order xmlns="urn:example:orders"><item> {} </item></order>'
    assert browser.get(site.url("/extra/"), {"X-Tenant": "north"}).echo
    assert browser.get(site.url("/extra/"), {"X-Tenant": "south"}).refusal == DENIED
    assert browser.get(site.url("/extra/live/"), {"X-Tenant": "north"}).refusal == DENIED
    assert browser.post(site.url("/extra/"), order.format("map"), XML).echo
    assert browser.post(site.url("/extra/"), order.format("globe"), XML).refusal == DENIED
    both = order.format("map</item><item>globe")
    assert browser.post(site.url("/extra/"), both, XML).refusal == AMBIGUOUS


@pytest.mark.parametrize("more", [("X-Tenant", "south"), ("Connection", "close, X-Tenant")])
def test_a_header_that_the_application_may_see_otherwise_is_refused(site, browser, more):
    assert browser.get(site.url("/extra/"), [("X-Tenant", "north"), more]).refusal == AMBIGUOUS


def test_a_site_needs_nothing_but_a_policy(start_server, browser):
    config = Config.of(Location("/", "PepPolicy @dir@/a.rules"),
                       Location("/near/", "PepPolicy off\nPepRequire env.ip 192.0.2.1"),
                       files={"a.rules": 'permit if resource.id == "/a"'},
                       omit=("PepBaseUrl", "PepIdpMetadata", "PepKeyPair"))
    config.omit = ("PepStateDir",)
    site = start_server(config).site
    assert browser.get(site.url("/a")).echo
    assert browser.get(site.url("/b")).refusal == DENIED
    assert browser.get(site.url("/near/")).refusal == DENIED


@pytest.mark.parametrize("line, mention", [
    ("PepPolicy @dir@/absent.rules", "absent.rules"),
    ("PepPolicy @dir@/bad.rules", "bad.rules:2"),
    ("PepProtocol wms", "none of http, ogc and soap"),
    ("PepProtocol ogc tiles=/a/{Layer}", "tile template"),
    ("PepAttribute subject.role header=X-Role", "cannot be set"),
    ("PepAttribute resource.a xpath=//o:a", "//o:a"),
    ("PepAttribute resource.a value=1 type=doubel", "did you mean double"),
    ("PepDecisionPoint http://pdp.example.test/ a.pem", "must use https"),
    ("PepDecisionService @dir@/bad.rules", "who may ask"),
])
def test_a_mistake_fails_the_configuration_test(config_test, line, mention):
    result = config_test(Config.of(Location("/", line), files={"bad.rules": "deny\npermitt"}))
    assert result.returncode != 0
    assert mention in result.stdout
