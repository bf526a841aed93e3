"""The benchmark's suite on the Python package, from data in memory to core numbers."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

from picojobs.runner import JobError, markdown_table

from benchmarks.bench import Bench, milliseconds, timed


def with_pico(edges: Any) -> Any:
    import numpy
    import pico_dist

    result = pico_dist.decompose(edges, device="cpu")
    cores = numpy.zeros(result.vertices[-1] + 1, dtype=int)
    cores[result.vertices] = result.cores
    return cores


def with_igraph(edges: Any) -> Any:
    import igraph

    return igraph.Graph(edges=edges).simplify().coreness()


def with_networkit(edges: Any) -> Any:
    import networkit

    graph = networkit.GraphFromCoo((edges[:, 0].copy(), edges[:, 1].copy()), n=int(edges.max()) + 1)
    graph.removeSelfLoops()
    graph.removeMultiEdges()
    return networkit.centrality.CoreDecomposition(graph).run().scores()


def race(bench: Bench, title: str, ours: Callable[[], Any], theirs: Callable[[], Any]) -> list[str]:
    their_seconds, expected = timed(theirs)
    cores = ours()
    if (cores if isinstance(cores, dict) else cores.tolist()) != expected:
        raise JobError(f"the results differ for {title}")
    seconds = bench.contest({title: lambda: timed(ours)[0]})[title]
    return [title, milliseconds(seconds), milliseconds(their_seconds), f"{their_seconds / seconds:.1f}"]


def against_peers(bench: Bench) -> str:
    try:
        for name in ("pico_dist", "igraph", "networkit", "networkx"):  # so that no time includes an import
            importlib.import_module(name)
    except ImportError as error:
        return f"{error}; scripts/benchmark.sh installs it.\n"
    import networkx
    import numpy

    edges = numpy.fromfile(bench.text(bench.rmat), dtype=numpy.int64, sep=" ").reshape(-1, 2)
    rows = [
        race(bench, f"{bench.rmat.name} as an array, {name}", partial(with_pico, edges), partial(peer, edges))
        for name, peer in {"igraph": with_igraph, "NetworKit": with_networkit}.items()
    ]
    text = bench.folder / "edges.txt"
    bench.runner.run(1, "convert", bench.graphs[0].binary, text)
    networkx.config.cache_converted_graphs = False  # so that every call pays for the conversion
    core_number = partial(networkx.core_number, networkx.read_edgelist(text, nodetype=int))
    title = f"{bench.graphs[0].name} as a NetworkX graph, its own core_number"
    rows.append(race(bench, title, partial(core_number, backend="pico"), core_number))
    return markdown_table(["to core numbers, ms", "pico_dist", "the peer", "faster by"], rows)
