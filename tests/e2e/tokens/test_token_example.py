"""conf-examples/tokens"""

import pytest

from harness import PROJECT, Config, Site, key_pair
from ogc_messages import (
    ask, assertion, attributes_in, call_service, encrypted, open_token, signed, token_from_header,
    token_in, token_request)
from token_sites import cert, user_files

pytestmark = pytest.mark.no_prefork

PLACES = {"/etc/saml-pep": "@dir@", "https://eo.example.org": "@url@",
          "http://127.0.0.1:8080": "@app@", "http://127.0.0.1:8081": "@app@"}


def example(name):
    text = (PROJECT / "conf-examples/tokens" / name).read_text()
    for written, here in PLACES.items():
        text = text.replace(written, here)
    return text


@pytest.fixture(scope="module")
def config():
    files = {"site.key": key_pair("sts").key, "site.crt": cert("sts"), "archive.crt": cert("sp"),
             "partner.crt": cert("issuer")}
    site = Site(https=True, omit=("PepBaseUrl", "PepKeyPair", "PepIdpMetadata"),
                httpd=example("httpd.conf"), nginx=example("nginx.conf"))
    return Config([site], files={**user_files(),
                                 **{name: path.read_bytes() for name, path in files.items()}})


def test_the_example_issues_checks_and_passes_on(site):
    token = token_in(ask(site.url("/sts"), token_request()))
    assert call_service(site.url("/csw"), token).echo.header("X-Remote-User") == "alice"
    onward = token_from_header(call_service(site.url("/archive/"), token).echo)
    assert attributes_in(open_token(onward)) == {"o": ["ESA"]}

    partners = assertion(issuer="urn:example:partner", audience=site.entity_id)
    assert call_service(site.url("/csw"), encrypted(signed(partners), to="sts")).status == 200
