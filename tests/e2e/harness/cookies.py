"""A cookie jar that follows RFC 6265bis, as browsers do."""

import dataclasses
import time
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

MAX_SIZE = 4096


@dataclasses.dataclass
class Cookie:
    name: str
    value: str
    attributes: dict  # By lower-case name; a flag has the value "".
    host: str
    path: str
    expires: float

    @classmethod
    def parse(cls, header, url):
        first, *rest = (part.strip().partition("=") for part in header.split(";"))
        attributes = {name.lower(): value for name, _, value in rest}
        expires = float("inf")
        if "max-age" in attributes:
            expires = time.time() + int(attributes["max-age"])
        elif "expires" in attributes:
            expires = parsedate_to_datetime(attributes["expires"]).timestamp()
        url = urlsplit(url)
        path = attributes.get("path") or url.path.rpartition("/")[0] or "/"
        return cls(first[0], first[2], attributes, url.hostname, path, expires)

    @property
    def secure(self):
        return "secure" in self.attributes

    @property
    def same_site(self):
        return self.attributes.get("samesite", "lax").lower()

    @property
    def alive(self):
        return time.time() < self.expires

    def is_acceptable(self, https):
        if self.name.startswith("__Host-") and (
                not self.secure or self.path != "/" or "domain" in self.attributes):
            return False
        return (len(self.name) + len(self.value) <= MAX_SIZE and (https or not self.secure)
                and (self.secure or self.same_site != "none"))

    def goes_to(self, url):
        url = urlsplit(url)
        path = url.path or "/"
        return (url.hostname == self.host and (url.scheme == "https" or not self.secure)
                and (path == self.path or path.startswith(self.path.rstrip("/") + "/")))


class CookieJar:
    """As in a browser, a cookie belongs to a host name, whatever the port."""

    def __init__(self):
        self._cookies = {}

    def __iter__(self):
        return iter([cookie for cookie in list(self._cookies.values()) if cookie.alive])

    def __len__(self):
        return len(list(iter(self)))

    def add(self, cookie):
        self._cookies[cookie.host, cookie.path, cookie.name] = cookie

    def clear(self):
        self._cookies.clear()

    def header(self, url, same_site=("strict", "lax", "none")):
        return "; ".join(f"{cookie.name}={cookie.value}" for cookie in self
                         if cookie.goes_to(url) and cookie.same_site in same_site)
