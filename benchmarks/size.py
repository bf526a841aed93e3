"""The benchmark's suites on size: memory, growth, loading, and a graph past 2^31 arcs."""

import math
from functools import partial
from pathlib import Path

from picojobs.runner import JobError, Report, Runner, markdown_table

from benchmarks.bench import Bench, Graph, milliseconds


def peak(report: Report) -> int:
    return int(max(rank["peak_rss_bytes"] for rank in report["per_rank"]))


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def footprint(bench: Bench) -> list[list[str]]:
    text = bench.rmat_text(bench.scale + 1)
    graph = bench.prepare(f"R-MAT {bench.scale + 1}", text)
    one, eight = (bench.run(graph, ranks, source=text) for ranks in (1, 8))
    given = one["edges"] + one["duplicates"] + one["self_loops"]
    return [
        [
            f"{graph.name} from text, one rank",
            megabytes(peak(one)),
            f"{peak(one) / given:.1f} bytes an input edge",
        ],
        [
            "the same, the largest of 8 ranks",
            megabytes(peak(eight)),
            f"{peak(eight) / given:.1f} bytes an input edge",
        ],
    ]


def growth(bench: Bench) -> list[list[str]]:
    """Eight times the vertices at edge factor 20, against edge factor 16: ten times the edges."""
    peaks, times = [], []
    for scale, factor in ((bench.scale - 2, 16), (bench.scale + 1, 20)):
        text = bench.rmat_text(scale, factor)
        graph = bench.prepare(f"R-MAT {scale} x {factor}", text)
        peaks.append(peak(bench.run(graph, 1, source=text)))
        contestants = {
            "solve": bench.solver(graph, 1, 2),
            "BZ": bench.solver(graph, 1, 1, "-a", "bz", repeat=3),
        }
        times.append(bench.contest(contestants, rounds=min(bench.rounds, 3)))
    solve, serial = (times[1][name] / times[0][name] for name in ("solve", "BZ"))
    return [
        [
            "ten times the edges: memory",
            f"{megabytes(peaks[0])} to {megabytes(peaks[1])}",
            f"{peaks[1] / peaks[0]:.1f} times",
        ],
        ["ten times the edges: solve", f"{solve:.1f} times", f"serial BZ: {serial:.1f} times"],
    ]


def memory(bench: Bench) -> str:
    return markdown_table(["", "measured", "ratio"], footprint(bench) + growth(bench))


def loading(bench: Bench) -> str:
    """Reading alone: each graph's own file, its arcs as text, and its .pico file."""

    def read(graph: Graph, source: object, runner: Runner | None = None) -> float:
        return float(bench.run(graph, 1, source=Path(str(source)), runner=runner)["seconds"]["read"])

    rows, names = [], []
    for graph in bench.graphs:
        text = bench.folder / "edges.txt"
        bench.runner.run(1, "convert", graph.source, text, "--degree", "total")
        sources = {"its own file": graph.source, "its arcs as text": text, ".pico": graph.binary}
        readers = {name: partial(read, graph, source) for name, source in sources.items()}
        if bench.earlier:
            readers[".pico, the other build"] = partial(read, graph, graph.binary, bench.earlier)
        names = list(readers)
        rows.append([graph.name, *map(milliseconds, bench.contest(readers).values())])
    return markdown_table(["reading, ms", *names], rows)


def huge(bench: Bench) -> str:
    """Each copy has K + 1 vertices of core number K, and one of each lower number."""
    kmax = 1000
    copies = math.ceil(1.001 * 2 ** (bench.scale + 10) / kmax**2)
    report = bench.runner.report(1, f"shells:{kmax}:{copies}", "--device", "cpu", "--verify")
    if report["core_sum"] != copies * ((kmax + 1) * kmax + kmax * (kmax - 1) // 2):
        raise JobError("the core numbers' sum is not the closed form's")
    row = [
        f"shells:{kmax}:{copies}",
        f"{2 * report['edges']:,}",
        *(f"{report['seconds'][phase]:.1f}" for phase in ("read", "solve", "check")),
        megabytes(peak(report)),
    ]
    return markdown_table(["graph", "arcs", "build s", "solve s", "verify s", "peak"], [row])
