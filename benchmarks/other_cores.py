"""The benchmark's suite on directed cores and onion layers. Only the solves are timed."""

import statistics
from functools import partial

from picojobs.runner import JobError, markdown_table

from benchmarks.bench import Bench, Graph, milliseconds, timed

IGRAPH_MODES = {"in": "in", "out": "out", "total": "all"}


def solve_seconds(bench: Bench, *arguments: object) -> float:
    return float(bench.runner.report(1, *arguments, "--device", "cpu", "--repeat", 5)["seconds"]["solve"])


def row(name: str, ours: float, theirs: float) -> list[str]:
    return [name, milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.1f}"]


def directed(bench: Bench, graph: Graph) -> list[list[str]]:
    import igraph

    arcs, cores, rows = bench.folder / "arcs.txt", bench.folder / "cores", []
    bench.runner.run(1, "convert", graph.source, arcs, "--degree", "total")
    peer = igraph.Graph.Read_Edgelist(str(arcs), directed=True)
    for degree, mode in IGRAPH_MODES.items():
        ours = solve_seconds(bench, arcs, "--degree", degree, "-o", cores)
        runs = [timed(partial(peer.coreness, mode)) for _ in range(3)]
        lines = cores.read_text().splitlines()[1:]
        if any(runs[0][1][int(vertex)] != int(core) for vertex, core in map(str.split, lines)):
            raise JobError(f"igraph's {mode} cores of {graph.name} differ from ours")
        theirs = statistics.median(seconds for seconds, _ in runs)
        rows.append(row(f"{graph.name}, --degree {degree}, igraph", ours, theirs))
    return rows


def onion(bench: Bench, graph: Graph) -> list[str]:
    import networkx

    edges, layers = bench.folder / "edges.txt", bench.folder / "layers"
    bench.runner.run(1, "convert", graph.binary, edges)
    ours = solve_seconds(bench, edges, "--onion", layers)
    theirs, expected = timed(partial(networkx.onion_layers, networkx.read_edgelist(edges, nodetype=int)))
    lines = layers.read_text().splitlines()[1:]
    if {int(vertex): int(layer) for vertex, _, layer in map(str.split, lines)} != expected:
        raise JobError(f"NetworkX's layers of {graph.name} differ from ours")
    return row(f"{graph.name}, --onion, NetworkX", ours, theirs)


def against_peers(bench: Bench) -> str:
    """NetworkX gets only the first graph, since it takes minutes on large ones."""
    rows = [row for graph in bench.graphs for row in directed(bench, graph)] + [onion(bench, bench.graphs[0])]
    return markdown_table(["solve, ms", "pico-dist", "the peer", "faster by"], rows)
