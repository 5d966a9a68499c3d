"""What nginx's open requests feel of slow work for others."""

import contextlib
import threading
import time

import subjects
from rig import SECONDS, interleave, on_server_core, ratios, row, summary, wrk
from subjects import HOST, exchange, post_response, provider

from harness.redis import Redis

RATE = 200


def p99(subject):
    return wrk(subject.direct("/open/f.txt"), [HOST]).p99


def p99_beside(subject, actions, threads):
    """`actions` begin evenly, RATE in a second. Each gets a connection."""
    start, done = time.monotonic(), []

    def work(first):
        with subject.connect() as connection:
            for number in range(first, len(actions), threads):
                time.sleep(max(0, start + number / RATE - time.monotonic()))
                done.append(actions[number](connection))

    workers = [threading.Thread(target=work, args=[first]) for first in range(threads)]
    for worker in workers:
        worker.start()
    result = p99(subject)
    for worker in workers:
        worker.join()
    assert len(done) == len(actions)
    return result


def during_posts(subject, logs_in):
    def post(form):
        if logs_in:
            return lambda connection: post_response(connection, form)
        return lambda connection: exchange(connection, "GET", "/open/f.txt", form)

    return p99_beside(subject, [post(subject.unasked_response(provider()))
                                for _ in range(RATE * SECONDS)], 4)


def during_visits(subject, cookie):
    def ask(connection):
        status = exchange(connection, "GET", "/in/f.txt", Cookie=cookie).status
        assert status in (200, 503), status

    return p99_beside(subject, [ask] * RATE * SECONDS, 50)


def during_stall(subject, store, cookie):
    with store.stalled():
        result = during_visits(subject, cookie)
    time.sleep(2)
    return result


def latency(options):
    """The other clients share a core with wrk, and delay it. So they are on both sides."""
    with contextlib.ExitStack() as stack:
        with on_server_core():
            store = stack.enter_context(Redis())
        alone = subjects.ours(stack, "nginx", site="PepIdpInitiated on")
        shared = subjects.ours(stack, "nginx", top=f"PepStore {store.url}")
        cookie = shared.login()[0].split(": ")[1]
        results = interleave(options.rounds, {
            "no logins": lambda: during_posts(alone, False),
            "logins": lambda: during_posts(alone, True),
            "no stall": lambda: during_visits(shared, cookie),
            "stall": lambda: during_stall(shared, store, cookie)})
        for name, event in (("logins", f"{RATE} logins a second arrive"),
                            ("stall", "Redis stalls")):
            slow, quiet = results[name], results["no " + name]
            row(f"99th percentile of open requests while {event}", "nginx", ratios(slow, quiet),
                f"{summary(slow, 1e3, ' ms')} against {summary(quiet, 1e3, ' ms')}", at_most=2)
