"""A request with a session or a known token, as a share of the rate of an open one."""

import contextlib
import random

import subjects
from rig import cpu_per_unit, interleave, on_server_core, ratios, row, summary, wrk
from subjects import HOST, bulk_provider, post_response, provider, static

from harness import scratch_folder
from harness.paths import write_file
from harness.redis import Redis

ACTIVE = 100
RULES = 10_000
RULE_KINDS = ('subject.role == "role-{}" and action == "GET"',
              'resource.id starts-with "/unit/{}/" and subject.role == "staff"',
              'user == "user-of-{}" and env.time in 06:00..22:00',
              'action == "GET" and param.layers == "layer-{}"',
              'subject.mail ends-with "@{}.example"')
IN_TURN = """
local requests, turn = {{}}, 0
init = function()
  for line in io.lines("{path}") do
    wrk.headers["Cookie"] = line
    requests[#requests + 1] = wrk.format()
  end
end
request = function()
  turn = turn % #requests + 1
  return requests[turn]
end
"""


def rules():
    """Only the last line permits our requests."""
    lines = [f"{'permit' if n % 3 else 'deny'} if {RULE_KINDS[n % len(RULE_KINDS)].format(n)}"
             for n in range(RULES - 1)]
    return "\n".join([*lines, 'permit if resource.id starts-with "/policy/" and '
                              'subject.role == "staff"\n'])


def in_turn(cookies):
    folder = scratch_folder("cookies")
    path = write_file(folder / "cookies", "\n".join(cookies) + "\n")
    return write_file(folder / "in-turn.lua", IN_TURN.format(path=path))


def fill(subject, count):
    with subject.connect() as connection:
        return [post_response(connection, subject.unasked_response(
            bulk_provider(), encrypt=False, name=f"user-{n}")) for n in range(count)]


def cost(subject, path, headers=(), script=None):
    def trial():
        return cpu_per_unit(subject.processes,
                            lambda: wrk(subject.direct(path), headers, script).requests)
    return trial


def report(work, subject, results, closed, opened="open", at_least=None):
    costs = " against ".join(summary(results[name], 1e6, " µs", 1).split(" (")[0]
                             for name in (closed, opened))
    row(work, subject.name, ratios(results[opened], results[closed]), costs, at_least=at_least)


def our_pair(stack, top):
    """Both servers over one store, so that they share its sessions."""
    site = f"""
        PepIdpMetadata {bulk_provider().metadata_file}
        PepIdpInitiated on
        PepTrustIssuer {provider().entity_id} {provider().key.cert}
    """
    places = [static("/policy/", "PepAuth sso\nPepPolicy @dir@/many.rules"),
              static("/token/", "PepAuth token")]
    return [subjects.ours(stack, flavour, places, site, top, {"many.rules": rules()})
            for flavour in ("httpd-event", "nginx")]


def confirm(subject, cookie):
    """A redirect to the login would count as a success for wrk."""
    with subject.connect() as connection:
        for path in ("/in/f.txt", "/policy/f.txt"):
            assert subjects.exchange(connection, "GET", path, Cookie=cookie).status == 200


def embedded(options):
    state = scratch_folder("state") / "state"
    with contextlib.ExitStack() as stack:
        pair = our_pair(stack, f"PepStateDir {state}")
        cookies = fill(pair[1], options.sessions // 10)
        few = in_turn(random.sample(cookies, ACTIVE))
        smaller = interleave(options.rounds, {"in": cost(pair[1], "/in/f.txt", [HOST], few),
                                              "open": cost(pair[1], "/open/f.txt", [HOST], few)})
        cookies += fill(pair[1], options.sessions - len(cookies))
        few, all_of_them = in_turn(random.sample(cookies, ACTIVE)), in_turn(cookies)
        token = [HOST, "Authorization: Bearer " + provider().token(pair[0].site.entity_id)]
        for subject, target in zip(pair, (0.95, 0.90)):
            confirm(subject, cookies[0])
            # An open request brings the same headers, so that reading them is on both sides.
            results = interleave(options.rounds, {
                "open": cost(subject, "/open/f.txt", [HOST], few),
                "in": cost(subject, "/in/f.txt", [HOST], few),
                "spread": cost(subject, "/in/f.txt", [HOST], all_of_them),
                "policy": cost(subject, "/policy/f.txt", [HOST], few),
                "open token": cost(subject, "/open/f.txt", token),
                "token": cost(subject, "/token/f.txt", token)})
            report(f"signed in, {len(cookies):,} sessions", subject, results, "in", at_least=target)
            report("the same, each request from another of them", subject, results, "spread")
            report(f"the same under {RULES:,} rules", subject, results, "policy", at_least=0.85)
            report("a repeated token", subject, results, "token", "open token", 0.85)
        report(f"signed in, {len(cookies) // 10:,} sessions", pair[1], smaller, "in")
        size = (state / "store.lmdb").stat().st_blocks * 512 / len(cookies)
        row("memory for a session, in KB", "both", [size / 1000], at_most=2)


def redis(options):
    with contextlib.ExitStack() as stack:
        with on_server_core():
            store = stack.enter_context(Redis())
        pair = our_pair(stack, f"PepStore {store.url}")
        cookies = fill(pair[1], options.sessions)
        few = in_turn(random.sample(cookies, ACTIVE))
        for subject in pair:
            subject.helpers = (store.process,)
            confirm(subject, cookies[0])
            results = interleave(options.rounds, {"open": cost(subject, "/open/f.txt", [HOST], few),
                                                  "in": cost(subject, "/in/f.txt", [HOST], few)})
            report(f"signed in, {len(cookies):,} sessions in Redis", subject, results, "in",
                   at_least=0.85)


def peers(options):
    with contextlib.ExitStack() as stack:
        crowd = min(3000, options.sessions)
        for subject, count in ((subjects.mellon(stack), 1),
                               (subjects.mellon(stack, sessions=crowd), crowd),
                               (subjects.shibboleth(stack), 1)):
            headers = [subject.login(name=f"user-{n}") for n in range(count)][count // 2]
            results = interleave(options.rounds, {"open": cost(subject, "/open/f.txt", headers),
                                                  "in": cost(subject, "/in/f.txt", headers)})
            report(f"signed in, {count:,} session{'s' * (count > 1)}", subject, results, "in")
