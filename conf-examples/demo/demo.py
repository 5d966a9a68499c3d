"""Starts httpd, nginx, a legacy application and SimpleSAMLphp on loopback, in a scratch folder."""

import argparse
import contextlib
import http.client
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import FrameType

HERE = Path(__file__).resolve().parent
USUAL_PORTS = {"httpd": 8081, "nginx": 8082, "idp": 8083, "app": 8084}
SERVERS = ("httpd", "nginx")
WORKER_USER = "www-data" if os.geteuid() == 0 else None
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
TEMPLATES = ("httpd.conf", "nginx.conf", "about.txt")


class DemoError(Exception):
    """Why the demo cannot go on."""


def choose_ports(wanted: dict[str, int | None]) -> dict[str, int]:
    """A port that was asked for must be free; in place of a usual one, any will do."""
    ports = {}
    with contextlib.ExitStack() as held:
        for name, port in wanted.items():
            probe = held.enter_context(socket.create_server(("127.0.0.1", 0)))
            try:
                probe = held.enter_context(
                    socket.create_server(("127.0.0.1", port or USUAL_PORTS[name])))
            except (OSError, OverflowError) as error:
                if port:
                    raise DemoError(f"cannot use port {port}: {error}") from error
            ports[name] = probe.getsockname()[1]
    return ports


