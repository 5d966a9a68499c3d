"""Work with XML and private keys: a login, and a token that is not yet known."""

import contextlib
import itertools
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import subjects
from quick_provider import encrypted
from rig import cpu_per_unit, interleave, on_server_core, ratios, row, summary
from subjects import exchange, provider, static

from harness.provider import ALICE

BATCH = 100
# Enough to keep the server busy, as wrk does. Waking an idle core would count as its work.
CLIENTS = 6
ENVELOPE = """<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header>
<Security xmlns="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
>{}</Security></s:Header><s:Body><order xmlns="urn:example">{}</order></s:Body></s:Envelope>"""


def milliseconds(values):
    return summary(values, 1e3, " ms")


def login_cost(subject, **choices):
    """Each is another user's, since Shibboleth slows down with the sessions of one."""
    names = (f"user-{n}" for n in itertools.count())

    def work():
        return len([subject.login(name=next(names), **choices) for _ in range(BATCH)])
    return lambda: cpu_per_unit(subject.processes, work)


def attributes(count):
    return {**ALICE, **{f"urn:example:attribute:{n}": [f"value number {n}"] for n in range(count)}}


def logins(options):
    with contextlib.ExitStack() as stack:
        everyone = [subjects.shibboleth(stack), subjects.mellon(stack),
                    subjects.ours(stack, "httpd-event"), subjects.ours(stack, "nginx")]
        results = interleave(options.rounds, {
            **{subject.name: login_cost(subject) for subject in everyone},
            **{count: login_cost(everyone[-1], attributes=attributes(count))
               for count in (30, 300)}})
        for subject in everyone:
            row("a whole login, against Shibboleth's", subject.name,
                ratios(results[subject.name], results["Shibboleth"]),
                milliseconds(results[subject.name]),
                at_most=0.2 if subject.server.config.loads_pep else None)
        row("a login with 300 attributes, against 30", "nginx", ratios(results[300], results[30]),
            milliseconds(results[300]), at_most=10)


def rsa_cost():
    with on_server_core():
        text = subprocess.run(["openssl", "speed", "-seconds", "1", "-mr", "rsa2048"],
                              capture_output=True, text=True, check=True).stdout
    return 1 / float(re.search(r"\+F2:\d+:2048:([\d.]+)", text)[1])


def request_cost(subject, make_requests):
    def trial():
        requests = make_requests()

        def send(first):
            with subject.connect() as connection:
                for method, body, headers in requests[first::CLIENTS]:
                    answer = exchange(connection, method, "/token/f.txt", body, **headers)
                    assert answer.status == 200, answer.status
            return len(requests[first::CLIENTS])

        with ThreadPoolExecutor(CLIENTS) as clients:
            return cpu_per_unit(subject.processes, lambda: sum(clients.map(send, range(CLIENTS))))
    return trial


def new_tokens(subject):
    return request_cost(subject, lambda: [
        ("GET", None, {"Authorization": "Bearer " + provider().token(subject.site.entity_id)})
        for _ in range(5 * BATCH)])


def soap_calls(subject, items):
    token = encrypted(provider().assertion(subject.site.entity_id, lifetime=3600))
    body = ENVELOPE.format(token, "<item><name>some article</name><count>12</count></item>" * items)
    return request_cost(subject, lambda: [("POST", body, {"Content-Type": "text/xml"})] * BATCH)


def tokens(options):
    with contextlib.ExitStack() as stack:
        trust = f"PepTrustIssuer {provider().entity_id} {provider().key.cert}"
        pair = [subjects.ours(stack, flavour, [static("/token/", "PepAuth token")], trust)
                for flavour in ("httpd-event", "nginx")]
        results = interleave(options.rounds, {
            "rsa": rsa_cost, **{subject.name: new_tokens(subject) for subject in pair},
            **{items: soap_calls(pair[0], items) for items in (200, 2000)}})
        for subject in pair:
            row("a new token, against one RSA private operation", subject.name,
                ratios(results[subject.name], results["rsa"]),
                f"{milliseconds(results[subject.name])} against {milliseconds(results['rsa'])}",
                at_most=2)
        row("a SOAP body of 110 KB, against 11 KB", "httpd", ratios(results[2000], results[200]),
            milliseconds(results[2000]), at_most=10)
