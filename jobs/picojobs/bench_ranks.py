"""The benchmark's suites on many ranks: partitions, supersteps, and slow links."""

import statistics
from pathlib import Path

from picojobs import testbed
from picojobs.bench import Bench, milliseconds
from picojobs.bench_speed import ALGORITHMS
from picojobs.project import Costs, work_of
from picojobs.runner import Report, Runner, markdown_table
from picojobs.study import critical_path

RANKS = 8


def assign_seconds(report: Report) -> float:
    return float(report["partition"]["assign_seconds"])


def cut(report: Report) -> str:
    return f"{100 * report['partition']['cut_edges'] / report['edges']:.2f}%"


def partition(bench: Bench) -> str:
    """METIS is serial, so it runs alone; ours runs on the two cores, and on as many ranks as parts."""
    rows, ratios = [], []
    for graph in bench.graphs:

        def split(ranks: int, method: str, source: Path = graph.binary) -> Report:
            arguments = [source, bench.folder / "parts.pico", "--parts", RANKS, "--partition", method]
            return bench.runner.report(ranks, "convert", *arguments)

        full = split(1, "metis-full")
        ours = [
            sorted((split(ranks, "metis") for _ in range(3)), key=assign_seconds)[1] for ranks in (2, RANKS)
        ]
        ratios.append([assign_seconds(full) / assign_seconds(report) for report in ours])
        row = [graph.name, cut(full), f"{assign_seconds(full):.2f}"]
        for report, ratio in zip(ours, ratios[-1], strict=True):
            row += [cut(report), f"{report['partition']['imbalance']:.2f}", f"{ratio:.1f}"]
        rows.append(row)
    two, many = (f"{statistics.geometric_mean(column):.1f}" for column in zip(*ratios, strict=True))
    header = [f"{RANKS} parts", "metis-full: cut", "seconds"]
    for ranks in (2, RANKS):
        header += [f"metis on {ranks} ranks: cut", "imbalance", "faster by"]
    return markdown_table(header, [*rows, ["geometric mean", *[""] * 4, two, "", "", many]])


def supersteps(bench: Bench) -> str:
    rows = []
    for graph in bench.graphs:
        peel, index, hybrid = reports = [bench.run(graph, RANKS, "-a", name) for name in ALGORITHMS]
        work = [
            f"{report['supersteps']:,} / {report['arcs_walked'] / report['edges'] / 2:.1f}"
            for report in reports
        ]
        rows.append(
            [
                graph.name,
                *work,
                f"{hybrid['supersteps'] / peel['supersteps']:.0%}",
                f"{hybrid['arcs_walked'] / index['arcs_walked']:.0%}",
            ]
        )
    return markdown_table(
        [
            f"{RANKS} ranks: supersteps / walks an arc",
            *ALGORITHMS,
            "hybrid's share of peelone's supersteps",
            "of histocore's arcs",
        ],
        rows,
    )


def network(bench: Bench) -> str:
    """The first graph on three hosts. The model adds the delay to the time that was measured without it."""
    graph, trace, rows = bench.graphs[0], bench.folder / "trace", []
    with testbed.hosts(3) as hosts:
        runner = Runner(launcher=hosts.launcher())
        for name in ALGORITHMS:
            row: list[object] = []
            for hosts.delay in (0, 1e-3, 5e-3):
                report = bench.run(
                    graph, 3, "-a", name, "-t", 1, "--repeat", 3, "--trace", trace, runner=runner
                )
                seconds = report["seconds"]["solve"]
                if not row:
                    row, undelayed = [name, report["supersteps"], milliseconds(seconds)], seconds
                    continue
                modelled = undelayed + Costs(0, 0, hosts.delay, float("inf")).seconds(
                    work_of(report, critical_path(trace))
                )
                row.append(f"{milliseconds(seconds)} ({milliseconds(modelled)})")
            rows.append(row)
    return markdown_table(
        [f"{graph.name}, solve in ms (modelled)", "supersteps", "no delay", "1 ms each way", "5 ms each way"],
        rows,
    )
