"""A server's error log, as seen from the current test."""

import re

from .process import wait_until

CRASH = re.compile(r"exit signal|exited on signal|exited with fatal|Sanitizer|runtime error:"
                   r"|terminate called|Assertion .* failed")
ERROR = re.compile(r"\[(\w*:)?(error|crit|alert|emerg)\]")
# A refusal is the product at work; a test asserts its code on the response.
REFUSAL = re.compile(r"saml-pep: \[[^\]]+\] (?!internal_error)\w+:")


class ErrorLog:
    def __init__(self, path):
        self.path = path
        self._start = 0
        self._expected = []
        path.touch()

    def text(self):
        return self.path.read_text(errors="replace")

    def recent(self):
        """What was logged since the last test ended."""
        return self.path.read_bytes()[self._start:].decode(errors="replace")

    def lines(self, pattern=""):
        return [line for line in self.recent().splitlines() if re.search(pattern, line)]

    def wait_for(self, pattern):
        """The first recent line that matches, which thereby is expected."""
        self.expect(pattern)
        return wait_until(lambda: self.lines(pattern), f"a log line with {pattern}", 15)[0]

    def line_for(self, response):
        """The one line that the reference in a refusal leads to."""
        pattern = re.escape(f"[{response.reference}]")
        self.wait_for(pattern)
        lines = self.lines(pattern)
        assert len(lines) == 1, lines
        return lines[0]

    def expect(self, *patterns):
        """Lets such error lines pass until the current test ends."""
        self._expected += patterns

    def review(self):
        """Ends the current test's part of the log, and returns its unexpected lines."""
        data = self.path.read_bytes()
        lines = data[self._start:].decode(errors="replace").splitlines()
        expected, self._expected, self._start = self._expected, [], len(data)
        return [line for line in lines
                if not REFUSAL.search(line) and (CRASH.search(line) or ERROR.search(line))
                and not any(re.search(pattern, line) for pattern in expected)]
