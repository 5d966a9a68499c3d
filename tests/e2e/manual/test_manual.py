"""The manual and the README say what is so."""

import re
import subprocess

import pytest

from harness import (
    PROJECT, Backend, Config, Provider, Reply, Server, Signing, Site, key_pair, parse_xml, xmlsec)
from harness.markup import as_bytes
from harness.nginx import translate
from harness.peers import OURS
from harness.provider import instant

PAGES = [PROJECT / "README.md", PROJECT / "SECURITY.md", *sorted(PROJECT.glob("docs/*.md")),
         *PROJECT.glob("conf-examples/*/README.md")]
BLOCKS = [pytest.param(kind, text, id=f"{page.stem}-{number}") for page in PAGES
          for number, (kind, text) in enumerate(re.findall(
              r"^```(apache|nginx)\n(.*?)^```", page.read_text(), re.S | re.M))]

GLOBAL = re.compile(r"^(?:PepStore|PepAuditLog|pep_store|pep_audit_log) .*\n", re.M)
WSDL = '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"/>'


def surroundings(text):
    """What a fragment takes for granted."""
    usual = ["PepBaseUrl https://app.example.org", "PepIdpMetadata /etc/saml-pep/idp.xml",
             "PepKeyPair /etc/saml-pep/sp.key /etc/saml-pep/sp.crt",
             "PepTrustIssuer urn:sts /etc/saml-pep/sts.crt"]
    given = text.lower().replace("_", "")
    return [line for line in usual
            if line.split()[0].lower() not in given and "zxidconf" not in given]


def content_for(name):
    pair = key_pair("sp")
    if name.endswith(".p12"):
        return subprocess.check_output(["openssl", "pkcs12", "-export", "-inkey", pair.key,
                                        "-in", pair.cert, "-passout", "pass:secret"])
    if name.endswith(".xml"):
        host = name.split("/")[-1].removesuffix(".xml")
        return Provider(entity_id=f"https://{host}.example.org/metadata").metadata
    if name.endswith((".key", ".crt", ".pem")):
        return pair.key.read_bytes() + pair.cert.read_bytes()
    return {"rules": "permit if user is present", "wsdl": WSDL, "password": "secret"}.get(
        re.split(r"[.-]", name)[-1], "ann:*\n")


@pytest.fixture(scope="module")
def publisher():
    """Stands in for every host that the manual fetches metadata from."""
    def answer(request):
        name = "urn:partner" if "partner" in request.uri else "urn:" + request.uri.split("/")[1]
        root = parse_xml(Provider(entity_id=name).metadata)
        root.attrib.update({"ID": "_1", "validUntil": instant(3600)})
        return Reply(as_bytes(xmlsec.sign(root, Signing(key_pair("sp")))))

    with Backend(answer) as running:
        yield running


@pytest.mark.parametrize("kind, text", BLOCKS)
def test_a_configuration_passes_its_servers_test(publisher, kind, text):
    is_nginx = kind == "nginx"
    text = "\n".join([*map(translate if is_nginx else str, surroundings(text)), text])
    text = re.sub(r"/(?:etc|var/lib|var/log)/saml-pep/|/var/(?=zxid)", "@dir@/", text)
    text = text.replace("PepIdpMetadata https://", f"PepIdpMetadata {publisher.url}/")
    names = {name + "partner.xml" if name.endswith("/") else name
             for name in re.findall(r"@dir@/([\w./-]+)", text)} - {"audit.log"}
    files = {name.replace("zxid/", "zxid/cot/"): content_for(name) for name in names}
    site = Site(omit=OURS, **{"nginx" if is_nginx else "httpd": GLOBAL.sub("", text)})
    config = Config([site], files=files, httpd_modules=["ssl"],
                    **{"nginx" if is_nginx else "httpd": "".join(GLOBAL.findall(text))})
    result = Server("nginx" if is_nginx else "httpd-event", config).config_test()
    assert result.returncode == 0, result.stdout


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", (PROJECT / "README.md").read_text()))
    assert listed == {page.name for page in PROJECT.glob("docs/*.md")}


def test_troubleshooting_has_every_code_with_its_status():
    defined = {found for header in PROJECT.glob("common/**/*.h")
               for found in re.findall(r"^PEP_CODE\(\s*(\w+),\s*(\d+)", header.read_text(), re.M)}
    page = (PROJECT / "docs/troubleshooting.md").read_text()
    assert set(re.findall(r"^\| `(\w+)` \| (\d+) ", page, re.M)) == defined
