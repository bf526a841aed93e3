"""pico_dist.decompose."""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import numpy as np

from pico_dist import _library
from pico_dist._edges import NONE, Array, Edges, Reading, Sample
from pico_dist._ends import Excerpt, agreeing, is_matrix, take_edges, take_excerpt, write_matrix
from pico_dist._errors import InputError, PicoWarning, UsageError
from pico_dist._inputs import open_graph, with_edges_in_rows
from pico_dist._parquet import check_output, is_parquet, write_chosen_rows
from pico_dist._ranks import from_all_ranks, on_all_ranks
from pico_dist._result import NO_SUBGRAPH, Level, Result
from pico_dist._tables import Table, array_table
from pico_dist._words import as_keywords

Wording = Callable[[str, Sample | None, bool], str]
FILE_OPTIONS = {"separator", "header", "ids", "comments", "skip_lines", "encoding", "member"}
TREE_COLUMNS = ["node", "parent", "k", "vertices", "edges"]
NO_OUTPUTS = dict.fromkeys(
    (
        "output",
        "members",
        "onion",
        "ordering",
        "shells",
        "report",
        "trace",
        "save_partition",
        "rows",
        "tree",
        "components",
        "verify",
        "compare",
        "repeat",
    )
)


class ProgressLine:
    """Shows the phase on standard error, once the call has taken a second."""

    def __init__(self) -> None:
        self.next_time = time.monotonic() + 1
        self.is_drawn = False

    def __call__(self, phase: str, done: float | None) -> None:
        if time.monotonic() >= self.next_time:
            self.next_time, self.is_drawn = time.monotonic() + 0.2, True
            print(
                f"\rpico_dist: {phase} {'' if done is None else f'{done:.0%}'}".ljust(30),
                end="",
                file=sys.stderr,
                flush=True,
            )

    def erase(self) -> None:
        if self.is_drawn:
            print("\r".ljust(30), end="\r", file=sys.stderr, flush=True)


def load(graph: object, reading: Reading, comm: Any, notes: list[str]) -> Edges | Table | None:
    """None for a path that libpico reads itself, and a table if it is a matrix."""
    ranks = 1 if comm is None else comm.size
    opened = on_all_ranks(comm, lambda: open_graph(graph, reading, comm, notes))
    shapes = from_all_ranks(comm, opened.shape if isinstance(opened, np.ndarray) else ())

    def prepare() -> tuple[Edges | Table | None, Excerpt | None]:
        if not isinstance(opened, np.ndarray):
            return opened, take_excerpt(opened, reading, ranks) if isinstance(opened, Table) else None
        table = array_table(with_edges_in_rows(opened, shapes, reading))
        return table, take_excerpt(table, reading, ranks) if table.rows or opened.dtype.names else None

    share, own = on_all_ranks(comm, prepare)
    excerpts = [excerpt for excerpt in from_all_ranks(comm, own) if excerpt]

    def finish() -> Edges | Table | None:
        if isinstance(share, Edges) and share.objects is not None and ranks > 1:
            raise UsageError("across ranks, the nodes must be all integers or all text; relabel them")
        if not isinstance(share, Table):
            return share
        if not excerpts:
            return Edges((NONE, NONE))
        if not is_matrix(share, agreeing(excerpts), reading):
            return take_edges(share, agreeing(excerpts), reading)
        if ranks > 1:
            raise InputError(
                "this is an adjacency matrix, which ranks cannot share; pass its edges, or a file"
            )
        return share

    loaded = on_all_ranks(comm, finish)
    kinds = from_all_ranks(
        comm,
        (loaded is None, isinstance(loaded, Edges) and loaded.options.get("bipartite", reading.bipartite)),
    )
    if len(set(kinds)) > 1:
        raise InputError(
            "the ranks passed different kinds of graph; give each a share of one, or all one path"
        )
    return loaded


