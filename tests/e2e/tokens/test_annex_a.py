"""The abstract test suite of OGC 07-118r9, Annex A: one test for each of its 17 cases."""

import pytest

from harness import Backend, Browser, Config, Location, Reply, free_port, validate
from ogc_messages import (
    BINDINGS, GET_RECORDS, HEADERS, ISSUER, NS, SERVICE, ask, assertion, attributes_in,
    call_service, encrypted, envelope, exception_of, fault_code, find, find_all, make_token,
    open_token, security, signed, token_in, token_request, user_in)
from token_sites import PARTNER, STS, cert, named_site, trusted_tls, user_files

pytestmark = pytest.mark.no_prefork

PORTAL = "urn:example:portal"
ALICE = {"o": ["ESA"], "c": ["Italy"], "role": ["staff", "editor"]}


@pytest.fixture(scope="module")
def ordering():
    with Backend(lambda request: Reply(status=202)) as backend:
        yield backend


@pytest.fixture(scope="module")
def config(ordering):
    service = Location("/sts", "PepSts on", backend=None)
    portal = named_site("portal", PORTAL, f"PepTrustIssuer {STS} {cert('sts')}",
                        Location("/reply/", "PepAuth token\nPepHeader X-User user"))
    portal.port = free_port()
    return Config([
        named_site("sts", STS, f"""
            PepStsUsers @dir@/users
            PepStsRelyingParty urn:example:default {cert('default-party')} default legacy
            PepStsRelyingParty {SERVICE} {cert('sp')}
            PepStsRelyingParty {PORTAL} {cert('portal')}
            PepStsClient {PORTAL} {cert('portal')}
            PepStsClient {SERVICE} {cert('sp')} users=catalogue
            PepStsDelegate {PARTNER} @url:partner@/sts {trusted_tls()}
        """, service),
        named_site("partner", PARTNER, f"""
            PepStsUsers @dir@/partner-users
            PepStsClient {PORTAL} {cert('portal')}
        """, service),
        named_site(
            "catalogue", SERVICE, f"""
                PepTrustIssuer {STS} {cert('sts')}
                PepTrustIssuer {ISSUER} {cert('issuer')}
            """,
            Location("/csw/", "PepAuth token\nPepRequire subject.o ESA\nPepHeader X-User user"),
            Location("/order/", "PepAuth token", backend=ordering.url),
            Location("/reply/", f"PepSendToken {PORTAL} as=site name=catalogue in=soap "
                                f"sts=@url:sts@/sts {trusted_tls()}",
                     backend=f"https://127.0.0.1:{portal.port}"),
            key="sp"),
        portal,
    ], files=user_files(), httpd="SSLProxyEngine on\nSSLProxyCheckPeerName off")


@pytest.fixture
def sts(server):
    return server.sites["sts"].url("/sts")


@pytest.fixture
def catalogue(server):
    return server.sites["catalogue"].url("/csw/")


def token_for_catalogue(sts, user="alice", password="wonderland", version="2.0"):
    return token_in(ask(sts, token_request(user, password, version, applies_to=SERVICE)))


def algorithms(xml, name):
    return [uri.split("#")[1] for uri in find_all(xml, f"//{name}/@Algorithm")]


def test_atc_1_1_soap_binding_of_the_token_service(sts):
    for request, signer, answer in [
        (token_request(), None, "wst:RequestSecurityTokenResponse"),
        (token_request(password=None), "portal", "wst:RequestSecurityTokenResponse"),
        (token_request(password="wrong"), None, "soap12:Fault"),
    ]:
        response = ask(sts, request, "soap12", signer)
        assert response.headers.get_content_type() == "application/soap+xml"
        assert len(find_all(response.xml, f"/soap12:Envelope/soap12:Body/{answer}")) == 1
        validate(response.body)


