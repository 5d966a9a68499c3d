"""Loading a signed aggregate: CPU from the start to the first redirect, and the memory after it."""

import contextlib
import statistics

import subjects
from federation_support import large_aggregate, signer
from rig import cpu_seconds, memory_bytes, pids_of, ratios, row, summary

from harness import Browser, scratch_folder
from harness.paths import write_file

WANTED = "https://member-1.provider.test/metadata"


def load(start, path):
    with contextlib.ExitStack() as stack:
        subject = start(stack, path)
        browser = Browser()
        browser.route(subject.site)
        first = "/in/f.txt"
        if subject.name == "mod_auth_mellon":
            first = f"/mellon/login?ReturnTo=/&IdP={WANTED}"
        assert browser.begin_login(subject.site.url(first)).url.startswith("https://member-1.")
        return cpu_seconds(pids_of(subject.processes)), memory_bytes(subject.processes)


def start_ours(flavour):
    return lambda stack, path: subjects.ours(
        stack, flavour, site=f"PepIdpMetadata {path} cert={signer().cert}\nPepIdp {WANTED}")


def aggregates(options):
    folder = scratch_folder("aggregates")
    large, small = (write_file(folder / f"{count}.xml", large_aggregate(count))
                    for count in (10_000, 1000))
    starts = {
        "Shibboleth": lambda stack, path: subjects.shibboleth(stack, path, WANTED,
                                                              signer=signer().cert),
        "mod_auth_mellon": lambda stack, path: subjects.mellon(stack, path, signer=signer().cert),
        "httpd": start_ours("httpd-event"), "nginx": start_ours("nginx")}
    seconds, memory = ({name: [] for name in starts} for _ in range(2))
    tenth = []
    for _ in range(min(options.rounds, 3)):
        for name, start in starts.items():
            time, size = load(start, large)
            seconds[name].append(time)
            memory[name].append(size)
        tenth.append(load(starts["nginx"], small)[0])
    quickest = min(seconds["Shibboleth"], seconds["mod_auth_mellon"], key=statistics.median)
    for name in starts:
        is_ours = name in ("httpd", "nginx")
        row("loading 10,000 entities, against the faster peer", name,
            ratios(seconds[name], quickest), summary(seconds[name], unit=" s", digits=1),
            at_most=1 if is_ours else None)
        row("memory after that, against Shibboleth's", name,
            ratios(memory[name], memory["Shibboleth"]), summary(memory[name], 1e-6, " MB", 0),
            at_most=0.1 if is_ours else None)
    row("loading 10,000 entities, against 1,000", "nginx", ratios(seconds["nginx"], tenth),
        at_most=10)
