"""Load, and a way to stall a peer."""

import concurrent.futures
import contextlib
import http.client
import select
import socket
import socketserver
import threading
import time

from harness import Browser, Location, free_port, wait_until

PLACES = [Location("/", "PepAuth sso\nPepHeader X-User user"), Location("/open/", "PepAuth off")]


def signed_in(site, name):
    browser = Browser()
    assert browser.login(site.url("/"), name_id=name).echo.header("X-User") == name
    return browser


def seen_as(browser, site):
    """The user that the application is told of, or else the code of the refusal."""
    answer = browser.fetch(site.url("/"))
    return answer.echo.header("X-User") if answer.status == 200 else answer.code


def at_every_worker(probe):
    """The one result of a probe that is repeated often enough to meet each worker, or None."""
    results = {probe() for _ in range(8)}
    return results.pop() if len(results) == 1 else None


def health(site):
    return Browser().call(site.endpoint("health")).json["store"]


def twin_of(browser):
    twin = Browser(keeps_cookies=False)
    for cookie in browser.cookies:
        twin.cookies.add(cookie)
    return twin


def signed_out(site):
    """A browser that kept the cookie of an ended session."""
    browser = signed_in(site, "gone")
    twin = twin_of(browser)
    assert browser.get(site.endpoint("logout")).status == 200
    return twin


def or_cut_off(step):
    def run():
        with contextlib.suppress(ConnectionError, http.client.HTTPException):
            step()
    return run


@contextlib.contextmanager
def visitors(site, trust=0):
    """Load beside a fault. A user is refused or seen as herself; an ended session is refused."""
    refusals = {"login_required", "store_unavailable", "damaged_record"}

    def visit(browser, allowed):
        def step():
            seen = seen_as(browser, site)
            assert seen in allowed, f"{seen} is none of {allowed}"
        return or_cut_off(step)

    steps = [visit(signed_out(site), refusals),
             visit(twin_of(signed_in(site, "visitor")), refusals | {"visitor"})]
    # With Redis, the copies of other workers may outlast a logout by that many seconds.
    time.sleep(trust)
    with Load(*steps * 3) as load:
        load.await_round()
        yield
        load.await_round()


def at_once(count, step):
    """The results of step(), from so many threads that begin together."""
    start = threading.Barrier(count)

    def run(_):
        start.wait()
        return step()

    with concurrent.futures.ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


class Load(contextlib.ExitStack):
    """Repeats each step in a thread of its own. A failure of a step fails the test."""

    PAUSE = 0.02

    def __init__(self, *steps):
        super().__init__()
        self._done = threading.Event()
        self._rounds = [0] * len(steps)
        pool = self.enter_context(concurrent.futures.ThreadPoolExecutor(len(steps)))
        self._jobs = [pool.submit(self._repeat, *each) for each in enumerate(steps)]
        self.callback(lambda: [job.result() for job in self._jobs])
        self.callback(self._done.set)

    def _repeat(self, index, step):
        while not self._done.wait(self.PAUSE):
            step()
            self._rounds[index] += 1

    def await_round(self):
        before = list(self._rounds)
        wait_until(lambda: any(job.done() for job in self._jobs) or all(
            now > then for now, then in zip(self._rounds, before)), "the load", 90)


class Relay(socketserver.ThreadingTCPServer):
    """Stands before the peer on `target`, a port. While stalled it accepts, and says nothing."""

    daemon_threads = True
    allow_reuse_address = True
    request_queue_size = 256

    def __init__(self, target=None):
        self.target = target
        self.port = free_port()
        self.held = []
        self._flowing = threading.Event()
        self._flowing.set()
        super().__init__(("127.0.0.1", self.port), None)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @contextlib.contextmanager
    def stalled(self):
        """`held` lists the connections that have tried to say something meanwhile."""
        self.held = []
        self._flowing.clear()
        try:
            yield
        finally:
            self._flowing.set()

    def finish_request(self, client, address):
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            peer = None
            while True:
                source = select.select([client, peer or client], [], [])[0][0]
                if not (data := source.recv(65536)):
                    return
                if not self._flowing.is_set():
                    self.held.append(address)
                    self._flowing.wait()
                peer = peer or stack.enter_context(
                    socket.create_connection(("127.0.0.1", self.target)))
                (peer if source is client else client).sendall(data)
