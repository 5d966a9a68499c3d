"""A login through the real peer, an import, and the same through us with the old registration."""

import contextlib
import dataclasses

import pytest

from harness import Browser, Location, Server, peers
from harness.paths import write_file

USERS = ("alice", "bob", "zoe")
UID, DISPLAY_NAME = "urn:oid:0.9.2342.19200300.100.1.1", "urn:oid:2.16.840.1.113730.3.1.241"


def visit(provider, url, user):
    """Not as from another site, since mellon would then miss its cookie."""
    browser = Browser()
    return browser, provider.login(browser, url, user, cross_site=False)


def seen_by_application(provider, url, is_wanted):
    """For each user the variables that the application gets, or the status of a refusal."""
    pages = {user: visit(provider, url, user)[1] for user in USERS}
    return {user: page.status if page.status != 200 else {
        name: value for name, value in page.echo.variables.items()
        if name == "REMOTE_USER" or is_wanted(name)} for user, page in pages.items()}


@contextlib.contextmanager
def imported(pepctl, peer):
    result = pepctl("import", peer.config_file)
    assert result.returncode == 0, result.stderr
    sites = [dataclasses.replace(site, port=peer.site.port) for site in peer.config.sites]
    ours = Server("httpd-event", dataclasses.replace(peer.config, sites=sites))
    text = result.stdout.replace("/usr/lib/apache2/modules/mod_auth_saml.so", str(peers.OUR_MODULE))
    write_file(ours.config_file, text.replace(str(peer.dir), str(ours.dir))
               + f"PepStateDir {ours.state_dir}\n")
    with ours:
        ours.log.expect("AH01631")
        yield ours


def check_logouts(provider, site, logout_url):
    """One begun at the old URL, and one begun at the provider, which knows only the old URLs."""
    at_provider = f"{provider.url}/saml2/idp/SingleLogoutService.php?ReturnTo={provider.url}/"
    for url in (logout_url, at_provider):
        browser, page = visit(provider, site.url("/app/"), "alice")
        assert page.status == 200
        cookie = {"Cookie": browser.cookies.header(site.url("/app/"))}
        assert Browser().fetch(site.url("/app/"), cookie).status == 200
        ended = browser.get(url, follow=True)
        assert url == at_provider or ended.url == site.url("/bye/")
        assert Browser().fetch(site.url("/app/"), cookie).status == 401
        assert "AuthState" in browser.get(site.url("/app/"), follow=True).form.fields


@pytest.mark.parametrize("extra", [
    f'MellonSetEnv login {UID}\nMellonSetEnvNoPrefix FULL_NAME {DISPLAY_NAME}\nMellonIdP IDP',
    'MellonMergeEnvVars On ","\nMellonEnvVarsSetCount On\nMellonEnvPrefix SSO_'],
    ids=["numbered", "merged"])
def test_mellon(pepctl, simplesamlphp, extra):
    peer = peers.mellon(simplesamlphp.metadata_file, [
        Location("/app/", backend="fastcgi",
                 httpd=peers.MELLON_CLOSED + '\nMellonRequire role "staff" "admin"'),
        Location("/bye/")], extra=f"MellonUser {UID}\n" + extra)
    url = peer.site.url("/app/")

    def is_wanted(name):
        return name.startswith(("MELLON_", "SSO_", "FULL_NAME")) and not any(
            part in name for part in ("SAMESITE", "ASSERTION_ID"))

    with peer:
        peer.log.expect("Client failed to match")
        metadata = Browser().get(peer.site.url("/mellon/metadata")).body
        simplesamlphp.register_metadata(metadata, {
            "simplesaml.nameidattribute": "uid", "validate.authnrequest": True,
            "NameIDFormat": "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"})
        before = seen_by_application(simplesamlphp, url, is_wanted)
    assert before["bob"] == 403 and before["alice"]["REMOTE_USER"] == "alice"
    assert len(before["alice"]) > 10

    with imported(pepctl, peer) as ours:
        after = seen_by_application(simplesamlphp, url, is_wanted)
        assert after["bob"] == 403
        for user in ("alice", "zoe"):
            for variables in (before[user], after[user]):
                for name in [name for name in variables if "NAME_ID" in name]:
                    variables[name] = "transient"
            assert before[user].items() <= after[user].items()
        site = ours.site
        login = site.url(f"/mellon/login?ReturnTo={url}x&IdP={simplesamlphp.entity_id}")
        assert visit(simplesamlphp, login, "alice")[1].url == url + "x"
        check_logouts(simplesamlphp, site, site.url("/mellon/logout?ReturnTo=/bye/"))


def test_shibboleth(pepctl, simplesamlphp):
    peer = peers.Shibboleth(simplesamlphp.metadata_file, simplesamlphp.entity_id, [
        Location("/app/", backend="fastcgi", httpd="""
            AuthType shibboleth
            ShibRequestSetting requireSession 1
            Require shib-attr role staff admin"""),
        Location("/Shibboleth.sso/", backend=None), Location("/bye/")])
    site = peer.server.site
    url = site.url("/app/")

    def is_wanted(name):
        return name in ("role", "mail", "persistent-id", "Shib-Identity-Provider",
                        "Shib-AuthnContext-Class")

    with peer:
        peer.server.log.expect("AH01631")
        simplesamlphp.register_metadata(Browser().get(site.url("/Shibboleth.sso/Metadata")).body, {
            "simplesaml.nameidattribute": "uid", "assertion.encryption": True,
            "NameIDFormat": "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"})
        before = seen_by_application(simplesamlphp, url, is_wanted)
    assert before["bob"] in (401, 403) and len(before["alice"]) == 6
    assert before["alice"]["REMOTE_USER"].startswith(simplesamlphp.entity_id + "!")

    with imported(pepctl, peer.server):
        assert seen_by_application(simplesamlphp, url, is_wanted) == {**before, "bob": 403}
        login = site.url(f"/Shibboleth.sso/Login?target={url}x")
        assert visit(simplesamlphp, login, "alice")[1].url == url + "x"
        check_logouts(simplesamlphp, site, site.url("/Shibboleth.sso/Logout?return=/bye/"))
