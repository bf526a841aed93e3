"""Benchmarks pico-dist on the CPU, checks every result against serial BZ's, and prints Markdown tables."""

import argparse
import tempfile
from pathlib import Path

from picojobs import bench_job, bench_ranks, bench_size, bench_speed
from picojobs.bench import Bench
from picojobs.runner import Runner, describe_machine

SUITES = {
    "job": bench_job.ranks_against_threads,
    "busy": bench_job.busy,
    "solve": bench_speed.solve,
    "end-to-end": bench_speed.end_to_end,
    "cliffs": bench_speed.cliffs,
    "auto": bench_speed.auto,
    "partition": bench_ranks.partition,
    "supersteps": bench_ranks.supersteps,
    "memory": bench_size.memory,
    "simulated": bench_job.simulated,
    "against": bench_job.solves_against_earlier,
    "network": bench_ranks.network,
    "huge": bench_size.huge,
}
ONLY_IF_NAMED = ["simulated", "against", "network", "huge"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("graphs", nargs="*", type=Path, help="graph files; an R-MAT graph is added to them")
    add(
        "--suite",
        action="append",
        choices=SUITES,
        help="may be repeated; all but simulated, against, network (needs root) and huge (20 GiB)",
    )
    add(
        "--scale",
        type=int,
        default=20,
        help="of the R-MAT graph; the other synthetic graphs grow with it (20)",
    )
    add("--rounds", type=int, default=5, help="turns that the contestants take; the median counts (5)")
    add("--chart", type=Path, help="draw the solve suite in this SVG, PNG or PDF file")
    add("--against", type=Path, help="another build of pico-dist, for the suites job and against")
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
