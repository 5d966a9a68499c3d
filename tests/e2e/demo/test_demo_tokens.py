"""conf-examples/demo/features/tokens"""

import re
import subprocess

import pytest


@pytest.mark.parametrize("user, expected", [("alice", "Hello, Alice"),
                                            ("bob", 'exceptionCode="AuthorisationFailed"')])
def test_the_printed_curl_call_works(demo, demo_url, user, expected):
    commands = re.search(r"token=\$\(.*\n.*curl .*", demo.text)[0]
    commands = commands.replace(demo.urls["httpd"], demo_url).replace("alice", user)
    result = subprocess.run(["sh", "-ec", commands], capture_output=True, text=True, timeout=60)
    assert expected in result.stdout, result.stderr