def test_atc_1_2_http_binding_of_the_token_service(sts):
    for request, signer, answer in [
        (token_request(), None, "wst:RequestSecurityTokenResponse"),
        (token_request(password=None), "portal", "wst:RequestSecurityTokenResponse"),
        (token_request(password="wrong"), None, "ows:ExceptionReport"),
    ]:
        response = ask(sts, request, "http", signer)
        assert response.headers.get_content_type() == "application/xml"
        assert len(find_all(response.xml, f"/{answer}")) == 1
        validate(response.body)


@pytest.mark.parametrize("version, login", [("1.1", "saml1:AuthenticationStatement"),
                                            ("2.0", "saml:AuthnStatement")])
def test_atc_1_3_saml_token_encoding(sts, version, login):
    plain = open_token(token_in(ask(sts, token_request(version=version))), "default-party")
    assert len(find_all(plain, login)) == 1
    assert (user_in(plain), attributes_in(plain)) == ("alice", ALICE)


def test_atc_1_4_encryption_algorithm(sts):
    token = token_in(ask(sts, token_request(version="1.1")))
    assert token.get("Type") == NS["xenc"] + "Element"
    assert algorithms(token, "xenc:EncryptionMethod") == ["aes128-cbc", "rsa-1_5"]
    assert user_in(open_token(token, "default-party")) == "alice"


def test_atc_1_5_encryption_key_retrieval(sts):
    token = token_for_catalogue(sts)
    assert find(open_token(token, "sp"), "//saml:Audience").text == SERVICE
    with pytest.raises(AssertionError, match="decrypt"):
        open_token(token, "default-party")


def test_atc_1_6_digest_algorithm(sts):
    plain = open_token(token_in(ask(sts, token_request(version="1.1"))), "default-party")
    assert algorithms(plain, "ds:DigestMethod") == ["sha1"]
    assert algorithms(plain, "ds:SignatureMethod") == ["rsa-sha1"]
    assert find(plain, "//ds:Reference/@URI") == "#" + plain.get("AssertionID")
    assert find_all(plain, "//ds:X509Certificate") == []


@pytest.mark.parametrize("binding", BINDINGS)
def test_atc_2_1_1_local_sts_as_idp(sts, binding):
    plain = open_token(token_in(ask(sts, token_request(), binding)), "default-party")
    assert (find(plain, "saml:Issuer").text, user_in(plain)) == (STS, "alice")


@pytest.mark.parametrize("binding", BINDINGS)
def test_atc_2_1_2_delegate_sts_as_idp(sts, binding):
    response = ask(sts, token_request("paula", "partner", delegate_to=PARTNER), binding)
    plain = open_token(token_in(response), "default-party")
    assert (find(plain, "saml:Issuer").text, user_in(plain)) == (STS, "paula")
    assert attributes_in(plain) == {"o": ["EUMETSAT"]}


@pytest.mark.parametrize("binding", BINDINGS)
def test_atc_2_2_1_local_sts_with_external_idp(sts, binding):
    response = ask(sts, token_request(password=None), binding, signer="portal")
    plain = open_token(token_in(response), "default-party")
    assert (user_in(plain), attributes_in(plain)) == ("alice", ALICE)


@pytest.mark.parametrize("binding", BINDINGS)
def test_atc_2_2_2_delegate_sts_with_external_idp(sts, binding):
    response = ask(sts, token_request("paula", None, delegate_to=PARTNER), binding, "portal")
    plain = open_token(token_in(response), "default-party")
    assert (user_in(plain), attributes_in(plain)) == ("paula", {"o": ["EUMETSAT"]})


FAILING_REQUESTS = [
    (token_request().replace("UsernameToken", "Token"), None, "InvalidRequest"),
    (token_request("nobody"), None, "FailedAuthentication"),
    (token_request(password=None), "stranger", "FailedAuthentication"),
    (token_request(version="3.0"), None, "RequestFailed"),
    (token_request(applies_to="urn:example:unknown"), None, "RequestFailed"),
    (token_request(kind="Renew"), None, "BadRequest"),
]


