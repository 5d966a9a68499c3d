"""The demo, started by its own command."""

import re
import signal
from pathlib import Path

from .paths import BUILD, PROJECT
from .ports import free_port
from .process import Process


class Demo:
    """`urls` has httpd, nginx, idp and app; `text` is what it printed; `dir` its scratch folder."""

    def __init__(self):
        self.ports = {name: free_port() for name in ("httpd", "nginx", "idp", "app")}
        self.urls = {name: f"http://127.0.0.1:{port}" for name, port in self.ports.items()}
        options = [f"--{name}-port={port}" for name, port in self.ports.items()]
        self.process = Process([PROJECT / "conf-examples/demo/run", *options],
                               env={"PEP_BUILD": str(BUILD)})

    def __enter__(self):
        try:
            self.process.wait_until(lambda: "Ctrl-C" in self.text, "the demo to start", 120)
        except BaseException:
            self.process.stop()
            raise
        self.dir = Path(re.search(r"logs are in (.*)", self.text)[1])
        return self

    def __exit__(self, *_):
        self.process.stop()

    @property
    def text(self):
        return self.process.output.read_text()

    def interrupt(self):
        self.process.signal(signal.SIGINT)
        return self.process.popen.wait(60)
