"""Turns the graphs that Python programs hold into Edges. A library is imported only for its own graphs."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from pico_dist._edges import NONE, Array, Column, Edges, from_columns, numpy_column, text_column
from pico_dist._errors import InputError, UsageError

END_NAMES = [("source", "target"), ("src", "dst"), ("from", "to"), ("head", "tail"), ("subject", "object")]
VALUE_NAMES = ["weight", "value", "rating", "score", "count"]


@dataclass(frozen=True)
class Reading:
    """The options that are applied here, and not by libpico, when the graph is in memory."""

    columns: Sequence[Any] | None
    missing: object
    drop_zeros: bool
    bipartite: bool


def choose_columns(names: list[Any], reading: Reading) -> list[int]:
    """The places of the two ends; and of the value, if zeros are to be dropped."""
    plain = [str(name).lower() for name in names]
    if reading.columns is None:
        named = [[plain.index(name) for name in pair] for pair in END_NAMES if set(pair) <= set(plain)]
        places = named[0] if named else [0, 1]
    else:
        places = [
            names.index(name) if name in names else name if isinstance(name, int) else -1
            for name in reading.columns
        ]
    if len(places) != 2 or places[0] == places[1] or not all(0 <= place < len(names) for place in places):
        raise UsageError(
            f"columns must give two different columns, by name or by place from 0; the table has {names}"
        )
    value = next((plain.index(name) for name in VALUE_NAMES if name in plain), max(places) + 1)
    return [*places, value] if reading.drop_zeros and value < len(names) else places


def arrow_column(column: Any) -> Column:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        return numpy_column(column.to_numpy())
    absent = column.is_null().to_numpy() if column.null_count else None
    if pa.types.is_integer(column.type):
        return Column(
            numpy_column((column.fill_null(0) if column.null_count else column).to_numpy()).ids, None, absent
        )
    encoded = column.cast(pa.large_string()).fill_null("").combine_chunks().dictionary_encode()
    return Column(encoded.indices.to_numpy(), encoded.dictionary.to_pylist(), absent)


def pandas_column(series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return numpy_column(series.to_numpy())
    codes, distinct = series.factorize()
    column = text_column([*distinct.tolist(), None])  # a missing value has the code -1
    return Column(column.ids[codes], column.labels, codes < 0 if (codes < 0).any() else None)


def polars_column(series: Any) -> Column:
    absent = series.is_null().to_numpy() if series.null_count() else None
    if series.dtype.is_float():
        return numpy_column(series.to_numpy())
    if series.dtype.is_integer():
        return Column(
            numpy_column((series if absent is None else series.fill_null(0)).to_numpy()).ids, None, absent
        )
    text = series.cast(str).fill_null("")
    return Column(text.rank("dense").to_numpy().astype("int64") - 1, text.unique().sort().to_list(), absent)


def from_table(library: str, table: Any, reading: Reading) -> Edges:
    convert: Callable[[Any], Column]
    if library == "pyarrow":
        import pyarrow as pa

        table, convert = pa.table(table), arrow_column
        series = [table.column(place) for place in choose_columns(table.column_names, reading)]
    elif library == "pandas":
        convert = pandas_column
        series = [table.iloc[:, place] for place in choose_columns(list(table.columns), reading)]
    else:
        table, convert = table.lazy().collect(), polars_column
        series = [table.to_series(place) for place in choose_columns(table.columns, reading)]
    dropped = series[2].to_numpy() == 0 if len(series) > 2 else None
    return from_columns(convert(series[0]), convert(series[1]), reading.missing, dropped)


def from_array(array: Array, reading: Reading) -> Edges:
    """A 2 x 2 array has an edge in each row."""
    if array.dtype.names:
        series = [
            array[array.dtype.names[place]] for place in choose_columns(list(array.dtype.names), reading)
        ]
    else:
        array = array.reshape(0, 2) if array.size == 0 else array
        if array.ndim == 2 and array.shape[0] == 2 and array.shape[1] != 2 and reading.columns is None:
            array = array.T
        if array.ndim != 2 or (
            reading.columns is None and (array.shape[1] not in (2, 3) or array.shape == (3, 3))
        ):
            raise InputError(
                f"an array of shape {array.shape} is not (edges, 2) or (2, edges); name the ends with "
                "columns=, or pass an adjacency matrix as a scipy.sparse one"
            )
        series = [array[:, place] for place in choose_columns(list(range(array.shape[1])), reading)]
    dropped = series[2] == 0 if len(series) > 2 else None
    return from_columns(numpy_column(series[0]), numpy_column(series[1]), reading.missing, dropped)


def from_sparse(matrix: Any, reading: Reading) -> Edges:
    """Its rows are the entries of tocoo(). A rectangular matrix has two sides."""
    entries, (rows, columns) = matrix.tocoo(copy=False), matrix.shape
    edges = from_columns(
        numpy_column(entries.row),
        numpy_column(entries.col),
        None,
        entries.data == 0 if reading.drop_zeros else None,
    )
    is_two_sided = reading.bipartite or rows != columns
    edges.lone = (np.arange(rows), np.arange(columns) if is_two_sided else NONE)
    edges.options = {"bipartite": is_two_sided}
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


def to_edges(graph: object, reading: Reading) -> Edges:
    if isinstance(graph, Edges):
        return graph
    libraries = {kind.__module__.split(".")[0] for kind in type(graph).__mro__}
    for library in libraries & {"pyarrow", "pandas", "polars"}:
        return from_table(library, graph, reading)
    if "scipy" in libraries:
        return from_sparse(graph, reading)
    if libraries & {"networkx", "igraph"}:
        if reading.bipartite:
            raise UsageError(
                "bipartite= needs two columns of ids; pass the graph's edges as a table, "
                "or its biadjacency matrix"
            )
        return from_networkx(graph) if "networkx" in libraries else from_igraph(graph)
    if isinstance(graph, list | tuple):
        numbers = np.array(graph) if all(len(row) == len(graph[0]) for row in graph) else np.array(None)
        return from_array(numbers if numbers.dtype.kind in "iu" else np.array(graph, object), reading)
    if hasattr(graph, "__array__"):
        return from_array(np.asarray(graph), reading)
    raise TypeError(
        f"a {type(graph).__name__} is no graph; pass a path, an array, a table, a sparse matrix, "
        "or a NetworkX or igraph graph"
    )
