"""PepSts, beyond Annex A: other dialects and clients, delegation, and guessing."""

import json

import pytest
import requests
import zeep
from zeep.wsse.username import UsernameToken

from harness import Browser, Config, Location, key_pair, scratch_folder, tls_authority, xmlsec
from ogc_messages import (
    HEADERS, NS, SERVICE, TOKEN_TYPE, ask, attributes_in, bearer, call_service, endpoint, envelope,
    fault_code, find, find_all, make_token, open_token, signature_of, signed_envelope, text_of,
    token_in, token_request, trust_request, user_in)
from token_sites import PARTNER, STS, cert, named_site, trusted_tls, user_files

pytestmark = pytest.mark.no_prefork

OLD = "urn:example:old"
SERVICE_LOCATION = Location("/sts", "PepSts on", backend=None)


@pytest.fixture(scope="module")
def config():
    return Config([
        named_site("sts", STS, f"""
            PepStsUsers @dir@/users
            PepStsRelyingParty {SERVICE} {cert('sp')} attributes=o,role
            PepStsRelyingParty {OLD} {cert('old')} legacy default
            PepStsClient urn:example:portal {cert('portal')}
            PepStsClient urn:example:kiosk {cert('kiosk')} users=bob
            PepStsClient urn:example:old-portal {cert('old')} legacy any-user
            PepStsDelegate {PARTNER} @url:partner@/sts {trusted_tls()} resign alias=P suffix=@p
            PepStsDelegate urn:example:untrusted-tls @url:partner@/sts ca={cert('stranger')}
        """, SERVICE_LOCATION),
        named_site("partner", PARTNER, f"""
            PepStsUsers @dir@/partner-users
            PepStsClient {STS} {cert('sts')}
        """, SERVICE_LOCATION),
        named_site("alone", "urn:example:alone", "PepStsUsers @dir@/own-users", SERVICE_LOCATION,
                   Location("/api/", "PepAuth token\nPepHeader X-Role subject.role")),
    ], files={**user_files(), "own-users": ""})


@pytest.fixture
def sts(site):
    return site.url("/sts")


def test_tokens_are_modern_and_hold_only_the_released_attributes(sts):
    response = ask(sts, token_request(applies_to=SERVICE))
    assert response.headers["Cache-Control"] == "no-store"
    token = token_in(response)
    plain = open_token(token)
    methods = find_all(token, "//@Algorithm") + find_all(plain, "//@Algorithm")
    assert {"rsa-sha256", "rsa-oaep-mgf1p"} < {uri.split("#")[-1] for uri in methods}
    assert methods[0].endswith("-gcm")
    assert attributes_in(plain) == {"o": ["ESA"], "role": ["staff", "editor"]}


@pytest.mark.parametrize("trust", [NS["wst"].rstrip("/"),
                                   "http://schemas.xmlsoap.org/ws/2005/02/trust"])
def test_answers_in_the_namespace_of_the_request(sts, trust):
    response = ask(sts, token_request(applies_to=SERVICE, trust=trust), "soap11")
    assert find(response.xml, "/soap11:Envelope/soap11:Body/*").tag == (
        f"{{{trust}}}RequestSecurityTokenResponse")
    assert user_in(open_token(token_in(response))) == "alice"


@pytest.fixture
def zeep_client(sts):
    with requests.Session() as session:
        session.trust_env, session.verify = False, str(tls_authority().cert)
        yield zeep.Client(sts + "?wsdl", transport=zeep.Transport(session=session))


@pytest.mark.parametrize("port", ["soap11", "soap12"])
def test_zeep_makes_calls_from_the_wsdl(zeep_client, port):
    service = zeep_client.bind("TokenService", port)
    issue = {"TokenType": TOKEN_TYPE + "2.0", "RequestType": NS["wst"] + "Issue",
             "AppliesTo": {"EndpointReference": {"Address": SERVICE}}}
    answer = service.RequestSecurityToken(
        **issue, UsernameToken={"Username": "alice", "Password": "wonderland"})
    assert user_in(open_token(answer.RequestedSecurityToken._value_1)) == "alice"

    status = service.RequestSecurityToken(
        TokenType=NS["wst"] + "RSTR/Status", RequestType=NS["wst"] + "Validate",
        ValidateTarget=answer.RequestedSecurityToken).Status
    assert status.Code == NS["wst"] + "status/valid"
    with pytest.raises(zeep.exceptions.Fault, match="Authentication failed"):
        service.RequestSecurityToken(**issue, UsernameToken={"Username": port, "Password": "x"})

    zeep_client.wsse = UsernameToken("bob", "builder")
    answer = service.RequestSecurityToken(**issue)
    assert user_in(open_token(answer.RequestedSecurityToken._value_1)) == "bob"


