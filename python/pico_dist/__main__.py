"""The core numbers of Parquet data or any other graph. Under mpirun each rank reads its own row groups."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pico_dist import PicoError, Result, SystemFault, UsageError, _decompose
from pico_dist._edges import Array
from pico_dist._library import option_table, version
from pico_dist._parquet import check_output, replacing, write_parquet
from pico_dist._ranks import on_all_ranks
from pico_dist._words import as_options

RANK_COUNTS = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
DIFFERENCES = """The options are those of pico-dist. In addition, -o may name a .parquet file. That holds
vertices with their core numbers: with a subgraph chosen its vertices, not its edges. --onion with no FILE
adds the column 'layer' to it."""


def find_communicator() -> Any:
    if all(int(os.environ.get(name, "1")) == 1 for name in RANK_COUNTS):
        return None
    try:
        from mpi4py import MPI
    except ImportError as error:
        raise SystemFault("several ranks need mpi4py; run 'pip install mpi4py'") from error
    return MPI.COMM_WORLD


def parse_arguments() -> dict[str, Any]:
    parser = argparse.ArgumentParser(
        "python -m pico_dist", "%(prog)s GRAPH [options]", __doc__, DIFFERENCES, allow_abbrev=False
    )
    parser.add_argument("graph", nargs="?", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"pico_dist {version()}")
    parser.add_argument(
        "--plot", metavar="FILE", help="a picture of the hierarchy of connected cores: .png, .svg or .pdf"
    )
    for option in option_table().values():
        name, text = option.name.decode(), option.help.decode().replace("%", "%%")
        flags = [f"-{option.letter.decode()}"] * (option.letter != b"\0") + [f"--{name}"]
        text += f": {', '.join(option.choice_names())}" if option.choices else ""
        if name == "onion":
            parser.add_argument(*flags, metavar="FILE", nargs="?", const="", help=text)
        elif option.placeholder:
            parser.add_argument(*flags, metavar=option.placeholder.decode(), help=text)
        elif name not in ("help", "version"):
            parser.add_argument(*flags, action="store_true", help=text)
    parsed = parser.parse_args()
    if parsed.graph is None and parsed.onion:  # a bare --onion stood before the graph
        parsed.graph, parsed.onion = parsed.onion, ""
    if parsed.graph is None:
        parser.error("name a graph")
    options = {name: value for name, value in vars(parsed).items() if value is not None}
    if "columns" in options:
        options["columns"] = [
            int(name) - 1 if name.isdigit() else name for name in options["columns"].split(",")
        ]
    if options.get("weight", "").isdigit():
        options["weight"] = int(options["weight"]) - 1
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


def prepare_plot(path: Path, graph: Path) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise SystemFault("--plot needs Matplotlib; run 'pip install matplotlib'") from error
    figure = Figure(figsize=(9, 4.5), dpi=150, layout="constrained")
    if path.suffix[1:] not in figure.canvas.get_supported_filetypes():
        raise UsageError(f"--plot cannot write {path}; name it .png, .svg or .pdf")
    check_output(path, graph)
    return figure


def write_plot(path: Path, figure: Any, result: Result) -> None:
    result.plot_tree(figure.subplots())
    with replacing(path) as partial:
        figure.savefig(partial, format=path.suffix[1:])


def run(options: dict[str, Any], comm: Any) -> None:
    graph, is_quiet = Path(options.pop("graph")), options.pop("quiet")
    parquet = Path(options.pop("output")) if str(options.get("output")).endswith(".parquet") else None
    if parquet:
        on_all_ranks(comm, lambda: check_output(parquet, graph) if comm is None or comm.rank == 0 else None)
    elif options.get("onion") == "":
        raise UsageError("a bare --onion adds a column to a .parquet output; name one with -o, or a FILE")
    plot, is_first = options.pop("plot", None), comm is None or comm.rank == 0
    figure = on_all_ranks(comm, lambda: prepare_plot(Path(plot), graph) if plot and is_first else None)
    options = {"tree": ""} | options if plot else options
    result = _decompose.run(graph, options, comm, False, not is_quiet and sys.stderr.isatty(), as_options)
    if parquet:
        on_all_ranks(comm, lambda: write_result(parquet, result, comm))
    on_all_ranks(comm, lambda: write_plot(Path(plot), figure, result) if figure else None)
    if not is_quiet and is_first:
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
