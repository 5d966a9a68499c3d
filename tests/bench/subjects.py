"""The servers under measurement. Each has /open/f.txt, and /in/f.txt behind a login."""

import contextlib
import dataclasses
import functools
import http.client
from urllib.parse import quote_plus

from quick_provider import QuickProvider, text_of
from rig import on_server_core

from harness import Browser, Config, Location, Server, Site, key_pair, peers
from harness.bindings import post_fields

FILES = {f"www/{folder}/f.txt": "x" * 1024 for folder in ("open", "in", "policy", "token")}
BASE_URL = "https://app.example.org"
HOST = "Host: app.example.org"
# As Debian ships them, httpd would close a connection after 100 requests and nginx after 1,000.
# Debian's httpd looks for no .htaccess, which would make an open request dearer.
HTTPD = "MaxKeepAliveRequests 0\n<Directory />\nAllowOverride None\n</Directory>"
NGINX = "keepalive_requests 1000000000;"


@functools.cache
def provider():
    return QuickProvider("idp")


@functools.cache
def bulk_provider():
    """Its key signs quickly, which makes a hundred thousand real logins affordable."""
    return QuickProvider("bulk", keys=[key_pair("bulk", "p256")])


@dataclasses.dataclass
class Subject:
    name: str
    server: Server
    helpers: tuple = ()

    @property
    def processes(self):
        return [self.server.process, *self.helpers]

    @property
    def site(self):
        return self.server.site

    def direct(self, path):
        return self.site.origin + path

    def login(self, **choices):
        """A whole login, up to the first page. Returns the request headers of the session."""
        browser = Browser()
        browser.route(self.site)
        url = self.site.url("/in/f.txt")
        request = browser.begin_login(url)
        # Not as from another site, since mod_auth_mellon would then miss its cookie.
        page = browser.post(request.root.get("AssertionConsumerServiceURL"),
                            post_fields(provider().response(request, **choices),
                                        request.relay_state), follow=True)
        assert page.status == 200 and len(page.body) == 1024, page
        return ["Cookie: " + browser.cookies.header(url)]

    def connect(self):
        return contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.site.port))

    def unasked_response(self, idp, **choices):
        return "SAMLResponse=" + quote_plus(text_of(idp.response(site=self.site, **choices)))


def exchange(connection, method, path, body=None, **headers):
    connection.request(method, path, body, {"Host": "app.example.org", **headers})
    answer = connection.getresponse()
    answer.read()
    return answer


def post_response(connection, form):
    """Returns the session's cookie."""
    answer = exchange(connection, "POST", "/saml/acs", form,
                      **{"Content-Type": "application/x-www-form-urlencoded"})
    assert answer.status == 303, answer.status
    return answer.headers["Set-Cookie"].split(";")[0]


def static(path, directives="", **raw):
    return Location(path, directives, None, **raw)


def ours(stack, flavour, locations=(), site="", top="", files=None):
    places = [static("/in/", "PepAuth sso"), *locations]
    config = Config(
        [Site(site if "PepIdpMetadata" in site
              else f"PepIdpMetadata {provider().metadata_file}\n{site}",
              places, base_url=BASE_URL)],
        top, {**FILES, **(files or {})}, httpd=HTTPD, nginx=NGINX, verbose=False, workers=1)
    with on_server_core():
        return Subject(flavour.split("-")[0], stack.enter_context(Server(flavour, config)))


def mellon(stack, metadata=None, **options):
    server = peers.mellon(metadata or provider().metadata_file,
                          [static("/in/", httpd=peers.MELLON_CLOSED)], files=FILES, **options)
    server.configure(dataclasses.replace(server.config, workers=1,
                                         httpd=f"{server.config.httpd}\n{HTTPD}"))
    with on_server_core():
        return Subject("mod_auth_mellon", stack.enter_context(server))


def shibboleth(stack, metadata=None, entity_id=None, **options):
    peer = peers.Shibboleth(metadata or provider().metadata_file, entity_id or provider().entity_id,
                            [static("/in/", httpd=peers.SHIBBOLETH_CLOSED)], files=FILES, **options)
    server = peer.server
    server.configure(dataclasses.replace(server.config, workers=1,
                                         httpd=f"{server.config.httpd}\n{HTTPD}"))
    with on_server_core():
        stack.enter_context(peer)
    return Subject("Shibboleth", server, (peer.daemon,))
