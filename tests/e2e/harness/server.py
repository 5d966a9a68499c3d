"""A real httpd or nginx, run from a scratch folder on loopback."""

import contextlib
import os
import re
import subprocess

from . import php, ports
from .backend import echo_application
from .config import lines_of
from .error_log import ErrorLog
from .httpd import Httpd
from .keys import key_pair
from .nginx import Nginx, nginx_name
from .paths import scratch_folder, write_file
from .process import Process
from .provider import default_provider

FLAVOURS = ("httpd-event", "httpd-prefork", "nginx")

# The servers whose logs are reviewed after each test.
watched = []


def argument_of(name, lines):
    return next((line.split(None, 1)[-1] for line in lines if line.split()[0] == name), None)


def with_defaults(text, defaults, omit, inherited=""):
    lines = lines_of(text)
    given = lines + lines_of(inherited)
    return [f"{name} {value()}" for name, value in defaults.items()
            if name not in omit and argument_of(name, given) is None] + lines


class RunningSite:
    """`origin` is where the site listens, `base_url` what browsers are told."""

    def __init__(self, server, description, port):
        self.server = server
        self.description = description
        self.host, self.port, self.https = description.host, port, description.https
        self.origin = f"{'https' if self.https else 'http'}://{self.host}:{port}"
        self.base_url = description.base_url or self.origin

    def url(self, path="/"):
        return self.base_url + path

    def endpoint(self, name):
        return self.url(f"{self._setting('PepEndpointPrefix') or '/saml'}/{name}")

    @property
    def entity_id(self):
        return self._setting("PepEntityId") or self.endpoint("metadata")

    @property
    def acs_url(self):
        return self.endpoint("acs")

    def directives(self):
        return with_defaults(self.description.directives, {
            "PepBaseUrl": lambda: self.base_url,
            "PepIdpMetadata": lambda: default_provider().metadata_file,
            "PepKeyPair": lambda: key_pair("sp"),
        }, self.description.omit, self.server.config.directives)

    def expand(self, text):
        return self.server.expand(text.replace("@url@", self.base_url))

    def _setting(self, name):
        value = argument_of(name, self.directives() + self.server.directives())
        return value and self.expand(value)


class Server:
    """Starts when entered as a context manager."""

    def __init__(self, flavour, config):
        self.flavour = flavour
        self.is_nginx = flavour == "nginx"
        self.dir = scratch_folder(flavour)
        self.state_dir = self.dir / "state"
        self.log = ErrorLog(self.dir / "error.log")
        self.process = None
        self.sites = {}
        self._own_ports = {}
        self._program = Nginx(self) if self.is_nginx else Httpd(self)
        self.config_file = self._program.file
        (self.dir / "www").mkdir()
        self.configure(config)

    def __repr__(self):
        return f"{self.flavour} in {self.dir}"

    def __enter__(self):
        self.start()
        watched.append(self)
        return self

    def __exit__(self, *_):
        watched.remove(self)
        self.stop()
        self._release_ports()
        complaints = self.log.review()
        assert not complaints, f"unexpected in the log of {self}:\n" + "\n".join(complaints)

    @property
    def site(self):
        return next(iter(self.sites.values()))

    @property
    def ports(self):
        return sorted({site.port for site in self.sites.values()})

    def spell(self, directive):
        """The name of a directive as this server writes it."""
        return nginx_name(directive) if self.is_nginx else directive

    def write(self, name, content):
        return write_file(self.dir / name, content)

    def configure(self, config):
        """Writes a configuration, for the next start or reload. Sites keep their ports."""
        self.config = config
        self.sites = {}
        for site in config.sites:
            assert site.name not in self.sites, "give each site a name of its own"
            self.sites[site.name] = RunningSite(self, site, self._port_for(site))
        for name, content in config.files.items():
            self.write(name, self.expand(content) if isinstance(content, str) else content)
        write_file(self.config_file, self.expand("\n".join(self._program.render())) + "\n")

    def directives(self):
        return with_defaults(self.config.directives, {"PepStateDir": lambda: self.state_dir},
                             self.config.omit)

    def upstream(self, location):
        if location.backend == "proxy":
            return echo_application().url
        return location.backend if re.search("://|@url", location.backend or "") else None

    def expand(self, text):
        text = re.sub(r"@url:([\w-]+)@", lambda match: self.sites[match[1]].base_url, text)
        return (text.replace("@dir@", str(self.dir)).replace("@app@", echo_application().url)
                .replace("@url@", self.site.base_url))

    def config_test(self):
        result = subprocess.run(
            self._program.test_command, env={**os.environ, **self._environment()}, timeout=120,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
        assert result.returncode >= 0, f"the configuration test crashed:\n{result.stdout}"
        return result

    def start(self):
        starts = self._starts()
        self.process = Process(self._program.command, self.ports, self._environment(),
                               self.log.path)
        self._wait_for_start(starts)

    def stop(self):
        self.process.stop()

    def restart(self):
        self.stop()
        self.start()

    def kill(self):
        """kill -9 for all of its processes. start() brings it back."""
        self.process.kill()
        (self.dir / "server.pid").unlink(missing_ok=True)

    def workers(self):
        return self.process.children()

    def reload(self):
        """A graceful reload. Returns when the old workers have gone."""
        old, starts = self.workers(), self._starts()
        self.process.signal(self._program.RELOAD)
        self._wait_for_start(starts)
        self.process.wait_until(lambda: not old & self.workers(), "the old workers to end")

    def _starts(self):
        return self._program.STARTED and self.log.text().count(self._program.STARTED)

    def _wait_for_start(self, earlier):
        """Both servers listen before they handle signals."""
        if self._program.STARTED:
            self.process.wait_until(lambda: self._starts() > earlier, "the server to start")
        else:
            self.process.wait_until(lambda: len(self.workers()) >= self.config.workers,
                                    "the workers to start")

    def _environment(self):
        environment = {**php.ENVIRONMENT, **self.config.env}
        if runtime := os.environ.get("PEP_PRELOAD"):
            environment["LD_PRELOAD"] = f"{runtime} {environment.get('LD_PRELOAD', '')}"
        return environment

    def _port_for(self, site):
        if site.port or site.port_of:
            return site.port or self.sites[site.port_of].port
        if site.name not in self._own_ports:
            self._own_ports[site.name] = ports.free_port()
        return self._own_ports[site.name]

    def _release_ports(self):
        for port in self._own_ports.values():
            ports.release(port)


class Servers(contextlib.ExitStack):
    """Servers that stop together."""

    def __init__(self, flavour):
        super().__init__()
        self.flavour = flavour

    def start(self, config, flavour=None):
        return self.enter_context(Server(flavour or self.flavour, config))
