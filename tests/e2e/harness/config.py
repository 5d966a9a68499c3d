"""One description of a configuration, from which httpd.py and nginx.py write each server's own."""

import dataclasses


def lines_of(text):
    return [line.strip() for line in text.splitlines() if line.strip()]


@dataclasses.dataclass
class Location:
    """`backend` is "proxy", "fastcgi", "php", "cgi", "static", a URL to proxy to, or None."""

    path: str
    directives: str = ""
    backend: str = "proxy"
    httpd: str = ""
    nginx: str = ""


@dataclasses.dataclass
class Site:
    """A virtual host. It gets PepBaseUrl, PepIdpMetadata and PepKeyPair unless set or omitted."""

    directives: str = ""
    locations: list = ()
    name: str = "main"
    host: str = "127.0.0.1"
    https: bool = False
    http2: bool = False  # With https. httpd has none under prefork.
    port: int = None
    port_of: str = None  # The name of an earlier site whose port this one shares.
    base_url: str = None  # Where a balancer stands in front.
    omit: tuple = ()
    httpd: str = ""
    nginx: str = ""


@dataclasses.dataclass
class Config:
    """A whole server. `directives` stand outside all sites; `files` go into its folder."""

    sites: list
    directives: str = ""
    files: dict = dataclasses.field(default_factory=dict)
    omit: tuple = ()
    httpd: str = ""
    httpd_modules: tuple = ()
    nginx: str = ""
    nginx_main: str = ""
    workers: int = 2  # Or 1. Not for prefork.
    loads_pep: bool = True  # httpd only.
    verbose: bool = True  # False leaves the log level as Debian ships it.
    env: dict = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, *locations, directives="", files=None, **site):
        """A server with one site."""
        return cls([Site(directives, locations, **site)], files=files or {})

    def uses(self, backend):
        return any(place.backend == backend for site in self.sites for place in site.locations)
