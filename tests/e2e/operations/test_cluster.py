"""An httpd and an nginx that share one Redis."""

import concurrent.futures
import contextlib
import json
import signal
import threading

import pytest

from harness import (Browser, Config, Location, Process, Server, Site, free_port,
                     key_pair, scratch_folder, wait_until)
from harness.paths import write_file


@pytest.fixture(scope="module")
def front_port():
    return free_port()


@pytest.fixture(scope="module")
def front(front_port):
    return f"http://127.0.0.1:{front_port}"


@pytest.fixture(scope="module")
def node_config(redis, front):
    def config(*keys):
        site = Site("\n".join(f"PepKeyPair {key_pair(name)}" for name in keys),
                    [Location("/", "PepAuth sso\nPepHeader X-User user")], base_url=front)
        return Config([site], f"PepStore {redis.url}/2 timeout=10s")
    return config


@pytest.fixture(scope="module")
def nodes(node_config):
    with Server("httpd-event", node_config("sp")) as httpd:
        with Server("nginx", node_config("sp")) as nginx:
            yield httpd, nginx


@pytest.fixture(params=["httpd-first", "nginx-first"])
def pair(request, nodes):
    return nodes if request.param == "httpd-first" else nodes[::-1]


def at(node, browser):
    browser.route(node.site)
    return browser


def user_at(node, browser):
    """The user that the node tells the application of, or None."""
    answer = at(node, browser).fetch(node.site.url("/"))
    if answer.status == 200:
        return answer.echo.header("X-User")
    assert answer.refusal == (401, "login_required")
    return None


def signed_in_at(node, name):
    browser = at(node, Browser())
    assert browser.login(node.site.url("/"), name_id=name).echo.header("X-User") == name
    return browser


def is_gone(node, browser):
    """Asks often enough to meet each worker."""
    return all(user_at(node, browser) is None for _ in range(8))


def test_each_step_of_a_login_may_reach_another_node(pair, front, idp):
    first, second = pair
    browser = Browser()
    request = at(first, browser).begin_login(front + "/deep?page=1")
    answer = at(second, browser).finish_login(request, idp.response(request), follow=False)
    for node in pair * 3:
        if answer.is_redirect:
            answer = at(node, browser).get(answer.location)
    assert answer.echo.uri == "/deep?page=1"
    assert [user_at(node, browser) for node in pair] == ["alice", "alice"]


def test_an_assertion_works_once_in_the_whole_cluster(pair, front, idp):
    first, second = pair
    browser, twin = Browser(), Browser()
    request = at(first, browser).begin_login(front + "/")
    for cookie in browser.cookies:
        twin.cookies.add(cookie)
    xml = idp.response(request)
    assert browser.finish_login(request, xml).echo
    assert at(second, twin).finish_login(request, xml).refusal == (403, "replayed")


def test_a_logout_reaches_the_copies_on_the_other_node(pair):
    first, second = pair
    browser, twin = signed_in_at(first, "leaving"), Browser()
    for cookie in browser.cookies:
        twin.cookies.add(cookie)
    assert {user_at(second, twin) for _ in range(8)} == {"leaving"}
    at(first, browser).get(first.site.endpoint("logout"))
    wait_until(lambda: is_gone(second, twin) and is_gone(first, twin), "the logout to spread")


def test_the_common_request_asks_redis_nothing(pair, redis):
    browser = signed_in_at(pair[0], "busy")
    before = redis.calls("mget")
    assert {user_at(pair[1], browser) for _ in range(60)} == {"busy"}
    assert redis.calls("mget") - before < 15


def test_anonymous_requests_and_made_up_cookies_do_not_reach_redis(pair, redis, front):
    node = pair[0]
    [cookie] = [c for c in signed_in_at(node, "model").cookies if len(c.value) == 49]
    before = redis.calls("mget")
    for letter in "ABCDE":
        made_up = {"Cookie": f"{cookie.name}=1{letter * 48}"}
        assert at(node, Browser()).get(front + "/", made_up).is_redirect
    assert redis.calls("mget") == before


def test_redis_learns_no_identity(nodes, redis, front, idp):
    browser = at(nodes[0], Browser())
    browser.login(front + "/", name_id="secret-name", attributes={"role": ["secret-role"]})
    names = redis.ask("-n", 2, "KEYS", "*").split()
    everything = " ".join(names) + redis.ask("-n", 2, "MGET", *names) + "".join(
        redis.ask("-n", 2, "ZRANGE", name, 0, -1) for name in names if ":+" in name)
    assert any(":session:" in name for name in names) and redis.keys() == set()
    for secret in ("secret-", idp.entity_id, front, *(cookie.value for cookie in browser.cookies)):
        assert secret not in everything


