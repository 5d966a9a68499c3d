"""One decision of the engine alone, from decision/decision_bench.cpp."""

import collections
import json
import subprocess

from rig import on_server_core, ratios, row, summary

from harness import BUILD

FORMS = {"rules": "a .rules file", "policy": "one XACML policy", "set": "an XACML policy set"}


def decisions(options):
    with on_server_core():
        output = subprocess.run(
            [BUILD / "decision_bench", "--benchmark_format=json", "--benchmark_min_time=0.2",
             f"--benchmark_repetitions={options.rounds}",
             "--benchmark_enable_random_interleaving=true"], capture_output=True, check=True).stdout
    times = collections.defaultdict(list)
    for run in json.loads(output)["benchmarks"]:
        if run["run_type"] == "iteration":
            times[run["name"]].append(run["cpu_time"])
    for form, description in FORMS.items():
        for engine, target in (("indexed", 1.5), ("plain", None)):
            few, many = (times[f"decide/{form}_{engine}/{count}"] for count in (100, 10_000))
            row(f"a decision by 10,000 rules against 100, in {description}", engine,
                ratios(many, few), summary(many, 1e-3, " µs"), at_most=target)
