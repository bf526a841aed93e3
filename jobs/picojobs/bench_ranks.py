"""The benchmark's suites on many ranks: partitions, supersteps, and slow links."""

import statistics

from picojobs import testbed
from picojobs.bench import Bench, milliseconds
from picojobs.bench_speed import ALGORITHMS
from picojobs.project import Costs, work_of
from picojobs.runner import Runner, markdown_table
from picojobs.study import critical_path

RANKS = 8


def partition(bench: Bench) -> str:
    rows, ratios = [], []
    for graph in bench.graphs:
        full, ours = (
            bench.run(graph, RANKS, "--partition", method, source=graph.binary)
            for method in ("metis-full", "metis")
        )
        ratios.append(
            [
                full["partition"]["assign_seconds"] / ours["partition"]["assign_seconds"],
                full["seconds"]["partition"] / ours["seconds"]["partition"],
            ]
        )
        cuts = [f"{100 * report['partition']['cut_edges'] / report['edges']:.2f}%" for report in (full, ours)]
        seconds = [f"{report['partition']['assign_seconds']:.2f}" for report in (full, ours)]
        rows.append(
            [
                graph.name,
                *cuts,
                f"{ours['partition']['imbalance']:.3f}",
                *seconds,
                *(f"{ratio:.1f}" for ratio in ratios[-1]),
            ]
        )
    means = [f"{statistics.geometric_mean(column):.1f}" for column in zip(*ratios, strict=True)]
    header = [
        f"{RANKS} ranks",
        "metis-full cut",
        "metis cut",
        "imbalance",
        "metis-full s",
        "metis s",
        "faster by",
        "with the move",
    ]
    return markdown_table(header, [*rows, ["geometric mean", *[""] * 5, *means]])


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