def test_a_record_copied_over_another_signs_nobody_in(pair, redis):
    node = pair[0]

    def new_session(name):
        before = set(redis.ask("-n", 2, "KEYS", "*:session:*").split())
        browser = signed_in_at(node, name)
        [record] = set(redis.ask("-n", 2, "KEYS", "*:session:*").split()) - before
        return browser, record

    (admin, source), (guest, target) = new_session("admin"), new_session("guest")
    assert redis.ask("-n", 2, "COPY", source, target, "REPLACE") == "1"
    wait_until(lambda: is_gone(node, guest), "the copies to end")
    node.log.wait_for("damaged_record")
    assert user_at(node, admin) == "admin"


def test_pepctl_lists_and_revokes_in_redis(nodes, redis, pepctl, idp, front):
    store = ["--store", f"{redis.url}/2", "--key", key_pair("sp").key]
    doomed = [signed_in_at(node, "doomed") for node in nodes]
    spared = signed_in_at(nodes[0], "spared")
    listed = json.loads(pepctl("sessions", "list", *store, "--user", "doomed", "--json").stdout)
    assert [(row["user"], row["provider"], row["site"]) for row in listed] == [
        ("doomed", idp.entity_id, front)] * 2

    assert pepctl("sessions", "revoke", *store, "--user", "doomed").returncode == 0
    wait_until(lambda: all(is_gone(node, browser) for node in nodes for browser in doomed))
    assert user_at(nodes[1], spared) == "spared"
    assert pepctl("sessions", "revoke", *store, "--provider", idp.entity_id).returncode == 0
    wait_until(lambda: is_gone(nodes[1], spared))


def test_our_key_rolls_over_node_by_node(nodes, node_config):
    def give(node, *keys):
        node.configure(node_config(*keys))
        node.reload()

    browsers = {"before": signed_in_at(nodes[0], "before")}
    try:
        for keys in (("sp", "next"), ("next", "sp")):
            for node in nodes:
                give(node, *keys)
                name = f"{keys[0]}-{node.flavour}"
                browsers[name] = signed_in_at(node, name)
                for user, browser in browsers.items():
                    assert [user_at(each, browser) for each in nodes] == [user, user]
        give(nodes[0], "next")
        assert user_at(nodes[0], browsers["next-nginx"]) == "next-nginx"
        assert user_at(nodes[0], browsers["before"]) is None
    finally:
        for node in nodes:
            give(node, "sp")


def balancer(port, nodes):
    """A plain nginx that takes turns, and tries the other node if one does not take a request."""
    folder = scratch_folder("balancer")
    upstreams = "".join(f"server 127.0.0.1:{node.site.port} max_fails=0;" for node in nodes)
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};"
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    file = write_file(folder / "nginx.conf", f"""
        daemon off; pid {folder}/pid; error_log {folder}/error.log; events {{ }}
        http {{
            access_log off; {temporary}
            upstream nodes {{ {upstreams} }}
            server {{
                listen 127.0.0.1:{port};
                location / {{
                    proxy_pass http://nodes;
                    proxy_set_header Host $http_host;
                    proxy_next_upstream error non_idempotent;
                    add_header X-Node $upstream_addr always;
                }}
            }}
        }}""")
    return Process(["/usr/sbin/nginx", "-p", folder, "-c", file], [port])


def test_nodes_restart_in_turn_under_load_and_nobody_notices(nodes, front, front_port):
    done = threading.Event()
    browsers, served_by = {}, []

    def log_in():
        name, browser = f"user{len(browsers)}", Browser()
        assert browser.login(front + "/", name_id=name).echo.header("X-User") == name
        browsers[name] = browser

    def browse():
        for name, browser in list(browsers.items()):
            answer = browser.get(front + "/")
            assert answer.echo.header("X-User") == name
            served_by.append(answer.headers["X-Node"].split(", ")[-1])

    def repeat(step):
        while not done.is_set():
            step()

    def await_work_at(*running):
        logins, requests = len(browsers), len(served_by)
        wanted = {f"127.0.0.1:{node.site.port}" for node in running}
        wait_until(lambda: any(job.done() for job in load) or (
            len(browsers) >= logins + 2 and wanted <= set(served_by[requests:])), "load", 120)

    with contextlib.ExitStack() as stack:
        stack.enter_context(balancer(front_port, nodes))
        log_in()
        pool = stack.enter_context(concurrent.futures.ThreadPoolExecutor(4))
        stack.callback(done.set)
        load = [pool.submit(repeat, step) for step in (log_in, browse, browse, browse)]
        for node, other in (nodes, nodes[::-1]):
            await_work_at(*nodes)
            node.process.signal(signal.SIGQUIT if node.is_nginx else signal.SIGWINCH)
            wait_until(lambda: not node.process.running, "the graceful stop")
            await_work_at(other)
            node.start()
        await_work_at(*nodes)
        done.set()
        for job in load:
            job.result()
        browse()