def test_atc_2_3_1_rst_failure_with_soap_binding(sts):
    for request, signer, expected in FAILING_REQUESTS:
        response = ask(sts, request, "soap12", signer)
        assert (response.status, fault_code(response)) == (400, "wst:" + expected)
        assert find(response.xml, "//soap12:Subcode/*").nsmap["wst"] == NS["wst"]
        assert find(response.xml, "//soap12:Reason/soap12:Text").text


def test_atc_2_3_2_rst_failure_with_http_binding(sts):
    for request, signer, expected in FAILING_REQUESTS:
        assert exception_of(ask(sts, request, "http", signer)) == (401, "wst:" + expected, None)


@pytest.mark.parametrize("binding, version", [("soap11", "1.1"), ("soap12", "2.0")])
def test_atc_3_1_1_soap_authorisation_with_synchronous_response(sts, catalogue, binding, version):
    echo = call_service(catalogue, token_for_catalogue(sts, version=version), binding).echo
    assert echo.header("X-User") == "alice"
    assert echo.body.decode() == envelope(binding, GET_RECORDS)


def test_atc_3_1_2_soap_authorisation_with_asynchronous_response(server, sts, ordering):
    provider = server.sites["catalogue"]
    reply_to = (f'<ReplyTo xmlns="{NS["wsa"]}"><Address>{server.sites["portal"].url("/reply/")}'
                "</Address></ReplyTo>")
    order = envelope("soap12", "<Submit/>", reply_to + security(token_for_catalogue(sts)))
    assert Browser().call(provider.url("/order/"), order, HEADERS["soap12"]).status == 202
    address = find(ordering.requests[-1].body, "//wsa:ReplyTo/wsa:Address").text

    # The service knows nothing of tokens. It answers through its own site, which adds one.
    answer = envelope("soap12", "<SubmitResponse/>")
    assert Browser().call(address, answer, HEADERS["soap12"]).refusal == (401, "missing_token")
    echo = Browser().call(provider.url("/reply/"), answer, HEADERS["soap12"]).echo
    assert (echo.header("X-User"), echo.body.decode()) == ("catalogue", answer)


def failing_tokens(sts):
    return [
        (None, (401, "MissingToken", None)),
        (encrypted(signed(assertion()), to="stranger"), (401, "InvalidToken", None)),
        (encrypted(signed(assertion(), "stranger")), (401, "InvalidToken", None)),
        (make_token(valid=(-900, -600)), (401, "InvalidToken", None)),
        (make_token(version="1.0"), (
            401, "TokenVersion",
            "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0")),
        (token_for_catalogue(sts, "bob", "builder"), (403, "AuthorisationFailed", "o")),
    ]


def test_atc_3_1_3_soap_service_request_failure(sts, catalogue, app):
    for token, expected in failing_tokens(sts):
        for binding, detail in [("soap11", "detail"), ("soap12", "soap12:Detail")]:
            response = call_service(catalogue, token, binding)
            assert exception_of(response) == expected
            validate(response.body)
            validate(find(response.xml, f"/{binding}:Envelope/*/*/{detail}/ows:ExceptionReport"))
    assert app.requests == []


@pytest.mark.parametrize("version", ["1.1", "2.0"])
def test_atc_3_2_1_http_authorisation_with_synchronous_response(sts, catalogue, version):
    echo = call_service(catalogue, token_for_catalogue(sts, version=version)).echo
    assert (echo.header("X-User"), echo.header("Authorization")) == ("alice", None)


def test_atc_3_2_2_http_service_request_failure(sts, catalogue, app):
    for token, expected in failing_tokens(sts):
        response = call_service(catalogue, token)
        assert exception_of(response) == expected
        assert response.headers["WWW-Authenticate"].startswith(f'Bearer realm="{SERVICE}"')
        validate(response.body)
    assert app.requests == []
