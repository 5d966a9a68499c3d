"""How we measure: the servers on one core and the load on another, in interleaved rounds."""

import contextlib
import dataclasses
import os
import re
import statistics
import subprocess
import time
from pathlib import Path

from harness.process import living_members

SERVER_CORE, LOAD_CORE = sorted(os.sched_getaffinity(0))[:2]
SECONDS = 1
CONNECTIONS = 16


@contextlib.contextmanager
def on_server_core():
    """What is started inside stays there."""
    os.sched_setaffinity(0, {SERVER_CORE})
    try:
        yield
    finally:
        os.sched_setaffinity(0, {LOAD_CORE})


def pids_of(processes):
    return [pid for process in processes for pid in living_members(process.pid)]


def cpu_seconds(pids):
    """Of all their threads, from each process's CPU clock."""
    return sum(time.clock_gettime((~pid << 3) | 2) for pid in pids)


def cpu_per_unit(processes, work):
    """`work` returns how many units it did. A process that begins meanwhile counts too."""
    before = cpu_seconds(pids_of(processes))
    units = work()
    return (cpu_seconds(pids_of(processes)) - before) / units


def memory_bytes(processes):
    """Proportional set size, so that a page which several processes share counts once."""
    texts = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids_of(processes))
    return sum(int(re.search(r"^Pss:\s+(\d+)", text, re.M)[1]) * 1024 for text in texts)


@dataclasses.dataclass
class Load:
    requests: int
    p99: float


def wrk(url, headers=(), script=None, seconds=SECONDS, connections=CONNECTIONS):
    """Fails unless every answer is a success."""
    options = [word for header in headers for word in ("-H", header)]
    options += ["-s", script] if script else []
    text = subprocess.run(["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--latency", *options,
                           url], capture_output=True, text=True, check=True).stdout
    assert "Non-2xx" not in text, text
    value, unit = re.search(r"99%\s+([\d.]+)(\w+)", text).groups()
    return Load(int(re.search(r"(\d+) requests in", text)[1]),
                float(value) * {"us": 1e-6, "ms": 1e-3, "s": 1}[unit])


def interleave(rounds, trials):
    """Runs each of a dict of trials once to warm up, and then once in each round."""
    for trial in trials.values():
        trial()
    results = {name: [] for name in trials}
    for _ in range(rounds):
        for name, trial in trials.items():
            results[name].append(trial())
    return results


def ratios(numerators, denominators):
    return [above / below for above, below in zip(numerators, denominators)]


def summary(values, scale=1, unit="", digits=2):
    """The median, and the least and the greatest."""
    low, middle, high = (f"{pick(values) * scale:.{digits}f}"
                         for pick in (min, statistics.median, max))
    return f"{middle}{unit}" + (f" ({low}–{high})" if len(values) > 1 else "")


def row(work, who, values, cost="", at_least=None, at_most=None):
    median = statistics.median(values) if values else None
    target = ""
    if at_least is not None:
        target = f"≥ {at_least:g}: " + ("met" if median >= at_least else "**missed**")
    if at_most is not None:
        target = f"≤ {at_most:g}: " + ("met" if median <= at_most else "**missed**")
    print(f"| {work} | {who} | {cost} | {summary(values) if values else ''} | {target} |",
          flush=True)
