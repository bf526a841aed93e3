"""A scaling study: from a graph to a CSV, figures and one HTML page. Run it again to resume."""

import argparse
import os
import re
import shlex
import sys
from pathlib import Path

from picojobs.runner import JOBS, JobError, Runner, mpirun, say
from picojobs.simulate import add_network_options, simulated_runner
from picojobs.study import Plan, Study

SYSTEM_PYTHON = Path("/usr/bin/python3")


def names(text: str) -> list[str]:
    return list(dict.fromkeys(text.split(",")))


def counts(text: str) -> list[int]:
    values = sorted({int(word) for word in text.split(",")})
    if values[0] < 1:
        raise ValueError(text)
    return values


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("graph", help="anything that pico-dist reads; for --weak, rmat:SCALE, the graph of one rank")
    add("--out", type=Path, default=Path("study"), help="a folder that all the hosts see (study)")
    add("--ranks", type=counts, default=[1, 2, 4], help="such as 1,2,4,8 (1,2,4)")
    add(
        "--algorithms",
        type=names,
        default=["peelone", "histocore", "hybrid"],
        help="(peelone,histocore,hybrid)",
    )
    add("--partitions", type=names, default=["metis", "metis-balanced"], help="(metis,metis-balanced)")
    add("--weak", action="store_true", help="double the graph whenever the ranks double")
    add("--repeat", type=int, default=5, help="solves at each point, of which the median counts (5)")
    add("--device", default="auto", choices=["auto", "cuda", "cpu"])
    add("--threads", type=int, help="a rank (1 on the CPU, so that ranks are what is scaled)")
    add(
        "--read-options",
        type=shlex.split,
        default=[],
        help="for pico-dist, as in --read-options='--columns a,b'",
    )
    launch = parser.add_mutually_exclusive_group().add_argument
    launch("--hostfile", help="for mpirun")
    launch(
        "--launcher",
        type=shlex.split,
        help="a command that ends where the rank count goes, such as 'srun -n'",
    )
    launch(
        "--slurm", action="store_true", help="submit the study as one job, with the settings in slurm/site.sh"
    )
    launch("--simulate", action="store_true", help="run on simulated nodes of one core; see jobs/simulate")
    add_network_options(parser)
    arguments = parser.parse_args()
    if arguments.weak and not (
        re.fullmatch(r"rmat:\d+(:\d+)*", arguments.graph) and all(n & (n - 1) == 0 for n in arguments.ranks)
    ):
        parser.error("--weak needs a graph rmat:SCALE, and rank counts that are powers of two")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    network = [arguments.latency, arguments.bandwidth] if arguments.simulate else None
    runner = simulated_runner(*network) if network else Runner()
    if arguments.slurm:
        rest = [word for word in sys.argv[1:] if word != "--slurm"]
        environment = {**os.environ, "PICO_DIST": str(runner.program), "PICO_PYTHON": sys.executable}
        os.execve(JOBS / "slurm/submit", ["submit", "study", str(max(arguments.ranks)), *rest], environment)
    try:
        from picojobs.page import write_page
    except ImportError as error:
        # A distribution's Matplotlib belongs to its own Python, which need not be first on PATH.
        if SYSTEM_PYTHON.exists() and not SYSTEM_PYTHON.samefile(sys.executable):
            os.execv(SYSTEM_PYTHON, [str(SYSTEM_PYTHON), *sys.argv])
        raise JobError(f"{error}; the figures need Matplotlib (python3-matplotlib, or from pip)") from error

    arguments.out.mkdir(parents=True, exist_ok=True)
    runner.scratch = arguments.out.resolve()
    if not network:
        runner.launcher = arguments.launcher or mpirun(
            *(["--hostfile", arguments.hostfile] if arguments.hostfile else [])
        )
        runner.launch_one = bool(arguments.launcher or arguments.hostfile)
    plan = Plan(
        arguments.graph,
        arguments.weak,
        arguments.repeat,
        arguments.device,
        arguments.threads,
        arguments.read_options,
        network,
    )
    study = Study(runner, runner.scratch, plan, max(arguments.ranks))
    points = [
        study.point(ranks, algorithm, partition)
        for ranks in arguments.ranks
        for algorithm in arguments.algorithms
        for partition in arguments.partitions
    ]
    write_page(study.folder, plan, study.machine, points)
    say(f"wrote {arguments.out}/index.html, results.csv and a PDF of each figure")
