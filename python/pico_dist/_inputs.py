"""Turns the graphs that Python programs hold into Edges. A library is imported only for its own graphs."""

import itertools
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from pico_dist._edges import (
    NONE,
    Array,
    Column,
    Edges,
    Reading,
    as_weights,
    from_columns,
    mark_missing,
    numpy_column,
    zeros_in,
)
from pico_dist._errors import InputError, UsageError
from pico_dist._parquet import is_parquet, parquet_table
from pico_dist._tables import LIBRARIES, Table, array_table


def from_rows(rows: list[Any] | tuple[Any, ...], notes: list[str]) -> Array | Table:
    is_even = all(len(row) == len(rows[0]) for row in rows)
    numbers = np.array(rows) if is_even else np.array(None)
    array = numbers if numbers.dtype.kind in "iu" else np.array(rows, object)
    if array.ndim != 2 or len(array) != 2 or array.shape[1] < 3:
        return array
    are_edges = isinstance(rows, list) and isinstance(rows[0], tuple) and array.shape[1] == 3
    is_mixed = len({type(cell) for cell in rows[0]}) > 1 and list(map(type, rows[0])) == list(
        map(type, rows[1])
    )
    if array.shape[1] == 3 and not is_mixed:
        notes.append(
            f"two rows of three were read as {'two edges' if are_edges else 'the sources and the targets'}; "
            "pass a NumPy array of shape (edges, 2) to leave no doubt"
        )
    return array_table(array) if are_edges or is_mixed else array


def with_edges_in_rows(array: Array, shapes: list[tuple[int, ...]], reading: Reading) -> Array:
    """`shapes` are those of all ranks' shares. A 2 x 2 array has an edge per row, unless others show more."""
    if array.dtype.names:
        return array
    filled = [shape for shape in shapes if 0 not in shape and len(shape) == 2]
    is_guess = reading.columns is None and reading.format != "matrix"
    is_transposed = (
        is_guess and all(rows == 2 for rows, _ in filled) and any(width != 2 for _, width in filled)
    )
    array = array.reshape(0, 2) if array.size == 0 else array.T if is_transposed else array
    rows = sum(shape[is_transposed] for shape in filled)
    if array.ndim != 2 or (
        is_guess and (array.shape[1] < 2 or array.shape[1] >= max(rows, 4) or array.shape[1] == rows == 3)
    ):
        raise InputError(
            f"an array of shape {array.shape} is not (edges, 2) or (2, edges); name the ends with "
            "columns=, or pass format='matrix' for an adjacency matrix"
        )
    return array


def from_sparse(entries: Any, reading: Reading) -> Edges:
    """Its rows are the entries of tocoo(). A rectangular matrix has two sides."""
    rows, columns = entries.shape
    edges = from_columns(
        numpy_column(entries.row),
        numpy_column(entries.col),
        None,
        entries.data == 0 if reading.drop_zeros else None,
    )
    is_two_sided = reading.bipartite or rows != columns
    edges.lone = (np.arange(rows), np.arange(columns) if is_two_sided else NONE)
    edges.options, edges.is_matrix = {"bipartite": is_two_sided}, True
    if reading.weight not in (None, "count", "value", "weight"):
        raise UsageError("a matrix has one value for each edge, and no columns; pass weight='value'")
    edges.weights = as_weights(entries.data) if reading.weight in ("value", "weight") else None
    return edges


def with_names(ends: tuple[Array, Array], names: list[Any], is_directed: bool) -> Edges:
    """The ends are places in `names`."""
    edges = Edges(ends, (np.arange(len(names)), NONE), is_symmetric=not is_directed)
    if all(type(name) is int and abs(name) < 2**63 for name in names):
        numbers = np.array(names, "int64")
        edges.ends, edges.lone = (numbers[ends[0]], numbers[ends[1]]), (numbers, NONE)
    elif all(isinstance(name, str) for name in names):
        edges.labels = names
    else:
        edges.objects = np.fromiter(names, object, len(names))
    return edges


def adjacency_of(graph: Any) -> tuple[Array, Array]:
    """A NetworkX graph's arcs, between the places of its nodes. An undirected edge gives both."""
    # Keeping a tuple for each node would set off the garbage collector, which then walks the whole graph.
    owners, rows = (list(map(itemgetter(part), graph.adjacency())) for part in (0, 1))
    lengths = np.fromiter(map(len, rows), "int64", len(rows))
    places = {node: place for place, node in enumerate(graph)}

    def places_of(nodes: Iterable[Any], count: int) -> Array:
        return np.fromiter(map(places.__getitem__, nodes), "int64", count)

    neighbours, arcs = itertools.chain.from_iterable(rows), int(lengths.sum())
    if all(type(node) is int and 0 <= node < 4 * len(places) for node in places):
        table = np.zeros(4 * len(places), "int64")  # it misses the cache less than a dictionary does
        table[list(places)] = np.arange(len(places))
        targets = table[np.fromiter(neighbours, "int64", arcs)]
    else:
        targets = places_of(neighbours, arcs)
    return np.repeat(places_of(owners, len(rows)), lengths), targets