def as_fractions(units: Array, places: int) -> Array:
    """The nearest floats. One division gives those only while both its operands are exact."""
    if places <= 22 and units.max(initial=0) < 2**53:
        return units / float(10**places)
    distinct, inverse = np.unique(units, return_inverse=True)
    return np.array([count / 10**places for count in distinct.tolist()], "float64")[inverse]


def collect(
    handle: _library.Handle, edges: Edges | None, comm: Any, gather: bool, keeps_marks: bool
) -> Result:
    is_spread = comm is not None and comm.size > 1
    vertices = handle.vertices()
    if is_spread and any(comm.allgather(vertices.dtype == "uint64")):
        vertices = vertices.view("uint64")
    if edges and edges.objects is not None:
        vertices = edges.objects

    def whole(array: Array) -> Array:
        return np.concatenate(comm.allgather(array)) if is_spread and gather else array

    columns = {name: whole(column) for name, column in handle.columns().items()}
    chosen, text = handle.array("chosen", "bool"), handle.array("report", "uint8")
    tree = handle.array("tree", "int64")
    report, cores = json.loads(b"" if text is None else text.tobytes()), columns.pop("core")
    places = report.get("weights", {}).get("places", 0)
    return Result(
        whole(vertices),
        as_fractions(cores, places) if places else cores,
        report,
        columns.pop("layer", None),
        columns.pop("side", None),
        None if chosen is None else whole(chosen),
        edges if gather or not is_spread else None,
        columns,
        None if tree is None else dict(zip(TREE_COLUMNS, tree.reshape(-1, len(TREE_COLUMNS)).T, strict=True)),
        handle.array("rows", "bool") if keeps_marks else None,
        units=cores if "weights" in report else None,
    )


def prepare_call(
    graph: object, loaded: Edges | Table | None, options: dict[str, Any], stack: ExitStack
) -> _library.Call:
    name = os.fspath(graph) if isinstance(graph, str | os.PathLike) else f"<{type(graph).__name__}>"
    columns = options.get("columns")
    if loaded is None:
        places = columns and [
            column + 1 if isinstance(column, int | np.integer) else column for column in columns
        ]
        weight = options.get("weight")
        return _library.Call(
            options | {"columns": places, "weight": weight + 1 if isinstance(weight, int) else weight},
            name,
            None,
        )
    unfit = sorted(FILE_OPTIONS & options.keys())
    if unfit or options.get("format") not in (None, "auto", "edgelist", "matrix"):
        raise UsageError(
            f"{[*unfit, 'format'][0]}= applies only to the files that pico-dist reads itself; leave it out"
        )
    if isinstance(loaded, Edges):
        return _library.Call(options | {"columns": None} | loaded.options, name, loaded)
    path = Path(stack.enter_context(TemporaryDirectory())) / "matrix"
    write_matrix(loaded, path)
    return _library.Call(options | {"format": "matrix", "header": True, "separator": "tab"}, str(path), None)


