"""Debian's redis-server and redis-sentinel on loopback."""

import contextlib
import signal
import subprocess

from .paths import scratch_folder, write_file
from .ports import free_port
from .process import Process, wait_until


class Redis:
    """Starts when entered as a context manager. `settings` are lines of its configuration."""

    PROGRAM = "redis-server"

    def __init__(self, *settings, password=None):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.password = password
        self.url = f"redis://:{password}@{self.address}" if password else f"redis://{self.address}"
        folder = scratch_folder("redis")
        lines = ["bind 127.0.0.1", f"port {self.port}", f"dir {folder}", *settings]
        if password:
            lines.append(f"requirepass {password}")
        if self.PROGRAM == "redis-server":
            lines += ['save ""', "repl-diskless-sync-delay 0"]
        self._file = write_file(folder / "redis.conf", "\n".join(lines) + "\n")
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.process.kill()

    def start(self):
        self.process = Process([self.PROGRAM, self._file], [self.port])
        wait_until(lambda: self.ask("PING") == "PONG", "Redis to answer")

    @contextlib.contextmanager
    def stopped(self):
        """It comes back with its data."""
        self.ask("SAVE")
        self.process.kill()
        try:
            yield
        finally:
            self.start()

    @contextlib.contextmanager
    def stalled(self):
        self.process.signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.signal(signal.SIGCONT)

    def ask(self, *words):
        """What redis-cli prints, with a line for each item of a list."""
        login = ["-a", self.password, "--no-auth-warning"] if self.password else []
        return subprocess.run(
            ["redis-cli", "-h", "127.0.0.1", "-p", str(self.port), *login, *map(str, words)],
            capture_output=True, encoding="latin-1", timeout=30).stdout.strip()

    def keys(self, pattern="*"):
        return set(self.ask("KEYS", pattern).split())

    def calls(self, command):
        """How often the server has run a command."""
        line = self.ask("INFO", "commandstats").partition(f"cmdstat_{command}:calls=")[2]
        return int(line.partition(",")[0] or 0)


class Sentinel(Redis):
    """Watches `master` under the name "main", and decides alone."""

    PROGRAM = "redis-sentinel"

    def __init__(self, master, password=None):
        settings = [f"sentinel monitor main 127.0.0.1 {master.port} 1",
                    "sentinel down-after-milliseconds main 1500",
                    "sentinel failover-timeout main 5000"]
        if master.password:
            settings.append(f"sentinel auth-pass main {master.password}")
        super().__init__(*settings, password=password)

    def master_port(self):
        return int(self.ask("SENTINEL", "get-master-addr-by-name", "main").split()[1])