def from_networkx(graph: Any) -> Edges:
    """Its rows are those of graph.edges."""
    if graph.is_multigraph():
        places = {node: place for place, node in enumerate(graph)}
        pairs = np.array([(places[a], places[b]) for a, b in graph.edges()], "int64").reshape(-1, 2)
        return with_names((pairs[:, 0], pairs[:, 1]), list(graph), graph.is_directed())
    sources, targets = adjacency_of(graph)
    once = slice(None) if graph.is_directed() else sources <= targets
    return with_names((sources[once], targets[once]), list(graph), graph.is_directed())


def from_igraph(graph: Any) -> Edges:
    """Its vertices go by their indexes, as in igraph's own results, and its rows are its edges."""
    flat = np.fromiter(itertools.chain.from_iterable(graph.get_edgelist()), "int64", 2 * graph.ecount())
    return Edges(
        (flat[::2], flat[1::2]), (np.arange(graph.vcount()), NONE), is_symmetric=not graph.is_directed()
    )


def with_attribute(edges: Edges, reading: Reading, values_of: Callable[[str], list[Any]]) -> Edges:
    """Applies weight= and the gaps to edges that have attributes. `values_of` gives None for a lack."""
    if reading.weight is None:
        return without_gaps(edges, reading, values_of("weight") if reading.drop_zeros else [])
    for name in [str(reading.weight), *["weight"] * (reading.weight == "value")]:
        values = values_of(name)
        if any(value is not None for value in values):
            edges.weights = as_weights(values)
            return without_gaps(edges, reading, values)
    if reading.weight != "count" and len(edges.ends[0]):
        raise UsageError(
            f"no edge has the attribute {reading.weight!r}; name another, or pass weight='count'"
        )
    return with_attribute(edges, replace(reading, weight=None), values_of)


def without_gaps(edges: Edges, reading: Reading, weights: Iterable[Any]) -> Edges:
    """Applies missing= and drop_zeros= to a graph whose vertices are all listed."""
    if reading.drop_zeros:
        kept = ~zeros_in(np.fromiter(weights, object, len(edges.ends[0])))
        edges.is_edge = kept if edges.is_edge is None else edges.is_edge & kept
    if reading.missing is None:
        return edges
    labels = edges.labels if edges.objects is None else list(map(str, edges.objects))
    gaps = [mark_missing(Column(ids, labels), reading.missing) for ids in (*edges.ends, *edges.lone)]
    if not any(gap is not None and gap.any() for gap in gaps):
        return edges
    if edges.objects is not None:
        raise UsageError("missing= needs nodes that are all integers or all text; remove that node instead")
    first, second, *lone = (~np.asarray(gap) for gap in gaps)
    edges.is_edge = first & second if edges.is_edge is None else first & second & edges.is_edge
    edges.lone = (edges.lone[0][lone[0]], edges.lone[1][lone[1]])
    return edges


def open_graph(graph: Any, reading: Reading, comm: Any, notes: list[str]) -> Edges | Table | Array | None:
    """None for a path that libpico reads itself. `notes` gets the warnings."""
    if isinstance(graph, Edges):
        return graph
    if isinstance(graph, str | os.PathLike):
        rank, ranks = (0, 1) if comm is None else (comm.rank, comm.size)
        return parquet_table(Path(graph), rank, ranks) if is_parquet(Path(graph)) else None
    libraries = {kind.__module__.split(".")[0] for kind in type(graph).__mro__}
    for library in libraries & LIBRARIES.keys():
        return LIBRARIES[library](graph)
    if "scipy" in libraries:
        return without_gaps(
            from_sparse(graph.tocoo(copy=False), reading), replace(reading, drop_zeros=False), []
        )
    if libraries & {"networkx", "igraph"} and reading.bipartite:
        raise UsageError(
            "bipartite= needs two columns of ids; pass the edges as a table, or the biadjacency matrix"
        )
    if "networkx" in libraries:
        return with_attribute(
            from_networkx(graph), reading, lambda name: list(map(itemgetter(2), graph.edges(data=name)))
        )
    if "igraph" in libraries:
        return with_attribute(
            from_igraph(graph),
            reading,
            lambda name: graph.es[name] if name in graph.es.attributes() else [None] * graph.ecount(),
        )
    if isinstance(graph, list | tuple):
        return from_rows(graph, notes)
    if hasattr(graph, "__array__"):
        return graph if isinstance(graph, np.ma.MaskedArray) else np.asarray(graph)
    raise TypeError(
        f"a {type(graph).__name__} is no graph; pass a path, an array, a table, a sparse matrix, "
        "or a NetworkX or igraph graph"
    )