def run(
    graph: object,
    options: dict[str, Any],
    comm: Any,
    gather: bool,
    progress: bool | _library.Progress,
    wording: Wording,
    is_repeated: bool = False,
) -> Result:
    rows = options.get("rows")
    if rows and isinstance(graph, str | os.PathLike) and is_parquet(Path(graph)):
        if not any(options.get(name) is not None for name in NO_SUBGRAPH):
            raise UsageError(wording("--rows needs a subgraph, such as --k-core max", None, True))
        on_all_ranks(
            comm, lambda: check_output(Path(rows), Path(graph)) if comm is None or comm.rank == 0 else None
        )
        result = run(graph, options | {"rows": None}, comm, True, progress, wording)
        marks = np.concatenate(from_all_ranks(comm, result.edge_mask()))
        on_all_ranks(
            comm,
            lambda: (
                write_chosen_rows(Path(graph), marks, Path(rows)) if comm is None or comm.rank == 0 else None
            ),
        )
        return result if gather or comm is None else result._share(comm.rank, comm.size)

    is_first, line = comm is None or comm.rank == 0, ProgressLine()
    ears = _library.Ears(progress if callable(progress) else line if progress and is_first else None)
    reading = Reading(
        options.get("columns"),
        options.get("missing"),
        bool(options["drop_zeros"]),
        bool(options["bipartite"]),
        options.get("format"),
        options.get("weight"),
    )
    sample, is_file = None, False
    try:
        with ExitStack() as stack:
            loaded = graph if isinstance(graph, Edges) else load(graph, reading, comm, ears.warnings)
            edges = loaded if isinstance(loaded, Edges) else None
            sample, is_file = edges.sample if edges else None, loaded is None
            call = on_all_ranks(comm, lambda: prepare_call(graph, loaded, options, stack))
            handle = call.run(_library.NO_COMM if comm is None else comm.py2f(), ears)
        result = collect(handle, edges, comm, gather, rows == "")
        if gather or comm is None or comm.size == 1:
            result._again = lambda changes: run(
                edges or graph, options | NO_OUTPUTS | changes, comm, True, False, wording, True
            )
        return result
    except InputError as error:
        error.args = (wording(str(error), sample, is_file),)
        raise
    finally:
        line.erase()
        for message in ears.warnings if is_first and not is_repeated else []:
            warnings.warn(wording(message, sample, is_file), PicoWarning, stacklevel=3)


def decompose(
    graph: object,
    *,
    columns: Sequence[str | int] | None = None,
    degree: Literal["undirected", "in", "out", "total"] = "undirected",
    weight: str | int | None = None,
    bipartite: bool = False,
    missing: str | int | None = None,
    drop_zeros: bool = False,
    onion: bool | str | os.PathLike[str] = False,
    k_core: Level = None,
    tree: bool | str | os.PathLike[str] = False,
    comm: Any = None,
    gather: bool = True,
    progress: bool | _library.Progress = False,
    **options: object,
) -> Result:
    """Finds the core number of every vertex.

    Args:
        graph: a path in any format that pico-dist reads, or of Parquet data; an array of shape (edges, 2) or
            (2, edges); a SciPy sparse matrix; a pandas, Polars or Arrow table; or a NetworkX or igraph graph.
        columns: the two ends, by name or by place from 0. By default they are found from the content.
        degree: which arcs count. Direction is ignored unless this says otherwise, even in a directed graph.
        weight: find cores by strength. It is a column, by name or by place from 0, or an edges' attribute; or
            "value" for a matrix's entries; or "count", where each row weighs 1.
        bipartite: the two columns are separate sets of ids.
        missing: an end that has this value, or none, is no vertex; the other end is kept as one.
        drop_zeros: an entry whose value is zero is no edge.
        onion: also find the onion layers; a path writes them there too.
        k_core: choose a subgraph, for `chosen` and `edge_mask`. A pair gives the least degree on each side.
        tree: also find the hierarchy of connected cores; a path writes it there too.
        comm: an mpi4py communicator. Each rank passes its share of the edges, or all pass one path.
        gather: with `comm`, every rank gets all the vertices, and not only its own run of them.
        progress: show it on standard error; or a function of the phase and of how much of that is done.
        options: any other option of pico-dist, such as algorithm="hybrid", threads=4 or verify=True.
    """
    options |= {
        "columns": columns.split(",") if isinstance(columns, str) else columns,
        "degree": degree,
        "weight": ("value" if weight else None)
        if isinstance(weight, bool)
        else int(weight)
        if isinstance(weight, np.integer)
        else weight,
        "bipartite": bipartite,
        "missing": missing,
        "drop_zeros": drop_zeros,
        **{
            name: wanted if isinstance(wanted, str | os.PathLike) else "" if wanted else None
            for name, wanted in (("onion", onion), ("tree", tree))
        },
        "k_core": k_core,
    }
    return run(graph, options, comm, gather, progress, as_keywords)
