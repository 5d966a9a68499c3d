"""An HTTP client that acts like a browser, yet sends paths and headers exactly as given."""

import dataclasses
import functools
import http.client
import json
import re
import socket
from urllib.parse import urlencode, urljoin, urlsplit

import lxml.html

from . import ports
from .backend import Echo
from .bindings import post_fields, read_message
from .cookies import Cookie, CookieJar
from .keys import client_tls_context
from .markup import parse_xml
from .provider import default_provider

NAVIGATION = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8", "Sec-Fetch-Mode": "navigate"}
SCRIPT = {"Accept": "application/json", "Sec-Fetch-Mode": "cors"}
PROGRAM = {"Accept": "*/*"}
MAX_REDIRECTS = 10


@dataclasses.dataclass
class Form:
    action: str
    fields: dict


class Response:
    def __init__(self, url, raw):
        self.url = url
        self.status = raw.status
        self.headers = raw.headers
        self.body = raw.read()
        self.text = self.body.decode(errors="replace")
        self.cookies = [Cookie.parse(line, url) for line in raw.headers.get_all("Set-Cookie", [])]
        self.history = []

    def __repr__(self):
        detail = self.code or self.location or self.text
        return f"<{self.status} from {self.url[:100]}: {detail[:300]}>"

    @property
    def is_redirect(self):
        return self.status in (301, 302, 303, 307, 308)

    @property
    def location(self):
        return self.headers["Location"] and urljoin(self.url, self.headers["Location"])

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def xml(self):
        return parse_xml(self.body)

    @functools.cached_property
    def html(self):
        return lxml.html.document_fromstring(self.text)

    @property
    def forms(self):
        if self.headers.get_content_type() != "text/html":
            return []
        return [Form(urljoin(self.url, form.get("action", "")), dict(form.form_values()))
                for form in self.html.forms]

    @property
    def form(self):
        return self.forms[0]

    @property
    def code(self):
        """The error code, if this is one of our refusals."""
        return self.headers["Pep-Error"] or self._refusal_field("error", "code")

    @property
    def reference(self):
        return self.headers["Pep-Reference"] or self._refusal_field("reference", "reference")

    @property
    def refusal(self):
        return self.status, self.code

    @property
    def echo(self):
        """What the application got. Fails if the request did not reach it."""
        assert self.status == 200 and "X-Echo" in self.headers, f"not the application: {self}"
        return Echo.parse(self.body)

    def _refusal_field(self, key, element_id):
        if self.headers.get_content_type() == "application/json" and self.text.startswith("{"):
            return self.json.get(key)
        match = re.search(f'<code id="{element_id}">([^<]*)</code>', self.text)
        return match and match[1]


def origin_of(url):
    return "{0.scheme}://{0.netloc}".format(urlsplit(url))


def header_list(usual, given):
    given = list(given.items() if isinstance(given, dict) else given)
    replaced = {name.lower() for name, _ in given}
    kept = [(name, value) for name, value in usual.items() if name.lower() not in replaced]
    return [(name, value) for name, value in kept + given if value is not None]


