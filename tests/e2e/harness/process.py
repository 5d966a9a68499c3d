"""Programs that the tests start, and end by their process id."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

from . import ports
from .paths import BUILD, scratch_folder


def wait_until(condition, what="the condition", timeout=30):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + timeout
    pause = 0.005
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s in vain for {what}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.1)
    return value


def pepctl(*arguments, input=None, **options):
    return subprocess.run([BUILD / "pepctl", *map(str, arguments)], input=input or "",
                          capture_output=True, text=True, timeout=120, **options)


def living_members(group):
    members = set()
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError, ValueError):
            state, _parent, its_group = stat.read_text().rsplit(")", 1)[1].split()[:3]
            if int(its_group) == group and state != "Z":
                members.add(int(stat.parent.name))
    return members


class Process:
    """A foreground server in a process group of its own. Returns once it listens on `listens`."""

    def __init__(self, command, listens=(), env=None, output=None):
        self.output = output or scratch_folder("process") / "output.log"
        with open(self.output, "ab") as sink:
            self.popen = subprocess.Popen(
                [str(word) for word in command], stdin=subprocess.DEVNULL, stdout=sink,
                stderr=sink, env={**os.environ, **(env or {})}, start_new_session=True)
        self.pid = self.popen.pid
        try:
            for port in listens:
                self.wait_until(lambda: ports.is_listening(port), f"port {port}")
        except BaseException:
            self.kill()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def running(self):
        return self.popen.poll() is None

    def wait_until(self, condition, what, timeout=30):
        def holds():
            assert self.running, f"{self.popen.args[0]} ended with {self.popen.returncode}:\n" + (
                self.output.read_text(errors="replace")[-3000:])
            return condition()
        return wait_until(holds, what, timeout)

    def children(self):
        return living_members(self.pid) - {self.pid}

    def signal(self, number):
        self.popen.send_signal(number)

    def stop(self):
        self.signal(signal.SIGTERM)
        try:
            self.popen.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()
            raise

    def kill(self):
        """kill -9 for the process and all of its children at once."""
        if self.running:
            os.killpg(self.pid, signal.SIGKILL)
            self.popen.wait()
            wait_until(lambda: not living_members(self.pid), "the killed processes to go")
