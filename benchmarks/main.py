"""Benchmarks pico-dist, checks every result against serial BZ's, and prints Markdown tables."""

import argparse
import tempfile
from pathlib import Path

from picojobs.runner import Runner, describe_machine

from benchmarks import (
    answers,
    job,
    other_cores,
    python_calls,
    ranks,
    simulated,
    size,
    speed,
    threads,
    weighted,
)
from benchmarks.bench import Bench

SUITES = {
    "job": job.ranks_against_threads,
    "busy": job.busy,
    "solve": speed.solve,
    "end-to-end": speed.end_to_end,
    "cliffs": speed.cliffs,
    "auto": speed.auto,
    "partition": ranks.partition,
    "supersteps": ranks.supersteps,
    "balance": ranks.balance,
    "bands": ranks.bands,
    "threads": threads.many_threads,
    "labels": threads.labels,
    "memory": size.memory,
    "loading": size.loading,
    "other-cores": other_cores.against_peers,
    "answers": answers.answers,
    "weighted": weighted.weighted,
    "python": python_calls.against_peers,
    "simulated": simulated.whole_job,
    "simulated-solve": simulated.solves,
    "gpu": speed.gpu,
    "against": job.solves_against_earlier,
    "network": ranks.network,
    "huge": size.huge,
}
ONLY_IF_NAMED = ["threads", "simulated", "simulated-solve", "gpu", "against", "network", "huge"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("graphs", nargs="*", type=Path, help="graph files; an R-MAT graph is added to them")
    add(
        "--suite",
        action="append",
        choices=SUITES,
        help=f"may be repeated; all but {', '.join(ONLY_IF_NAMED)}. network needs root, and huge 13 GiB",
    )
    add(
        "--scale",
        type=int,
        default=20,
        help="of the R-MAT graph; the other synthetic graphs grow with it (20)",
    )
    add("--rounds", type=int, default=5, help="turns that the contestants take; the median counts (5)")
    add("--chart", type=Path, help="draw the solve suite in this SVG, PNG or PDF file")
    add("--against", type=Path, help="another build of pico-dist, for the suites job, loading and against")
    arguments = parser.parse_args()
    runner = Runner()
    print("".join(f"{name}: {text}\n" for name, text in describe_machine(runner).items()), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        earlier = Runner(arguments.against.resolve()) if arguments.against else None
        bench = Bench(
            runner,
            Path(folder),
            arguments.graphs,
            arguments.scale,
            arguments.rounds,
            arguments.chart,
            earlier,
        )
        for name in arguments.suite or [name for name in SUITES if name not in ONLY_IF_NAMED]:
            print(f"## {name}\n\n{SUITES[name](bench)}", flush=True)