def run_tool(command: list[str], folder: Path, env: dict[str, str]) -> None:
    result = subprocess.run(command, cwd=folder, env={**os.environ, **env}, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if result.returncode != 0:
        raise DemoError(f"{command[0]} failed:\n{result.stdout}")


class Demo:
    def __init__(self, folder: Path, build: Path, ports: dict[str, int]) -> None:
        self.folder = folder
        self.build = build
        self.ports = ports
        self.urls = {name: f"http://127.0.0.1:{port}" for name, port in ports.items()}
        # To a browser, localhost is another site than 127.0.0.1, as a real provider would be.
        self.urls["idp"] = f"http://localhost:{ports['idp']}"
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.features: list[Path] = []

    def fill(self, template: Path, folder: Path, server: str = "httpd") -> str:
        values = {**self.urls, "url": self.urls[server], "port": self.ports[server], "dir": folder,
                  "demo": self.folder, "build": self.build, "pepctl": self.build / "pepctl"}
        text = template.read_text(encoding="utf-8")
        for name, value in values.items():
            text = text.replace(f"@{name}@", str(value))
        return text

    def log_of(self, name: str) -> Path:
        return self.folder / f"{name}.log"

    def check_running(self) -> None:
        for name, process in self.processes.items():
            if process.poll() is not None:
                log = self.log_of(name).read_text(errors="replace")
                raise DemoError(f"{name} has stopped:\n{log[-3000:]}")

    def launch(self, name: str, command: list[str], env: dict[str, str] | None = None) -> None:
        # In a session of its own: when httpd stops, it signals its whole process group.
        with open(self.log_of(name), "ab") as log:
            self.processes[name] = subprocess.Popen(
                command, env={**os.environ, **(env or {})}, stdin=subprocess.DEVNULL, stdout=log,
                stderr=log, start_new_session=True)

    def fetch(self, name: str, path: str) -> bytes:
        """Gets a page from one of our servers, as soon as that listens."""
        for _ in range(600):
            self.check_running()
            connection = http.client.HTTPConnection("127.0.0.1", self.ports[name], timeout=60)
            with contextlib.closing(connection), contextlib.suppress(ConnectionError):
                connection.request("GET", path)
                response = connection.getresponse()
                if response.status != 200:
                    raise DemoError(f"{self.urls[name]}{path} answers {response.status}:\n"
                                    + self.log_of(name).read_text(errors="replace")[-3000:])
                return response.read()
            time.sleep(0.1)
        raise DemoError(f"{name} does not answer at {self.urls[name]}")

    def start_provider(self) -> None:
        folder = self.folder / "idp"
        (folder / "sites").mkdir(parents=True)
        folder.chmod(0o700)
        run_tool(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-noenc", "-days", "365",
                  "-subj", "/CN=demo provider", "-keyout", "idp.key", "-out", "idp.crt"],
                 folder, {})
        self.launch("idp", ["php", "-S", f"127.0.0.1:{self.ports['idp']}",
                            "-t", "/usr/share/simplesamlphp/www"],
                    {"SIMPLESAMLPHP_CONFIG_DIR": str(HERE / "idp"), "IDP_FOLDER": str(folder),
                     "IDP_URL": self.urls["idp"]})
        (self.folder / "idp.xml").write_bytes(self.fetch("idp", "/saml2/idp/metadata.php"))

    def prepare_features(self) -> None:
        for source in sorted(path for path in (HERE / "features").iterdir() if path.is_dir()):
            copy = self.folder / "features" / source.name
            shutil.copytree(source, copy, copy_function=shutil.copyfile)
            copy.chmod(0o755)
            if (source / "setup").exists():
                run_tool([str(source / "setup")], copy, {"PEPCTL": str(self.build / "pepctl")})
            for name in TEMPLATES:
                if (copy / name).exists():
                    server = "nginx" if name == "nginx.conf" else "httpd"
                    (copy / name).write_text(self.fill(copy / name, copy, server), "utf-8")
            self.features.append(copy)

    def start_application(self) -> None:
        self.launch("app", ["php", "-S", f"127.0.0.1:{self.ports['app']}",
                            "-t", str(HERE / "app"), str(HERE / "app" / "index.php")],
                    {"DEMO_FOLDER": str(self.folder)})
        self.fetch("app", "/")

    def start_server(self, name: str) -> None:
        folder = self.folder / name
        folder.mkdir()
        config = folder / f"{name}.conf"
        config.write_text(self.fill(HERE / config.name, folder, name), "utf-8")
        if name == "httpd":
            user = ["-c", f"User {WORKER_USER}", "-c", f"Group {WORKER_USER}"]
            command = ["/usr/sbin/apache2", "-DFOREGROUND", "-f", str(config)]
        else:
            user = ["-g", f"user {WORKER_USER};"]
            command = ["/usr/sbin/nginx", "-p", str(folder), "-c", str(config)]
        self.launch(name, command + (user if WORKER_USER else []))
        metadata = self.fetch(name, "/saml/metadata")
        (self.folder / "idp" / "sites" / f"{name}.xml").write_bytes(metadata)

    def start(self) -> None:
        self.start_provider()
        self.prepare_features()
        self.start_application()
        for name in SERVERS:
            self.start_server(name)

    def describe(self) -> str:
        parts = [self.fill(HERE / "about.txt", self.folder)]
        parts += [(feature / "about.txt").read_text("utf-8") for feature in self.features
                  if (feature / "about.txt").exists()]
        return "\n\n".join([*(part.strip("\n") for part in parts), "Ctrl-C stops all of it."])

    def stop(self) -> None:
        for process in self.processes.values():
            process.terminate()
        for process in self.processes.values():
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()


def interrupt(_number: int, _frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def serve(demo: Demo) -> None:
    try:
        demo.start()
        print("\n" + demo.describe(), flush=True)
        while True:
            time.sleep(1)
            demo.check_running()
    finally:
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        demo.stop()


def main() -> int:
    parser = argparse.ArgumentParser(prog="conf-examples/demo/run", description=__doc__)
    for name, port in USUAL_PORTS.items():
        parser.add_argument(f"--{name}-port", dest=name, type=int, metavar="PORT",
                            help=f"default: {port}, or a free one")
    wanted = vars(parser.parse_args())

    for number in STOP_SIGNALS:
        signal.signal(number, interrupt)
    os.umask(0o022)
    try:
        with tempfile.TemporaryDirectory(prefix="saml-pep-demo-") as folder:
            os.chmod(folder, 0o755)
            serve(Demo(Path(folder), Path(os.environ["PEP_BUILD"]).resolve(), choose_ports(wanted)))
    except DemoError as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nThe demo has stopped.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
