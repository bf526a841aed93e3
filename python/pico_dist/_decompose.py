"""pico_dist.decompose."""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from pico_dist import _library
from pico_dist._edges import Array, Edges
from pico_dist._errors import PicoWarning, UsageError
from pico_dist._inputs import Reading, to_edges
from pico_dist._parquet import is_parquet, read_parquet
from pico_dist._result import Result

Value = TypeVar("Value")
Level = int | Literal["max"] | None
FILE_OPTIONS = {"format", "separator", "header", "ids", "comments", "skip_lines", "encoding", "member"}


def on_all_ranks(comm: Any, step: Callable[[], Value]) -> Value:
    """If the step fails on any rank it fails on all, so that none is left waiting."""
    if comm is None:
        return step()
    try:
        value = step()
    except BaseException as error:
        comm.allgather(error)
        raise
    for failure in filter(None, comm.allgather(None)):
        raise failure
    return value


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


def as_arguments(options: dict[str, Any]) -> list[str]:
    arguments = []
    for name, value in options.items():
        if name == "header" and isinstance(value, bool):
            value = "yes" if value else "no"
        flag = "--" + name.replace("_", "-")
        if value is True:
            arguments.append(flag)
        elif value is not None and value is not False:
            arguments.append(
                f"{flag}={','.join(map(str, value)) if isinstance(value, list | tuple) else value}"
            )
    return arguments


def load(graph: object, reading: Reading, comm: Any) -> Edges | None:
    """None for a path that libpico reads itself."""
    if isinstance(graph, str | os.PathLike):
        rank, ranks = (0, 1) if comm is None else (comm.rank, comm.size)
        return read_parquet(Path(graph), reading, rank, ranks) if is_parquet(Path(graph)) else None
    edges = to_edges(graph, reading)
    if edges.objects is not None and comm is not None and comm.size > 1:
        raise UsageError("across ranks, the nodes must be all integers or all text; relabel them")
    return edges


def collect(handle: _library.Handle, edges: Edges | None, comm: Any, gather: bool) -> Result:
    is_spread = comm is not None and comm.size > 1
    vertices = handle.vertices()
    if is_spread and any(comm.allgather(vertices.dtype == "uint64")):
        vertices = vertices.view("uint64")
    if edges and edges.objects is not None:
        vertices = edges.objects

    def whole(array: Array) -> Array:
        return np.concatenate(comm.allgather(array)) if is_spread and gather else array

    kinds = {"layers": "int32", "sides": "uint8", "chosen": "bool"}
    extras = {
        name: whole(array)
        for name, dtype in kinds.items()
        if (array := handle.array(name, dtype)) is not None
    }
    text = handle.array("report", "uint8")
    report = json.loads(b"" if text is None else text.tobytes())
    return Result(
        whole(vertices),
        whole(handle.cores()),
        report,
        **extras,
        _edges=edges if gather or not is_spread else None,
    )


def decompose(
    graph: object,
    *,
    columns: Sequence[str | int] | None = None,
    degree: Literal["undirected", "in", "out", "total"] = "undirected",
    bipartite: bool = False,
    missing: str | int | None = None,
    drop_zeros: bool = False,
    onion: bool | str | os.PathLike[str] = False,
    k_core: Level | tuple[int, int] = None,
    comm: Any = None,
    gather: bool = True,
    progress: bool | _library.Progress = False,
    **options: object,
) -> Result:
    """Finds the core number of every vertex.

    Args:
        graph: a path in any format that pico-dist reads, or of Parquet data; an array of shape (edges, 2) or
            (2, edges); a SciPy sparse matrix; a pandas, Polars or Arrow table; or a NetworkX or igraph graph.
        columns: the two ends, by name or by place from 0.
        degree: which arcs count. Direction is ignored unless this says otherwise, even in a directed graph.
        bipartite: the two columns are separate sets of ids.
        missing: an end that has this value, or none, is no vertex; the other end is kept as one.
        drop_zeros: an entry whose value is zero is no edge.
        onion: also find the onion layers; a path writes them there too.
        k_core: choose a subgraph, for `chosen` and `edge_mask`. A pair gives the least degree on each side.
        comm: an mpi4py communicator. Each rank passes its share of the edges, or all pass one path.
        gather: with `comm`, every rank gets all the vertices, and not only its own run of them.
        progress: show it on standard error; or a function of the phase and of how much of that is done.
        options: any other option of pico-dist, such as algorithm="hybrid", threads=4 or verify=True.
    """
    if isinstance(columns, str):
        columns = columns.split(",")
    edges = on_all_ranks(comm, lambda: load(graph, Reading(columns, missing, drop_zeros, bipartite), comm))
    options |= {
        "degree": degree,
        "bipartite": bipartite,
        "onion": "" if onion is True else onion,
        "k_core": k_core,
    }
    if edges is None:
        places = columns and [column + 1 if isinstance(column, int) else column for column in columns]
        options |= {"columns": places, "missing": missing, "drop_zeros": drop_zeros}
    elif unfit := sorted(FILE_OPTIONS & options.keys()):
        raise UsageError(f"{unfit[0]}= applies only to the files that pico-dist reads itself; leave it out")
    name = os.fspath(graph) if isinstance(graph, str | os.PathLike) else f"<{type(graph).__name__}>"
    arguments = [*as_arguments(options | (edges.options if edges else {})), "--", name]

    is_first = comm is None or comm.rank == 0
    line = ProgressLine()
    ears = _library.Ears(progress if callable(progress) else line if progress and is_first else None)
    try:
        handle = _library.run(arguments, edges, _library.NO_COMM if comm is None else comm.py2f(), ears)
        result = collect(handle, edges, comm, gather)
    finally:
        line.erase()
        for message in ears.warnings if is_first else []:
            warnings.warn(message, PicoWarning, stacklevel=2)
    return result
