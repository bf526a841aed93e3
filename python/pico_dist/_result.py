"""The result of a decomposition."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

import numpy as np

from pico_dist._edges import Array, Edges
from pico_dist._errors import UsageError
from pico_dist._tree_plot import plot_tree

Level = float | Literal["max"] | tuple[int, int] | None
NO_SUBGRAPH = dict.fromkeys(("k_core", "k_shell", "k_crust", "k_corona", "around"))


@dataclass(repr=False, eq=False)
class Result:
    """Each array has an entry for each vertex, in the program's order: by side, and then by id."""

    vertices: Array
    cores: Array
    report: dict[str, Any]
    layers: Array | None = None  # with onion=True
    sides: Array | None = None  # 1 or 2, in a two-sided graph
    chosen: Array | None = None  # with k_core= and the like: whether each vertex is in that subgraph
    _edges: Edges | None = field(default=None)
    _other_columns: dict[str, Array] = field(default_factory=dict)
    tree: dict[str, Array] | None = None  # with tree=True: the columns node, parent, k, vertices and edges
    _row_marks: Array | None = None
    _again: Callable[[dict[str, Any]], "Result"] | None = None  # the same run, with options changed
    units: Array | None = None  # with weight=: the exact cores, times 10 ** report["weights"]["places"]

    @property
    def nodes(self) -> Array | None:
        """With tree=True: each vertex's node of the tree."""
        return self._other_columns.get("node")

    @property
    def components(self) -> Array | None:
        """With components=True: each chosen vertex's connected component, and -1 for the others."""
        return self._other_columns.get("component")

    @property
    def kmax(self) -> Any:
        """The greatest core number in the whole graph: an int, unless weights give it a fraction."""
        return self.report["kmax"]

    def __len__(self) -> int:
        return len(self.cores)

    def to_dict(self) -> dict[str, Array]:
        """The columns of the program's output. For a mapping from vertex to core, see to_series and
        cores_of."""
        columns = {"vertex": self.vertices, "core": self.cores, "layer": self.layers, "side": self.sides}
        return {name: column for name, column in columns.items() if column is not None} | self._other_columns

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self.to_dict(), copy=False)

    def to_series(self) -> Any:
        """The core numbers, indexed by vertex; in a two-sided graph, by side and vertex."""
        return self.to_pandas().set_index("vertex" if self.sides is None else ["side", "vertex"])["core"]

    def cores_of(self, ids: Iterable[Any], *, side: int | None = None, default: int | None = None) -> Array:
        """The core numbers of these vertices, in their order. An unknown one is a KeyError, unless there is a
        `default`."""
        if (self.sides is None) != (side is None):
            raise UsageError("cores_of takes side=1 or side=2 in a two-sided graph, and only there")
        own = slice(None) if self.sides is None else self.sides == side
        vertices, cores = self.vertices[own], self.cores[own]
        wanted = np.asarray(ids) if hasattr(ids, "__array__") else np.fromiter(ids, object)
        if len(vertices) and vertices.dtype == wanted.dtype != object:
            places = np.searchsorted(vertices, wanted).clip(max=len(vertices) - 1)
            found = np.where(vertices[places] == wanted, cores[places], -1)
        else:
            known = dict(zip(vertices.tolist(), cores.tolist(), strict=True))
            found = np.array(
                [known.get(vertex, -1) for vertex in wanted.ravel().tolist()], cores.dtype
            ).reshape(wanted.shape)
        if default is None and (found < 0).any():
            raise KeyError(wanted[found < 0][0])
        return found if default is None else np.where(found < 0, default, found)

    def _marks_of(self, edges: Edges, column: int, members: Array) -> Array:
        ids = edges.ends[column]
        if edges.objects is not None:
            return np.asarray(members[ids])
        inside = self.vertices[members if self.sides is None else members & (self.sides == column + 1)]
        if edges.labels is None:
            limits = np.iinfo(ids.dtype)  # NumPy would compare signed with unsigned ids as floats
            bounds = np.iinfo(inside.dtype)
            low, high = np.array([max(limits.min, bounds.min), min(limits.max, bounds.max)], inside.dtype)
            return np.isin(ids, inside[(inside >= low) & (inside <= high)].astype(ids.dtype))
        labels = set(inside.tolist())
        return np.asarray(np.array([label in labels for label in edges.labels], bool)[ids])

    def edge_mask(self, k: Level = None) -> Array:
        """For each row of the input, whether both its ends lie in the k-core. `k` is as k_core= takes it.

        Without k, it is the subgraph that decompose was asked for, or else the k_max-core. For a pair, and
        for a file, the graph is solved again, by all the ranks that solved it.
        """
        edges = self._edges
        if isinstance(k, str) and k != "max":
            raise UsageError(f"k is a number, a pair or 'max', and not {k!r}")
        if k is None and self._row_marks is not None:
            return self._row_marks
        if edges is None or isinstance(k, tuple | list):
            if self._again is None:
                raise UsageError("edge_mask needs the input and all the vertices; leave gather on")
            subgraph = (
                {}
                if k is None and self.chosen is not None
                else NO_SUBGRAPH | {"k_core": "max" if k is None else k}
            )
            return self._again(subgraph | ({} if edges else {"rows": ""})).edge_mask()
        members = (
            self.chosen
            if k is None and self.chosen is not None
            else self.cores >= (self.kmax if k is None or isinstance(k, str) else k)
        )
        mask: Array = self._marks_of(edges, 0, members) & self._marks_of(edges, 1, members)
        return mask if edges.is_edge is None else mask & edges.is_edge

    def plot_shells(self, axes: Any = None) -> Any:
        """Draws how many vertices have each core number, with Matplotlib, and returns the axes."""
        if axes is None:
            import matplotlib.pyplot

            axes = matplotlib.pyplot.subplots()[1]
        if self.units is None:
            axes.bar(*np.unique(self.cores, return_counts=True), width=1, log=True)
        else:
            axes.hist(self.cores, bins=100, log=True)
        axes.set(xlabel="core number", ylabel="vertices")
        return axes

    def plot_tree(self, axes: Any = None, branches: int = 40) -> Any:
        """Draws the branches of the hierarchy that stand out most, with Matplotlib, and returns the axes."""
        tree = self.tree or (self._again({"tree": ""}).tree if self._again else None)
        if tree is None:
            raise UsageError("plot_tree needs tree=True")
        if axes is None:
            import matplotlib.pyplot

            axes = matplotlib.pyplot.subplots(figsize=(9, 4.5), layout="constrained")[1]
        plot_tree(tree, axes, branches)
        return axes

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_again": None}

    def _share(self, rank: int, ranks: int) -> "Result":
        own = slice(len(self) * rank // ranks, len(self) * (rank + 1) // ranks)
        arrays: dict[str, Any] = {
            name: value[own] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        others = {name: column[own] for name, column in self._other_columns.items()}
        return Result(report=self.report, _other_columns=others, tree=self.tree, **arrays)

    def _summary(self) -> str:
        report = self.report
        return (
            f"{report['vertices']:,} vertices, {report['edges']:,} edges, k_max {self.kmax}; "
            f"{report['algorithm']} on {report['device']} in {report['seconds']['total']:.3g} s"
        )

    def __repr__(self) -> str:
        return f"<pico_dist.Result: {self._summary()}>"

    def _repr_html_(self) -> str:
        """The summary, and the shells in ranges that double."""
        sizes = np.bincount(np.frexp(self.cores)[1].clip(0), minlength=1)
        rows = []
        for bits in np.flatnonzero(sizes).tolist():
            low, high = 2**bits // 2, min(2**bits - (self.cores.dtype.kind != "f"), self.kmax)
            width = 1 + 200 * sizes[bits] // sizes.max()
            bar = f'<div style="background:#0072b2;height:1em;width:{width}px"></div>'
            levels = low if low == high else f"{low}–{high}"
            rows.append(f"<tr><td>{levels}</td><td>{sizes[bits]:,}</td><td>{bar}</td></tr>")
        return (
            f"<p><b>pico_dist.Result</b>: {escape(self._summary())}</p>"
            f"<table><tr><th>core number</th><th>vertices</th><th></th></tr>{''.join(rows)}</table>"
        )
