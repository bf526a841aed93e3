"""Other tools on an edge list of ids from 0. Prints the seconds of the solve alone, and of the whole job.

Usage: python peers.py igraph|networkit EDGES CORES
"""

import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

Solver = Callable[[], Iterable[float]]


def with_igraph() -> Callable[[str], Solver]:
    import igraph

    def read(path: str) -> Solver:
        solver: Solver = igraph.Graph.Read_Edgelist(path, directed=False).simplify().coreness
        return solver

    return read


def with_networkit() -> Callable[[str], Solver]:
    import networkit

    def read(path: str) -> Solver:
        graph = networkit.graphio.EdgeListReader("\t", 0, continuous=True, directed=False).read(path)
        graph.removeSelfLoops()
        return lambda: networkit.centrality.CoreDecomposition(graph).run().scores()

    return read


if __name__ == "__main__":
    reader = {"igraph": with_igraph, "networkit": with_networkit}[sys.argv[1]]()
    start = time.perf_counter()
    solve = reader(sys.argv[2])
    loaded = time.perf_counter()
    cores = solve()
    solved = time.perf_counter()
    Path(sys.argv[3]).write_text("".join(f"{vertex}\t{int(core)}\n" for vertex, core in enumerate(cores)))
    print(solved - loaded, time.perf_counter() - start)
