#!/usr/bin/python3 -IS
"""Reports the request to the tests."""

import json
import os
import sys

body = sys.stdin.buffer.read(int(os.environ.get("CONTENT_LENGTH") or 0))
variables = {os.fsdecode(name): value.hex() for name, value in os.environb.items()}
print("Content-Type: text/plain\nX-Echo: cgi\n")
print(json.dumps({"variables": variables, "body": body.hex()}))
