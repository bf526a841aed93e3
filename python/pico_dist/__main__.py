"""The core numbers of Parquet data or any other graph. Under mpirun each rank reads its own row groups."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pico_dist import PicoError, Result, SystemFault, UsageError, decompose
from pico_dist._decompose import on_all_ranks
from pico_dist._edges import Array
from pico_dist._parquet import write_parquet

RANK_COUNTS = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]


def find_communicator() -> Any:
    if all(int(os.environ.get(name, "1")) == 1 for name in RANK_COUNTS):
        return None
    try:
        from mpi4py import MPI
    except ImportError as error:
        raise SystemFault("several ranks need mpi4py; run 'pip install mpi4py'") from error
    return MPI.COMM_WORLD


def parse_arguments() -> dict[str, Any]:
    parser = argparse.ArgumentParser("python -m pico_dist", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("graph", type=Path)
    add("-o", "--output", type=Path, help="a .parquet file, or any output of pico-dist")
    add("--columns", metavar="A,B", help="the ends, by name or by number from 1")
    add("--onion", action="store_true", help="add the column 'layer' to a .parquet output")
    add("-a", "--algorithm")
    add("-t", "--threads")
    for name in (
        "degree",
        "missing",
        "k-core",
        "members",
        "shells",
        "report",
        "device",
        "transport",
        "partition",
        "seed",
        "timeout",
    ):
        add(f"--{name}", help="as for pico-dist")
    for name in ("bipartite", "drop-zeros", "verify"):
        add(f"--{name}", action="store_true", help="as for pico-dist")
    add("-q", "--quiet", action="store_true")
    options = {name: value for name, value in vars(parser.parse_args()).items() if value is not None}
    if "columns" in options:
        options["columns"] = [
            int(name) - 1 if name.isdigit() else name for name in options["columns"].split(",")
        ]
    return options


def write_result(path: Path, result: Result, comm: Any) -> None:
    """Rank 0 takes the ranks' runs one at a time. With a subgraph chosen, only its vertices are written."""
    own = {
        name: column if result.chosen is None else column[result.chosen]
        for name, column in result.to_dict().items()
    }
    if comm is not None and comm.rank > 0:
        comm.send(own, 0)
        return

    def pieces() -> Iterator[dict[str, Array]]:
        yield own
        for rank in range(1, 1 if comm is None else comm.size):
            yield comm.recv(source=rank)

    remaining = pieces()
    try:
        write_parquet(path, remaining)
    finally:
        for _ in remaining:  # the other ranks wait to be heard
            pass


def check_output(path: Path, graph: Path) -> None:
    if graph.resolve() in (path.resolve(), *path.resolve().parents) or (
        path.exists() and graph.exists() and path.samefile(graph)
    ):
        raise UsageError(f"{path} is the input, or lies inside it; choose another output")
    if not os.access(path.resolve().parent, os.W_OK):
        raise SystemFault(f"{path}: its folder is missing or cannot be written; choose another output")


def run(options: dict[str, Any], comm: Any) -> None:
    graph, is_quiet = options.pop("graph"), options.pop("quiet")
    parquet = options.pop("output") if str(options.get("output")).endswith(".parquet") else None
    if parquet:
        on_all_ranks(comm, lambda: check_output(parquet, graph) if comm is None or comm.rank == 0 else None)
    elif options["onion"]:
        raise UsageError("--onion adds a column to a .parquet output; name one with -o")
    result = decompose(
        graph, comm=comm, gather=False, progress=not is_quiet and sys.stderr.isatty(), **options
    )
    if parquet:
        on_all_ranks(comm, lambda: write_result(parquet, result, comm))
    if not is_quiet and (comm is None or comm.rank == 0):
        print(result._summary(), file=sys.stderr if "-" in map(str, options.values()) else sys.stdout)


def main() -> int:
    options, comm = parse_arguments(), None
    warnings.showwarning = lambda message, *_, **__: print(f"pico-dist: warning: {message}", file=sys.stderr)
    try:
        comm = find_communicator()
        run(options, comm)
    except PicoError as error:
        if comm is None or comm.rank == 0:
            print(f"pico-dist: error: {error}", file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
