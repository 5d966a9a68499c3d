import pytest

from harness import (
    Browser, Config, Location, Provider, Site, default_provider, key_pair, one, xpath)
from harness.peers import OURS

pytestmark = pytest.mark.servers("httpd-event")
LOGIN = "AuthType saml\nRequire valid-user\n"
SITE = 'ZXIDConf "PATH=@dir@/zxid/"\nZXIDConf "URL=@url@/protected/saml"\nZXIDDebug 1\n'
STRONG = "urn:oasis:names:tc:SAML:2.0:ac:classes:Smartcard"


def zxid_config(*places, directives=""):
    pair = key_pair("sp")
    both = pair.cert.read_bytes() + pair.key.read_bytes()
    return Config([Site(directives, [
        Location(path, backend="fastcgi", httpd=LOGIN + text) for path, text in places],
        omit=OURS)], files={
            "zxid/zxid.conf": "# The lines in httpd go first.\nURL=https://old.example/saml\n"
                              "LOCALPDP_ROLE_DENY=dismissed\n",
            "zxid/cot/Vx8mq": default_provider().metadata,
            "zxid/cot/other": Provider("other").metadata,
            "zxid/pem/sign-nopw-cert.pem": both, "zxid/pem/enc-nopw-cert.pem": both})


@pytest.fixture(scope="module")
def config():
    usual = SITE + f'ZXIDConf "DEFAULTQS=l0{default_provider().entity_id}%3D1'
    return zxid_config(
        ("/protected/", usual + '&ANON_OK=/protected/open/&OPTIONAL_LOGIN_PAT=*.css|*.png"'),
        ("/roles/", usual + '&LOCALPDP_ROLE_PERMIT=staff,admin&LOCALPDP_ROLE_DENY=barred"'),
        ("/names/", usual + '&LOCALPDP_IDPNID_PERMIT=ann,bob&LOCALPDP_IDPNID_DENY=bob"\n'
         'ZXIDConf "LOCALPDP_IDPNID_PERMIT=cid&LOCALPDP_IDPNID_DENY=dan"'),
        ("/strong/", usual + f'&REQUIRED_AUTHNCTX=urn:a${STRONG}"'),
        ("/soap/", usual + '&WSP_PAT=*.wsp"'),
        directives=f"PepTrustSender urn:portal {key_pair('idp').cert}")


def test_metadata_has_the_one_endpoint(site, browser):
    endpoint = site.url("/protected/saml")
    metadata = browser.get(endpoint + "?o=B").xml
    assert metadata.get("entityID") == endpoint + "?o=B"
    assert one(metadata, "//md:AssertionConsumerService/@Location") == endpoint + "?o=P"
    assert set(xpath(metadata, "//md:SingleLogoutService/@Location")) == {
        endpoint + "?o=Q", endpoint + "?o=S"}
    assert key_pair("sp").base64 in xpath(metadata, "//ds:X509Certificate/text()")


def test_login_variables_session_page_and_logout(site, browser, idp):
    attributes = {"cn": ["Ann"], "idpnid": ["root"]}
    variables = browser.login(site.url("/protected/a"), attributes=attributes).echo.variables
    wanted = {"REMOTE_USER": "alice", "SAML_cn": "Ann", "SAML_idpnid": "alice",
              "SAML_affid": idp.entity_id, "SAML_issuer": idp.entity_id, "SAML_nidfmt": "P"}
    assert wanted.items() <= variables.items()
    assert variables["SAML_authnctxlevel"].endswith(":PasswordProtectedTransport")
    assert "Ann" in browser.get(site.url("/protected/saml?o=m")).text
    browser.get(site.url("/protected/saml?gl=1"))
    assert browser.fetch(site.url("/protected/a")).status == 401


def test_the_chooser_and_a_named_provider(site, browser, idp):
    assert "other.provider.test" in browser.get(site.url("/protected/saml?o=E"), follow=True).text
    sent = browser.get(site.url(f"/protected/saml?o=L&e={idp.entity_id}"))
    assert sent.location.startswith(idp.sso_url)


@pytest.mark.parametrize("path, status", [
    ("/protected/open/a", 200), ("/protected/a.css", 200), ("/protected/a.cssx", 401),
    ("/protected/open/..;/a", 401), ("/protected/open/../a", 401), ("/roles/a.css", 401)])
def test_paths_without_login(site, browser, path, status):
    assert browser.fetch(site.url(path)).status == status


@pytest.mark.parametrize("path, choices, status", [
    ("/roles/", {"attributes": {"role": ["admin"]}}, 200),
    ("/roles/", {"attributes": {"role": ["guest"]}}, 403),
    ("/roles/", {"attributes": {"role": ["staff", "barred"]}}, 403),
    ("/names/", {"name_id": "ann"}, 200), ("/names/", {"name_id": "bob"}, 403),
    ("/names/", {"name_id": "cid"}, 200), ("/names/", {"name_id": "eve"}, 403),
    ("/roles/", {"attributes": {"role": ["staff", "dismissed"]}}, 403),
    ("/strong/", {"context_class": STRONG}, 200), ("/strong/", {}, 403)])
def test_lists_and_context_classes(site, path, choices, status):
    assert Browser().login(site.url(path), **choices).status == status


def test_soap_paths_want_a_signed_message(site, browser):
    envelope = b'<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body><a/>' \
               b"</e:Body></e:Envelope>"
    headers = {"Content-Type": "text/xml", "SOAPAction": '""'}
    fault = browser.call(site.url("/soap/a.wsp"), envelope, headers)
    assert xpath(fault.xml, "//soap11:Fault") and "urn:tas3" in fault.text
    assert browser.call(site.url("/soap/a.html"), envelope, headers).status == 401


@pytest.mark.parametrize("option, said", [
    ("MD_FETCH=1", "the option MD_FETCH cannot be honoured"),
    ("PDP_URL=https://pdp.example.org/", "PDP_URL needs the certificate"),
    ("DEFAULTQS=fc%3D1", "of DEFAULTQS only"), ("WSP_PAT=*.wsp", "PepTrustSender"),
    ("URL=http://app.example.org/saml", "URL: PepBaseUrl: plain http")])
def test_what_cannot_be_honoured_fails_by_name(config_test, option, said):
    result = config_test(zxid_config(("/protected/", f'{SITE}ZXIDConf "{option}"')))
    assert (result.returncode, said in result.stdout) == (1, True), result.stdout


def test_one_host_has_one_circle_of_trust(config_test):
    result = config_test(zxid_config(("/a/", SITE), ("/b/", 'ZXIDConf "PATH=/var/other/"')))
    assert (result.returncode, "PATH differs" in result.stdout) == (1, True), result.stdout


@pytest.mark.parametrize("option, entity_id", [
    ("BARE_URL_ENTITYID=1", "@url@/protected/saml"), ("NON_STANDARD_ENTITYID=urn%3Aa", "urn:a")])
def test_other_entity_ids(start_server, browser, option, entity_id):
    site = start_server(zxid_config(("/protected/", f'{SITE}ZXIDConf "{option}"'))).site
    metadata = browser.get(site.url("/protected/saml?o=B")).xml
    assert metadata.get("entityID") == site.expand(entity_id)
