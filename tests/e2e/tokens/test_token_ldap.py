"""PepStsUsers with a directory: Debian's slapd, over TLS."""

import contextlib
import socket
import subprocess

import pytest

from harness import (
    Config, Location, Process, free_port, scratch_folder, tls_authority, tls_key_pair)
from ogc_messages import (
    SERVICE, ask, attributes_in, fault_code, open_token, token_in, token_request, user_in)
from token_sites import cert, named_site, trusted_tls

pytestmark = pytest.mark.no_prefork

BASE = "dc=example,dc=test"
SEARCHER = f"cn=sts,{BASE}"


def person(name, uid, password, extra=""):
    return (f"dn: cn={name},{BASE}\nobjectClass: inetOrgPerson\ncn: {name}\nsn: {name}\n"
            f"uid: {uid}\nuserPassword: {password}\n{extra}\n")


ENTRIES = "".join([
    f"dn: {BASE}\nobjectClass: dcObject\nobjectClass: organization\no: Example\n\n",
    person("sts", "sts", "searching"),
    person("Alice", "alice", "wonderland", "o: ESA\nmail: a@example.test\nmail: b@example.test\n"),
    person("Star", "st*r(1)", "twinkle"),
    person("Former", "former", "gone", "employeeType: left\n"),
    person("Twin One", "twin", "same"),
    person("Twin Two", "twin", "same"),
])


@contextlib.contextmanager
def slapd(settings=""):
    """The ports for ldaps and for ldap. It takes an empty password as an anonymous bind."""
    folder, tls = scratch_folder("slapd"), tls_key_pair()
    schemas = "".join(f"include /etc/ldap/schema/{name}.schema\n"
                      for name in ("core", "cosine", "inetorgperson"))
    (folder / "slapd.conf").write_text(
        f"{schemas}modulepath /usr/lib/ldap\nmoduleload back_mdb\nallow bind_anon_dn\n"
        f"TLSCertificateFile {tls.cert}\nTLSCertificateKeyFile {tls.key}\n"
        f"TLSCACertificateFile {tls_authority().cert}\nsecurity tls=1\n{settings}\n"
        f"database mdb\nsuffix {BASE}\ndirectory {folder}\n"
        f"access to * by dn.exact={SEARCHER} read by * auth\n")
    subprocess.run(["/usr/sbin/slapadd", "-f", folder / "slapd.conf"], input=ENTRIES, text=True,
                   check=True)
    secure, plain = free_port(), free_port()
    with Process(["/usr/sbin/slapd", "-d", "0", "-f", folder / "slapd.conf", "-h",
                  f"ldaps://127.0.0.1:{secure} ldap://127.0.0.1:{plain}"], [secure, plain]):
        yield secure, plain


@pytest.fixture(scope="module")
def directory():
    with slapd() as ports:
        yield ports


@pytest.fixture(scope="module")
def outdated():
    with slapd("TLSCipherSuite NORMAL:-VERS-ALL:+VERS-TLS1.1") as ports:
        yield f"ldaps://127.0.0.1:{ports[0]}"


@pytest.fixture(scope="module")
def silent():
    with socket.create_server(("127.0.0.1", free_port())) as listener:
        yield f"ldaps://127.0.0.1:{listener.getsockname()[1]}"


@pytest.fixture(scope="module")
def config(directory, outdated, silent):
    def site(name, address, authority=trusted_tls(), secret="secret"):
        return named_site(name, f"urn:example:{name}", f"""
            PepStsUsers {address}/{BASE}?uid,o,mail?sub?(!(employeeType=left)) {authority} \
                bind-dn={SEARCHER} bind-password-file=@dir@/{secret}
            PepStsRelyingParty {SERVICE} {cert('sp')} default
            PepStsClient urn:example:portal {cert('portal')}
        """, Location("/sts", "PepSts on", backend=None), key="sts")

    ldaps, ldap = f"ldaps://127.0.0.1:{directory[0]}", f"ldap://127.0.0.1:{directory[1]}"
    return Config([
        site("ldaps", ldaps),
        site("starttls", ldap),
        site("ldaps-stranger", ldaps, f"ca={cert('stranger')}"),
        site("starttls-stranger", ldap, f"ca={cert('stranger')}"),
        site("wrong-searcher", ldaps, secret="wrong"),
        site("outdated", outdated),
        site("silent", silent, f"{trusted_tls()} timeout=1s"),
        site("down", f"ldaps://127.0.0.1:{free_port()}"),
    ], files={"secret": "searching\n", "wrong": "wrong\n"})


@pytest.mark.parametrize("name", ["ldaps", "starttls"])
def test_a_token_has_the_listed_attributes(server, name):
    response = ask(server.sites[name].url("/sts"), token_request("ALICE"))
    plain = open_token(token_in(response))
    assert user_in(plain) == "alice"
    assert attributes_in(plain) == {"o": ["ESA"], "mail": ["a@example.test", "b@example.test"]}


def test_a_client_vouches_for_a_user_of_the_directory(site):
    response = ask(site.url("/sts"), token_request(password=None), signer="portal")
    assert attributes_in(open_token(token_in(response)))["o"] == ["ESA"]
    response = ask(site.url("/sts"), token_request("ali*", None), signer="portal")
    assert response.code == "failed_authentication"


def test_the_characters_of_a_filter_are_only_characters(site):
    response = ask(site.url("/sts"), token_request("st*r(1)", "twinkle"))
    assert user_in(open_token(token_in(response))) == "st*r(1)"


def test_all_refusals_look_alike(site):
    answers = [ask(site.url("/sts"), token_request(*credentials)) for credentials in [
        ("alice", "wrong"), ("alice", ""), ("nobody", "x"), ("ali*", "wonderland"),
        ("x)(uid=alice", "wonderland"), ("former", "gone"), ("twin", "same")]]
    assert {(each.code, each.body) for each in answers} == {
        ("failed_authentication", answers[0].body)}


@pytest.mark.parametrize("name, reason", [
    ("ldaps-stranger", "certificate"), ("starttls-stranger", "StartTLS"),
    ("wrong-searcher", "refused the password"), ("down", "contact"),
    ("outdated", "contact"), ("silent", "binding"),
])
def test_an_unusable_directory_gives_no_token(server, name, reason):
    response = ask(server.sites[name].url("/sts"), token_request())
    assert (response.code, fault_code(response)) == ("registry_unavailable", "wst:RequestFailed")
    assert reason in server.log.line_for(response)