class Browser:
    """Connects only to ports of this run on 127.0.0.1, whatever host a URL names."""

    def __init__(self, keeps_cookies=True, client_key=None):
        self.cookies = CookieJar()
        self.keeps_cookies = keeps_cookies
        self._client_key = client_key
        self._routes = {}

    def route(self, site):
        """Stands in for a balancer: requests for the site's base URL go to where it listens."""
        self._routes[origin_of(site.base_url)] = site.origin

    def can_reach(self, url):
        return origin_of(url) in self._routes or ports.is_ours(urlsplit(url).port)

    def request(self, method, url, data=None, headers=(), *, kind=NAVIGATION, cross_site=False,
                follow=False):
        """`data` is a dict for a form, bytes or text, or a list of bytes to send in chunks.

        `headers` is a dict or a list of pairs; None as a value drops a usual header.
        """
        usual = {"Host": urlsplit(url).netloc, "Connection": "close", **kind}
        usual["Cookie"] = self.cookies.header(url, self._same_site(method, cross_site)) or None
        if kind is not PROGRAM:
            usual["Sec-Fetch-Site"] = "cross-site" if cross_site else "same-origin"
        if isinstance(data, dict):
            usual["Content-Type"] = "application/x-www-form-urlencoded"
            data = urlencode(data, doseq=True)
        if isinstance(data, list):
            usual["Transfer-Encoding"] = "chunked"
        elif data is not None:
            data = data.encode() if isinstance(data, str) else data
            usual["Content-Length"] = str(len(data))
        response = self._exchange(method, url, header_list(usual, headers), data)
        for cookie in response.cookies:
            if self.keeps_cookies and cookie.is_acceptable(url.startswith("https:")):
                self.cookies.add(cookie)
        return self.follow(response, cross_site) if follow else response

    def get(self, url, headers=(), **options):
        return self.request("GET", url, None, headers, **options)

    def post(self, url, data=b"", headers=(), **options):
        return self.request("POST", url, data, headers, **options)

    def fetch(self, url, headers=(), method="GET", data=None):
        """A request by a script."""
        return self.request(method, url, data, headers, kind=SCRIPT)

    def call(self, url, data=None, headers=(), method=None):
        """A request by a program that is no browser."""
        method = method or ("GET" if data is None else "POST")
        return self.request(method, url, data, headers, kind=PROGRAM)

    def follow(self, response, cross_site=False):
        """Follows redirects until one leads away from this run's servers."""
        history = []
        while response.is_redirect and self.can_reach(response.location):
            history.append(response)
            assert len(history) <= MAX_REDIRECTS, f"endless redirects: {history}"
            response = self.get(response.location, cross_site=cross_site)
        response.history = history
        return response

    def submit(self, form, cross_site=False, **fields):
        return self.post(form.action, {**form.fields, **fields}, cross_site=cross_site, follow=True)

    def begin_login(self, url):
        """Opens a page, and returns the AuthnRequest that it leads to."""
        return read_message(self.get(url, follow=True))

    def finish_login(self, request, xml, follow=True):
        """Posts a response as the provider's page would: from another site."""
        return self.post(request.root.get("AssertionConsumerServiceURL"),
                         post_fields(xml, request.relay_state), cross_site=True, follow=follow)

    def login(self, url, idp=None, **choices):
        """A whole login. Returns the page where it ends. `choices` are those of provider.Answer."""
        request = self.begin_login(url)
        return self.finish_login(request, (idp or default_provider()).response(request, **choices))

    @staticmethod
    def _same_site(method, cross_site):
        if not cross_site:
            return ("strict", "lax", "none")
        return ("lax", "none") if method == "GET" else ("none",)

    @functools.cached_property
    def _tls(self):
        return client_tls_context(self._client_key)

    def _connect(self, url):
        assert self.can_reach(url), f"{url} is not a server of this run"
        target = urlsplit(self._routes.get(origin_of(url), url))
        channel = socket.create_connection(("127.0.0.1", target.port), timeout=60)
        if target.scheme == "https":
            return self._tls.wrap_socket(channel, server_hostname=target.hostname)
        return channel

    def _exchange(self, method, url, headers, body):
        path = url[len(origin_of(url)):].partition("#")[0] or "/"
        lines = [f"{method} {path} HTTP/1.1", *(f"{name}: {value}" for name, value in headers)]
        if isinstance(body, list):
            body = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in [*body, b""])
        with self._connect(url) as channel:
            try:
                channel.sendall("\r\n".join([*lines, "", ""]).encode(errors="surrogateescape")
                                + (body or b""))
            except (BrokenPipeError, ConnectionResetError):
                pass  # A server may refuse a body before all of it has come.
            with http.client.HTTPResponse(channel, method=method) as raw:
                raw.begin()
                return Response(url, raw)
