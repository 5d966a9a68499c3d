"""What pepctl import does not understand lets nobody in. Each result runs in a real httpd."""

import json
import shutil

import pytest

from harness import Browser, Config, Location, Site, Server, free_port, key_pair, scratch_folder
from harness.paths import write_file
from harness.peers import OURS

ENTITLEMENT = "urn:oid:1.3.6.1.4.1.5923.1.1.1.7"
EPPN = "urn:oid:1.3.6.1.4.1.5923.1.1.1.6"
ANN = {"role": ["staff"], ENTITLEMENT: ["urn:wiki"], EPPN: ["ann@example.org"]}
BOB = {"role": ["guest"], EPPN: ["bob@example.org"]}

# For each section: who gets in, of a stranger, ann and bob.
MELLON = {
    "MellonEnable auth": "ann bob",
    "MellonEnable info": "stranger ann bob",
    "MellonEnable off": "stranger ann bob",
    "<IfModule mod_auth_mellon.c>\nMellonEnable \\\n auth\n</IfModule>": "ann bob",
    "MellonEnable auth\nMellonCond role admin [OR]\nMellonCond role staff": "ann",
    "MellonEnable auth\nMellonCond job staff [MAP,NC]": "ann",
    "MellonEnable auth\nMellonRequire NAME_ID bob": "bob",
    "MellonEnable auth\nMellonCond role guest [NOT]": "",
    "MellonEnable auth\nMellonCond role ^st [REG]": "",
    "MellonEnable auth\nMellonCond role staff [OR]\nMellonCond NAME_ID bob": "",
    "MellonEnable auth\nMellonCond role %{ENV:ROLE}": "",
    "MellonEnable auth\nMellonIdPIgnore urn:other": "",
    "MellonEnable auth\n<IfDefine TEST>\nMellonEnable off\n</IfDefine>": "",
}
SHIBBOLETH = {
    "Require shib-session": "ann bob",
    "Require shibboleth": "stranger ann bob",
    "ShibRequireSession On\nRequire shibboleth": "ann bob",
    "Require shib-attr entitlement urn:wiki": "ann",
    "Require shib-user bob@example.org": "bob",
    "<RequireAll>\nRequire valid-user\nRequire not shib-attr entitlement urn:wiki\n</RequireAll>":
        "bob",
    "<RequireAll>\nRequire valid-user\nRequire not shib-attr eppn BOB@example.org\n</RequireAll>":
        "",
    "<RequireAll>\nRequire valid-user\n<RequireNone>\nRequire shib-attr entitlement ~ wiki\n"
    "</RequireNone>\n</RequireAll>": "",
    "Require user ! bob@example.org": "",
    "Require shib-attr unmapped staff": "",
    "Require shib-plugin /etc/shibboleth/acl.xml": "",
    "ShibRequestSetting applicationId admin\nRequire valid-user": "",
}


def sections(rules, common=""):
    return "".join(f"<Location /{number}/>\n{common}\n{text}\n</Location>\n"
                   for number, text in enumerate(rules))


@pytest.fixture
def convert(pepctl):
    def run(text, *options):
        file, port = write_file(scratch_folder() / "site.conf", text), free_port()
        result = pepctl("import", file, "--base-url", f"http://127.0.0.1:{port}", "--json",
                        *options)
        report = json.loads(result.stdout)
        closed = [note["text"] for note in report["not_carried"] if note["closed"]]
        assert result.returncode == bool(closed)
        return closed, Server("httpd-event", Config([Site(
            "", [Location("/")], port=port, omit=OURS, httpd=report["configuration"])]))
    return run


@pytest.fixture
def shibboleth_folder(idp):
    """Debian's own files, with a provider and keys."""
    folder = scratch_folder() / "shibboleth"
    folder.mkdir()
    for name in ("shibboleth2.xml", "attribute-map.xml", "attribute-policy.xml"):
        shutil.copy(f"/etc/shibboleth/{name}", folder)
    edit(folder / "shibboleth2.xml", "https://idp.example.org/idp/shibboleth", idp.entity_id)
    edit(folder / "shibboleth2.xml", "</Sessions>",
         f'</Sessions><MetadataProvider type="XML" path="{idp.metadata_file}"/>')
    for use, name in (("signing", "sp"), ("encrypt", "other")):
        shutil.copy(key_pair(name).key, folder / f"sp-{use}-key.pem")
        shutil.copy(key_pair(name).cert, folder / f"sp-{use}-cert.pem")
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def admitted(site, login_path, count):
    site.server.log.expect("AH0163[01]")
    browsers = {"stranger": Browser(), "ann": Browser(), "bob": Browser()}
    for name, attributes in (("ann", ANN), ("bob", BOB)):
        browsers[name].login(site.url(login_path), name_id=name, attributes=attributes)
    return [" ".join(name for name, browser in browsers.items()
                     if browser.fetch(site.url(f"/{number}/")).status == 200)
            for number in range(count)]


def mellon_root(idp):
    return (f"<Location />\nMellonIdPMetadataFile {idp.metadata_file}\nMellonSetEnv job role\n"
            f"MellonSPPrivateKeyFile {key_pair('sp').key}\nMellonSPCertFile {key_pair('sp').cert}\n"
            "</Location>\n")


