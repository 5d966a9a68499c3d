"""A provider's side of logout and of the back channel: pysaml2 writes, xmlsec1 signs."""

from saml2 import md, saml, samlp

from harness import NS, Browser, Provider, Reply, Signing, key_pair, one, parse_xml, xmlsec
from harness.bindings import POST, REDIRECT, post_fields, redirect_query
from harness.markup import add, as_bytes, element
from harness.provider import instant, new_id

SOAP = "urn:oasis:names:tc:SAML:2.0:bindings:SOAP"
ARTIFACT = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact"
PAOS = "urn:oasis:names:tc:SAML:2.0:bindings:PAOS"
XML = {"Content-Type": "text/xml"}


def provider_named(name, **options):
    """It has the default provider's key, which spares the run the making of another."""
    return Provider(name, keys=[key_pair("idp")], **options)


def logout_provider(name, bindings=(REDIRECT, POST), soap_url=None):
    origin = f"https://{name}.provider.test"
    services = [md.SingleLogoutService(binding=binding, location=origin + "/slo",
                                       response_location=origin + "/slo-done")
                for binding in bindings]
    if soap_url:
        services.append(md.SingleLogoutService(binding=SOAP, location=soap_url))
    return provider_named(name, single_logout_service=services)


def copy_of(browser):
    """Whoever copied the cookies: a logout must end the session, not just remove its cookie."""
    twin = Browser()
    for cookie in browser.cookies:
        twin.cookies.add(cookie)
    return twin


def status_of(code, second=None):
    inner = second and samlp.StatusCode(value=second)
    return samlp.Status(status_code=samlp.StatusCode(value=code, status_code=inner))


def header_of(idp, **changes):
    return {"id": new_id(), "version": "2.0", "issue_instant": instant(),
            "issuer": saml.Issuer(text=idp.entity_id), **changes}


def logout_request(idp, site, user, indexes=(), name_format=saml.NAMEID_FORMAT_PERSISTENT,
                   **changes):
    return parse_xml(samlp.LogoutRequest(
        name_id=saml.NameID(text=user, format=name_format),
        session_index=[samlp.SessionIndex(text=index) for index in indexes],
        **header_of(idp, **{"destination": site.endpoint("slo"), **changes})).to_string())


def logout_response(idp, request_id, destination=None, code=samlp.STATUS_SUCCESS, second=None):
    return parse_xml(samlp.LogoutResponse(
        in_response_to=request_id, destination=destination, status=status_of(code, second),
        **header_of(idp)).to_string())


def signed(xml, key):
    return xmlsec.sign(parse_xml(as_bytes(xml)), Signing(key)) if key else xml


def envelope(payload):
    """Joined as bytes, since lxml would rename prefixes that a signature covers."""
    root = element("soap11:Envelope")
    add(root, "soap11:Body", "@")
    return as_bytes(root).replace(b"@", as_bytes(parse_xml(payload)))


def soap_reply(payload):
    return Reply(envelope(payload), headers=XML)


def payload_of(xml):
    return parse_xml(as_bytes(one(xml, "/soap11:Envelope/soap11:Body/*")))


def deliver(browser, site, xml, binding, key, relay_state=None):
    """Brings a logout message to a site, signed with `key` unless that is None."""
    url = site.endpoint("slo")
    name = "SAMLRequest" if xml.tag == f"{{{NS['samlp']}}}LogoutRequest" else "SAMLResponse"
    if binding == REDIRECT:
        return browser.get(f"{url}?{redirect_query(xml, relay_state, name, key)}", cross_site=True)
    if binding == POST:
        return browser.post(url, post_fields(signed(xml, key), relay_state, name), cross_site=True)
    return Browser().call(url, envelope(signed(xml, key)), XML)
