"""nginx: its configuration file and command line."""

import re
import signal

from . import php
from .config import lines_of
from .keys import tls_key_pair
from .paths import BUILD, WORKER_USER

HTTPD_WORD = re.compile(r'"((?:\\.|[^"\\])*)"|\'([^\']*)\'|(\S+)')


def nginx_name(name):
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def quoted(word):
    if re.fullmatch(r"[\w./:=@,+-]+", word):
        return word
    return '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'


def translate(line):
    """`PepHeader X-Name "a b"` becomes `pep_header X-Name "a b";`."""
    name, *words = (re.sub(r'\\(["\\])', r"\1", "".join(groups))
                    for groups in HTTPD_WORD.findall(line))
    return " ".join([nginx_name(name), *map(quoted, words)]) + ";"


def is_inside(inner, outer):
    return inner is not outer and inner.path.startswith(outer.path)


class Nginx:
    RELOAD = signal.SIGHUP
    STARTED = None

    def __init__(self, server):
        self.server = server
        self.file = server.dir / "nginx.conf"
        self.command = ["/usr/sbin/nginx", "-p", server.dir, "-c", self.file]
        self.test_command = [*self.command, "-t"]

    def render(self):
        server = self.server
        yield f"load_module {BUILD}/ngx_http_pep_module.so;"
        yield from lines_of(server.config.nginx_main)
        if WORKER_USER:
            yield f"user {WORKER_USER};"
        yield from lines_of(f"""
            daemon off;
            worker_processes {server.config.workers};
            pid {server.dir}/server.pid;
            error_log {server.log.path} {"info" if server.config.verbose else ""};
            events {{ }}
            http {{
            access_log off;
            log_not_found off;
            root {server.dir}/www;
            types {{ text/html html; text/plain txt; }}
        """)
        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"):
            yield f"{kind}_temp_path {server.dir}/{kind}_temp;"
        yield from map(translate, server.directives())
        yield from lines_of(server.config.nginx)
        for site in server.sites.values():
            yield from map(site.expand, self.virtual_host(site))
        yield "}"

    def virtual_host(self, site):
        yield "server {"
        options = " ssl" * site.https + " http2" * site.description.http2
        yield f"listen 127.0.0.1:{site.port}{options};"
        yield f"server_name {site.host};"
        if site.https:
            yield f"ssl_certificate {tls_key_pair().cert};"
            yield f"ssl_certificate_key {tls_key_pair().key};"
        yield from map(translate, site.directives())
        yield from lines_of(site.description.nginx)
        yield from self.locations(site.description.locations)
        yield "}"

    def locations(self, places):
        """Nests locations by their paths, so that they inherit as they do in httpd."""
        for place in places:
            if not any(is_inside(place, other) for other in places):
                yield f"location {quoted(place.path)} {{"
                yield from map(translate, lines_of(place.directives))
                yield from lines_of(place.nginx)
                yield from self.backend(place)
                yield from self.locations([other for other in places if is_inside(other, place)])
                yield "}"

    def backend(self, place):
        if upstream := self.server.upstream(place):
            yield f"proxy_pass {upstream};"
        elif place.backend in ("fastcgi", "php", "cgi"):
            yield "include /etc/nginx/fastcgi_params;"
            yield f"fastcgi_param SCRIPT_FILENAME {php.apps_folder()}/echo.php;"
            yield f"fastcgi_pass 127.0.0.1:{php.fpm_port()};"