def test_the_wsdl_has_its_policy(sts, browser):
    wsdl = browser.call(sts + "?wsdl").xml
    policy = find(wsdl, "/*/*[local-name() = 'Policy'][.//*[local-name() = 'HttpsToken']]")
    references = find_all(wsdl, "//*[local-name() = 'PolicyReference']/@URI")
    assert references == ["#" + policy.get(f"{{{NS['wsu']}}}Id")] * 2
    assert browser.request("PUT", sts, b"").refusal == (405, "wrong_method")


def authenticate(sts, user, password, server_name=""):
    return ask(sts, f'<authenticate xmlns="{NS["um"]}"><username>{user}</username><password>'
                    f"{password}</password><serverName>{server_name}</serverName></authenticate>",
               "soap11")


def test_the_operation_of_the_draft(sts):
    token = token_in(authenticate(sts, "alice", "wonderland"))
    assert token.get("Type") == NS["xenc"] + "Content"
    del token.attrib["Type"]  # The xmlsec1 program has no parent to put content into.
    plain = xmlsec.decrypt(token, key_pair("old"))
    xmlsec.verify(plain, cert("sts"), "AssertionID")
    assert (user_in(plain), find(plain, "//ds:Reference/@URI")) == ("alice", "")
    assert find(plain, "//ds:CanonicalizationMethod/@Algorithm") == xmlsec.INCLUSIVE

    token = token_in(authenticate(sts, "paula", "partner", "P"))
    del token.attrib["Type"]
    assert user_in(xmlsec.decrypt(token, key_pair("old"))) == "paula@p"
    assert authenticate(sts, "paula", "partner", "Q").refusal == (500, "unknown_delegate")


def test_a_request_is_signed_anew_on_behalf_of_its_client(server, sts):
    request = token_request("paula", None, applies_to=SERVICE, delegate_to=PARTNER)
    assert user_in(open_token(token_in(ask(sts, request, signer="portal")))) == "paula@p"
    server.log.wait_for(f"asked for by {STS} on behalf of urn:example:portal")
    assert ask(sts, request, signer="stranger").refusal == (400, "failed_authentication")


def test_a_delegate_answers_with_a_plain_token(server):
    request = token_request("paula", "partner", delegate_to=PARTNER)
    plain = find(ask(server.sites["partner"].url("/sts"), request).xml, "//saml:Assertion")
    assert user_in(plain) == "paula" and find_all(plain, "//ds:Signature") == []


@pytest.mark.parametrize("delegate, password, expected", [
    (PARTNER, "wrong", "wst:FailedAuthentication"),
    ("urn:example:unknown", "partner", "wst:RequestFailed"),
    ("urn:example:untrusted-tls", "partner", "wst:RequestFailed"),
])
def test_failed_delegation(sts, delegate, password, expected):
    assert fault_code(ask(sts, token_request("paula", password, delegate_to=delegate))) == expected


def test_a_signature_speaks_only_for_what_it_covers(sts, browser):
    request, portal = token_request("bob", None), key_pair("portal")
    forged = signed_envelope("soap12", request, portal).replace("bob", "alice")
    detached = {**HEADERS["http"], **bearer(signature_of(request, portal))}
    for response in [browser.call(sts, forged, HEADERS["soap12"]), ask(sts, request),
                     browser.call(sts, request.replace("bob", "alice"), detached)]:
        assert (response.code, fault_code(response)) == (
            "failed_authentication", "wst:FailedAuthentication")


@pytest.mark.parametrize("client, hash_name, user, code", [
    ("kiosk", "sha256", "bob", None),
    ("kiosk", "sha256", "alice", "failed_authentication"),
    ("portal", "sha256", "newcomer", "failed_authentication"),
    ("portal", "sha1", "alice", "failed_authentication"),
    ("old", "sha1", "newcomer", None),
])
def test_what_each_client_may_ask_for(sts, browser, client, hash_name, user, code):
    message = signed_envelope("soap11", token_request(user, None), key_pair(client), hash_name)
    response = browser.call(sts, message, HEADERS["soap11"])
    assert response.refusal == (500 if code else 200, code)


