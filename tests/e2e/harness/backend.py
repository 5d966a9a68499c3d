"""Applications behind the servers: the echo application, and any that a test writes."""

import dataclasses
import functools
import json
import socketserver
import ssl
import threading

from .keys import tls_key_pair
from .ports import free_port


def spelling(name):
    """What is left of a header's name once CGI has turned it into a variable."""
    return "".join(letter if letter.isalnum() else "-" for letter in name.lower())


@dataclasses.dataclass
class Echo:
    """A request as an application got it. Bytes that are not UTF-8 stay as surrogate escapes."""

    method: str
    uri: str
    headers: list
    body: bytes
    variables: dict = dataclasses.field(default_factory=dict)

    def values(self, name):
        """The values of every header that an application could take for `name`."""
        return [value for key, value in self.headers if spelling(key) == spelling(name)]

    def header(self, name):
        values = self.values(name)
        assert len(values) <= 1, f"the application got {name} more than once: {values}"
        return values[0] if values else None

    @classmethod
    def parse(cls, report):
        """Reads the report of an echo application, in which every value is hexadecimal."""
        def text(value):
            return bytes.fromhex(value).decode(errors="surrogateescape")

        fields = json.loads(report)
        body = bytes.fromhex(fields["body"])
        if "variables" not in fields:
            headers = [(name, text(value)) for name, value in fields["headers"]]
            return cls(fields["method"], text(fields["uri"]), headers, body)
        variables = {name: text(value) for name, value in fields["variables"].items()}
        headers = [(name[5:], value) for name, value in variables.items() if name[:5] == "HTTP_"]
        return cls(variables["REQUEST_METHOD"], variables["REQUEST_URI"], headers, body, variables)


@dataclasses.dataclass
class Reply:
    body: object = b""  # Bytes or text; a list of bytes is sent in chunks.
    status: int = 200
    headers: dict = dataclasses.field(default_factory=dict)

    def serialise(self, head_only):
        if isinstance(self.body, list):
            framing = {"Transfer-Encoding": "chunked"}
            body = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in [*self.body, b""])
        else:
            body = self.body.encode() if isinstance(self.body, str) else self.body
            framing = {"Content-Length": len(body)}
        headers = {"Connection": "close", **framing, **self.headers}
        lines = [f"HTTP/1.1 {self.status} Reply", *(f"{k}: {v}" for k, v in headers.items())]
        return "\r\n".join([*lines, "", ""]).encode() + (b"" if head_only else body)


class Connection(socketserver.StreamRequestHandler):
    def line(self):
        return self.rfile.readline().rstrip(b"\r\n").decode(errors="surrogateescape")

    def chunks(self):
        while size := int(self.line().split(";")[0], 16):
            yield self.rfile.read(size)
            self.line()
        self.line()

    def handle(self):
        if not (start := self.line()):
            return
        method, uri = start.rsplit(" ", 1)[0].split(" ", 1)
        headers = [(name, value.strip(" \t"))
                   for name, _, value in (line.partition(":") for line in iter(self.line, ""))]
        request = Echo(method, uri, headers, b"")
        if request.values("Expect"):
            self.wfile.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        if request.values("Transfer-Encoding"):
            request.body = b"".join(self.chunks())
        else:
            request.body = self.rfile.read(int(request.header("Content-Length") or 0))
        self.server.requests.append(request)
        self.wfile.write(self.server.answer(request).serialise(head_only=method == "HEAD"))


class Backend(socketserver.ThreadingTCPServer):
    """An HTTP server in this process. `answer` turns an Echo into a Reply."""

    daemon_threads = True
    allow_reuse_address = True
    request_queue_size = 256

    def __init__(self, answer, https=False, client_authority=None, port=None):
        self.answer = answer
        self.requests = []
        self.port = port or free_port()
        self.url = f"{'https' if https else 'http'}://127.0.0.1:{self.port}"
        super().__init__(("127.0.0.1", self.port), Connection)
        if https:
            self._use_tls(client_authority)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def _use_tls(self, client_authority):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(tls_key_pair().cert, tls_key_pair().key)
        if client_authority:
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(client_authority.cert)
        self.socket = context.wrap_socket(self.socket, server_side=True)

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.shutdown()
        self.server_close()


def echo(request):
    def hexadecimal(text):
        return text.encode(errors="surrogateescape").hex()

    report = {"method": request.method, "uri": hexadecimal(request.uri), "body": request.body.hex(),
              "headers": [(name, hexadecimal(value)) for name, value in request.headers]}
    return Reply(json.dumps(report), headers={"Content-Type": "text/plain", "X-Echo": "proxy"})


@functools.cache
def echo_application():
    return Backend(echo)
