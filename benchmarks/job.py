"""The benchmark's suites on the whole job: ranks against threads, gzip, and a busy machine."""

import gzip
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial

from picojobs.runner import markdown_table

from benchmarks.bench import Bench, Graph, milliseconds

Contestants = dict[str, Callable[[], float]]


def ratio_table(bench: Bench, title: str, contestants: Callable[[Graph], Contestants]) -> str:
    """Each graph's first contestant in milliseconds, and the others over that."""
    rows, ratios, names = [], [], []
    for graph in bench.graphs:
        times = bench.contest(contestants(graph))
        names = list(times)
        first, *others = times.values()
        ratios.append([time / first for time in others])
        rows.append([graph.name, milliseconds(first), *(f"{ratio:.2f}" for ratio in ratios[-1])])
    means = [f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)]
    return markdown_table([title, f"{names[0]}, ms", *names[1:]], [*rows, ["geometric mean", "", *means]])


def ranks_against_threads(bench: Bench) -> str:
    def from_text(graph: Graph) -> Contestants:
        text = bench.text(graph)
        packed = bench.folder / "graph.gz"
        with text.open("rb") as plain, gzip.open(packed, "wb", compresslevel=6) as file:
            shutil.copyfileobj(plain, file)
        jobs = {
            "1 rank of 2 threads": bench.job(graph, 1, text, "-t", 2),
            "2 ranks, metis": bench.job(graph, 2, text, "-t", 1),
            "2 ranks, block": bench.job(graph, 2, text, "-t", 1, "--partition", "block"),
            "1 rank, gzip": bench.job(graph, 1, packed, "-t", 2),
        }
        if bench.earlier:
            jobs["1 rank, the other build"] = bench.job(graph, 1, text, "-t", 2, runner=bench.earlier)
        return jobs

    def from_pico(graph: Graph) -> Contestants:
        return {
            "1 rank of 2 threads": bench.job(graph, 1, graph.binary, "-t", 2),
            "2 ranks, stored partition": bench.job(graph, 2, bench.partitioned(graph, 2), "-t", 1),
        }

    return ratio_table(bench, "from text", from_text) + "\n" + ratio_table(bench, "from .pico", from_pico)


def solves_against_earlier(bench: Bench) -> str:
    if not bench.earlier:
        return "Name another build with --against.\n"
    rows, cases = [], [(ranks, name) for name in ("peelone", "histocore", "hybrid") for ranks in (1, 2)]
    for graph in bench.graphs:

        def solve(ranks: int, name: str, earlier: bool, graph: Graph = graph) -> float:
            options = ["-a", name, "-t", 2 // ranks, "--repeat", 5 if name == "peelone" else 1]
            report = bench.run(graph, ranks, *options, runner=bench.earlier if earlier else None)
            return float(report["seconds"]["solve"])

        contests = [
            bench.contest({"ours": partial(solve, *case, False), "theirs": partial(solve, *case, True)})
            for case in cases
        ]
        rows.append([times["ours"] / times["theirs"] for times in contests])
    rows.append(list(map(statistics.geometric_mean, zip(*rows, strict=True))))
    names = [*(graph.name for graph in bench.graphs), "geometric mean"]
    return markdown_table(
        ["solve, over the other build's", *(f"{name} on {ranks}" for ranks, name in cases)],
        [[name, *(f"{ratio:.2f}" for ratio in row)] for name, row in zip(names, rows, strict=True)],
    )


def beside_a_busy_process(job: Callable[[], float]) -> float:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            return job()
        finally:
            busy.kill()


def busy(bench: Bench) -> str:
    graph, rows = bench.graphs[0], []
    for name, ranks in (("1 rank of 2 threads", 1), ("2 ranks", 2)):
        job = bench.job(graph, ranks, bench.text(graph), "-t", 2 // ranks)
        quiet, loaded = bench.contest({"quiet": job, "busy": partial(beside_a_busy_process, job)}).values()
        rows.append([name, milliseconds(quiet), milliseconds(loaded), f"{loaded / quiet:.1f}"])
    return markdown_table([f"{graph.name}, ms", "quiet", "beside one busy process", "ratio"], rows)