def validity(sts, token, applies_to=None):
    request = trust_request("Validate", endpoint("wsp:AppliesTo", applies_to)
                            + f"<wst:ValidateTarget>{text_of(token)}</wst:ValidateTarget>")
    return find(ask(sts, request).xml, "//wst:Status/wst:Code").text.rsplit("/", 1)[1]


def test_validate(sts):
    token = token_in(ask(sts, token_request(applies_to=SERVICE)))
    plain = text_of(open_token(token))
    assert validity(sts, token) == validity(sts, token, SERVICE) == validity(sts, plain) == "valid"
    assert validity(sts, token, OLD) == validity(sts, plain, OLD) == "invalid"
    assert validity(sts, plain.replace("alice", "admin")) == "invalid"
    assert validity(sts, make_token(issuer=STS)) == "invalid"


def test_an_unknown_user_and_a_wrong_password_look_alike(sts):
    answers = [ask(sts, token_request(*credentials)) for credentials in
               [("alice", "wrong"), ("alice", ""), ("nobody", "wrong"), ("catalogue", "*")]]
    assert {(each.refusal, each.body) for each in answers} == {
        ((400, "failed_authentication"), answers[0].body)}


def test_repeated_failures_are_slowed(start_server, config):
    sts = start_server(config).site.url("/sts")
    for user in ["bob", "ghost"]:
        codes = [ask(sts, token_request(user, "guess")).code for _ in range(5)]
        assert codes == ["failed_authentication"] * 5
        response = ask(sts, token_request(user, "builder"))
        assert (response.code, fault_code(response)) == (
            "too_many_failures", "wst:FailedAuthentication")
        assert int(response.headers["Retry-After"]) > 0
    assert ask(sts, token_request()).status == 200


@pytest.mark.parametrize("body, status, expected", [
    ("", 400, "wst:InvalidRequest"),
    ("<a", 400, "wst:InvalidRequest"),
    ('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', 400, "wst:InvalidRequest"),
    (envelope("soap12", "<a/>"), 400, "wst:BadRequest"),
], ids=["empty", "cut", "dtd", "other-operation"])
def test_bad_input_gets_a_fault(sts, body, status, expected):
    response = Browser().call(sts, body, HEADERS["soap12"])
    assert (response.status, fault_code(response)) == (status, expected)


def test_pepctl_adds_a_user_gets_a_token_and_explains_it(server, pepctl):
    site = server.sites["alone"]
    added = pepctl("user", "add", server.dir / "own-users", "zoë", "role=a&b", input="pass word\n")
    assert added.returncode == 0, added.stderr
    get = ["token", "get", site.url("/sts"), "--ca", tls_authority().cert, "--user", "zoë"]
    refused = pepctl(*get, input="wrong\n")
    assert (refused.returncode, refused.stdout) == (1, "")

    token = pepctl(*get, input="pass word\n").stdout.strip()
    echo = Browser().call(site.url("/api/"), None, {"Authorization": "Bearer " + token}).echo
    assert echo.header("X-Role") == "a&b"
    xml = pepctl(*get, "--xml", "--saml", "1.1", input="pass word\n").stdout
    assert call_service(site.url("/api/"), xml, "soap12").echo.header("X-Role") == "a&b"

    file = scratch_folder() / "token"
    file.write_text(token + "\n")
    inspect = ["inspect", file, "--key", key_pair("alone").key, "--issuer-cert"]
    report = json.loads(pepctl(*inspect, cert("alone"), "--json").stdout)
    assert (report["accepted"], report["name_id"]) == (True, "zoë")
    assert pepctl(*inspect, cert("stranger")).returncode == 1
    assert "--key" in pepctl("inspect", file).stdout

    for pasted in (f'"{token}"', f"curl -H 'Authorization: Bearer {token}' https://a.test/",
                   f"> GET / HTTP/2\n> authorization: Bearer {token}\n> accept: */*\n"):
        file.write_text(pasted)
        assert pepctl(*inspect, cert("alone")).returncode == 0
    file.write_text(token[:2000])
    assert "refused (malformed_xml)" in pepctl(*inspect, cert("alone")).stderr


def test_pepctl_signs_a_request(sts, pepctl):
    portal = key_pair("portal")
    result = pepctl("token", "get", sts, "--ca", tls_authority().cert, "--user", "bob", "--xml",
                    "--key", portal.key, "--cert", portal.cert, "--applies-to", SERVICE)
    assert user_in(open_token(result.stdout)) == "bob"