def test_mellons_rules(convert, idp):
    closed, server = convert(mellon_root(idp) + sections(MELLON))
    assert len(closed) == list(MELLON.values()).count("")
    with server:
        assert dict(zip(MELLON, admitted(server.site, "/mellon/login", len(MELLON)))) == MELLON


def test_mellon_with_a_provider_for_each_location_is_closed(convert, idp):
    other = write_file(scratch_folder() / "other.xml", idp.metadata)
    closed, server = convert(mellon_root(idp) + sections(
        ["MellonEnable auth", f"MellonEnable auth\nMellonIdPMetadataFile {other}"]))
    assert "trust different providers" in closed[0]
    with server:
        assert admitted(server.site, "/mellon/login", 2) == ["", ""]


@pytest.mark.parametrize("text, who", [
    ("<Location />\nMellonEnable off\nMellonRequire role staff\n</Location>\n", "ann"),
    ("<Location /0/>\nMellonRequire role staff\n</Location>\n"
     "<Location />\nMellonEnable off\n</Location>\n", "")], ids=["beside", "before"])
def test_mellons_conditions_outlast_an_open_section(convert, idp, text, who):
    _, server = convert(mellon_root(idp) + text + sections(["MellonEnable auth"]))
    with server:
        assert admitted(server.site, "/mellon/login", 1) == [who]


def test_an_open_section_stays_open_unless_a_later_one_overrides_it(convert, shibboleth_folder):
    _, server = convert(
        "<Location />\nAuthType shibboleth\nShibRequireSession On\nRequire shibboleth\n"
        "</Location>\n" + sections(["Require all granted"] * 2) +
        "<Location /1>\nRequire shibboleth\n</Location>\n",
        "--shibboleth", shibboleth_folder / "shibboleth2.xml")
    with server:
        assert admitted(server.site, "/Shibboleth.sso/Login", 2) == ["stranger ann bob", "ann bob"]


def test_shibboleths_rules(convert, shibboleth_folder):
    closed, server = convert(sections(SHIBBOLETH, "AuthType shibboleth"),
                             "--shibboleth", shibboleth_folder / "shibboleth2.xml")
    assert len(closed) == list(SHIBBOLETH.values()).count("")
    with server:
        seen = admitted(server.site, "/Shibboleth.sso/Login", len(SHIBBOLETH))
    assert dict(zip(SHIBBOLETH, seen)) == SHIBBOLETH


@pytest.mark.parametrize("name, old, new", [
    ("shibboleth2.xml", "<ApplicationDefaults ", '<RequestMapper type="Native"><RequestMap>'
     '<Host name="a"><Path name="1" requireSession="true"/></Host></RequestMap></RequestMapper>'
     "<ApplicationDefaults "),
    ("attribute-policy.xml", '<AttributeRule attributeID="eppn">',
     '<AttributeRule attributeID="entitlement"><PermitValueRule xsi:type="AttributeIssuerString" '
     'value="urn:home"/></AttributeRule><AttributeRule attributeID="eppn">')],
    ids=["request map", "filter"])
def test_restrictions_in_shibboleths_own_files_close(convert, shibboleth_folder, name, old, new):
    edit(shibboleth_folder / name, old, new)
    closed, server = convert(
        sections(["Require shib-attr entitlement urn:wiki"], "AuthType shibboleth"),
        "--shibboleth", shibboleth_folder / "shibboleth2.xml")
    assert len(closed) == 1
    with server:
        assert admitted(server.site, "/Shibboleth.sso/Login", 1) == [""]


def test_shibboleths_headers_cannot_be_forged(convert, shibboleth_folder, browser):
    _, server = convert(sections(["Require shibboleth\nShibUseHeaders On"], "AuthType shibboleth"),
                        "--shibboleth", shibboleth_folder / "shibboleth2.xml")
    forged = {"eppn": "root@example.org", "Shib-Session-ID": "1", "Shib_Identity_Provider": "x"}
    with server:
        echo = browser.get(server.site.url("/0/"), forged).echo
        assert [echo.header(name) for name in forged] == [None] * 3
        browser.login(server.site.url("/Shibboleth.sso/Login"), attributes=ANN)
        echo = browser.get(server.site.url("/0/"), forged).echo
    assert (echo.header("eppn"), echo.header("Shib-Session-ID")) == ("ann@example.org", None)


def test_it_lists_what_it_leaves_out(pepctl, idp):
    folder = scratch_folder()
    write_file(folder / "more.conf", "<Location /x>\nMellonEnable auth\n</Location>\n")
    file = write_file(folder / "site.conf", "<VirtualHost *:443>\nServerName app.example.org\n"
                      f"SSLEngine on\nInclude {folder}/more.conf\n{mellon_root(idp)}"
                      "<Location /a>\nMellonSessionDump On\n</Location>\n</VirtualHost>\n")
    result = pepctl("import", file, "--output", folder / "new.conf")
    assert "    PepBaseUrl https://app.example.org\n" in (folder / "new.conf").read_text()
    assert "more.conf is not converted" in result.stderr
    assert "site.conf:12: MellonSessionDump is dropped" in result.stderr
    again = pepctl("import", file, "--output", folder / "new.conf")
    assert (again.returncode, "File exists" in again.stderr) == (2, True)
