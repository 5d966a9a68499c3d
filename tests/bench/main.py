"""Prints the table of docs/performance.md."""

import argparse
import os

import aggregates
import bystanders
import decisions
import first_sight
import signed_in
from rig import LOAD_CORE

from harness.paths import open_run_folder

PARTS = {"sessions": signed_in.embedded, "redis": signed_in.redis, "peers": signed_in.peers,
         "logins": first_sight.logins, "tokens": first_sight.tokens,
         "decisions": decisions.decisions, "aggregates": aggregates.aggregates,
         "latency": bystanders.latency}


def main():
    parser = argparse.ArgumentParser(prog="tests/bench/run", description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--sessions", type=int, default=100_000)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")

    open_run_folder(shared=False)
    os.sched_setaffinity(0, {LOAD_CORE})
    print("| work | who | cost | ratio | target |\n| --- | --- | --- | --- | --- |")
    for name in options.parts or PARTS:
        PARTS[name](options)


if __name__ == "__main__":
    main()
