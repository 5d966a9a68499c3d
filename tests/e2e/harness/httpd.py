"""Apache httpd: its configuration file and command line."""

import signal
from pathlib import Path

from . import php
from .config import lines_of
from .keys import tls_key_pair
from .paths import BUILD, WORKER_USER

MODULES = Path("/usr/lib/apache2/modules")
USUAL_MODULES = ("authn_core", "authz_core", "authz_host", "authz_user", "alias", "dir", "env",
                 "headers", "mime", "proxy", "proxy_http", "proxy_fcgi")

# Two processes from the start, so that tests cross from one worker to another.
EVENT = """
    StartServers 2
    ServerLimit 6
    ThreadsPerChild 16
    MaxRequestWorkers 32
    MinSpareThreads 17
    MaxSpareThreads 64
"""
ONE_PROCESS = """
    StartServers 1
    ServerLimit 1
    ThreadsPerChild 25
    MaxRequestWorkers 25
    MinSpareThreads 1
"""
PREFORK = """
    StartServers 3
    MinSpareServers 2
    MaxSpareServers 16
    MaxRequestWorkers 16
"""


class Httpd:
    RELOAD = signal.SIGUSR1
    STARTED = "resuming normal operations"

    def __init__(self, server):
        self.server = server
        self.prefork = server.flavour == "httpd-prefork"
        self.file = server.dir / "httpd.conf"
        self.test_command = ["/usr/sbin/apache2", "-f", self.file, "-t"]
        self.command = ["/usr/sbin/apache2", "-f", self.file, "-DFOREGROUND"]

    def render(self):
        server = self.server
        yield from self.modules()
        yield from lines_of(f"""
            ServerRoot {server.dir}
            DefaultRuntimeDir {server.dir}
            PidFile {server.dir}/server.pid
            ErrorLog {server.log.path}
            LogLevel warn {"auth_saml:info" if server.config.verbose else ""}
            ServerName 127.0.0.1
            DocumentRoot {server.dir}/www
            TypesConfig /dev/null
            AddType text/html .html
            AddType text/plain .txt
            <Directory {php.apps_folder()}>
            CGIPassAuth On
            Options +ExecCGI
            </Directory>
        """ + (PREFORK if self.prefork else EVENT if server.config.workers > 1 else ONE_PROCESS))
        if WORKER_USER:
            yield from (f"User {WORKER_USER}", f"Group {WORKER_USER}")
        yield from (f"Listen 127.0.0.1:{port}" for port in server.ports)
        yield from server.directives()
        yield from lines_of(server.config.httpd)
        for site in server.sites.values():
            yield from map(site.expand, self.virtual_host(site))

    def modules(self):
        config = self.server.config
        names = ["mpm_prefork" if self.prefork else "mpm_event", *USUAL_MODULES]
        if any(site.https for site in config.sites):
            names.append("ssl")
        if any(str(place.backend).startswith("https:")
               for site in config.sites for place in site.locations):
            names.append("ssl")
        if any(site.http2 for site in config.sites):
            names.append("http2")
        if config.uses("cgi"):
            names.append("cgi" if self.prefork else "cgid")
        for name in dict.fromkeys([*names, *config.httpd_modules]):
            yield f"LoadModule {name}_module {MODULES}/mod_{name}.so"
        if self.prefork:
            yield f"LoadModule php_module {max(MODULES.glob('libphp*.so'))}"
            yield f"PHPIniDir {php.apps_folder()}"
        if config.loads_pep:
            yield f"LoadModule auth_saml_module {BUILD}/mod_auth_saml.so"

    def virtual_host(self, site):
        yield f"<VirtualHost 127.0.0.1:{site.port}>"
        yield f"ServerName {site.host}"
        if site.https:
            yield "SSLEngine on"
            yield f"SSLCertificateFile {tls_key_pair().cert}"
            yield f"SSLCertificateKeyFile {tls_key_pair().key}"
        if site.description.http2:
            yield "Protocols h2 http/1.1"
        yield from site.directives()
        yield from lines_of(site.description.httpd)
        outermost_first = sorted(site.description.locations, key=lambda place: len(place.path))
        for place in reversed(outermost_first):
            yield from self.mapping(place)
        for place in outermost_first:
            yield f'<Location "{place.path}">'
            if place.backend:
                yield f"SetHandler {self.handler(place.backend)}"
            yield from lines_of(place.directives) + lines_of(place.httpd)
            yield "</Location>"
        yield "</VirtualHost>"

    def mapping(self, place):
        if upstream := self.server.upstream(place):
            yield f'ProxyPass "{place.path}" "{upstream}{place.path}" retry=0'
            return
        yield f'ProxyPass "{place.path}" !'
        if place.backend in ("fastcgi", "php", "cgi"):
            script = "echo.cgi" if place.backend == "cgi" else "echo.php"
            yield f'AliasMatch "^{place.path}" {php.apps_folder()}/{script}'
        elif place.backend == "static":
            yield f'Alias "{place.path}" "{self.server.dir}/www{place.path}"'

    def handler(self, backend):
        if backend == "php" and self.prefork:
            return "application/x-httpd-php"
        if backend in ("php", "fastcgi"):
            return f"proxy:fcgi://127.0.0.1:{php.fpm_port()}"
        return "cgi-script" if backend == "cgi" else "None"
