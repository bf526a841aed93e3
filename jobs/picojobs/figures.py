"""The figures of a scaling study."""

from collections.abc import Callable, Iterator

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from picojobs.runner import Report
from picojobs.study import even_share

# Names are never formulas, and papers want fonts that they can embed.
matplotlib.rcParams.update(
    {"text.parse_math": False, "pdf.fonttype": 42, "axes.spines.top": False, "axes.spines.right": False}
)

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
PHASES = ["read", "partition", "solve", "write"]


def series_name(point: Report) -> str:
    return f"{point['study']['algorithm']}, {point['study']['partition']}"


def by_series(points: list[Report]) -> dict[str, list[Report]]:
    series: dict[str, list[Report]] = {}
    for point in sorted(points, key=lambda point: point["ranks"]):
        series.setdefault(series_name(point), []).append(point)
    return series


def panels(count: int, width: float = 4.0, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(max(width * columns, 6), 3.6 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharey=sharey).flatten()
    for spare in grid[count:]:
        spare.remove()
    return figure, list(grid[:count])


def plain_log_axis(axis: Axis) -> None:
    axis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5), numticks=12))
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(matplotlib.ticker.NullFormatter())


def against_ranks(
    axes: Axes, points: list[Report], label: str, value: Callable[[Report], float], log: bool = True
) -> None:
    for i, (name, series) in enumerate(by_series(points).items()):
        colour = COLOURS[i % len(COLOURS)]
        axes.plot(
            [point["ranks"] for point in series],
            list(map(value, series)),
            color=colour,
            label=name,
            ls=["-", "-."][i // len(COLOURS) % 2],
        )
        for point in series:
            axes.plot(
                point["ranks"],
                value(point),
                "o",
                color=colour,
                mfc="white" if point["oversubscribed"] else colour,
            )
    if any(point["oversubscribed"] for point in points):
        axes.plot([], [], "o", color="grey", mfc="white", label="oversubscribed")
    ranks = sorted({point["ranks"] for point in points})
    axes.set_xscale("log", base=2)
    axes.set_xticks(ranks, list(map(str, ranks)))
    axes.set(xlabel="ranks", ylabel=label)
    if log:
        axes.set_yscale("log")
        plain_log_axis(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)


def scaling(points: list[Report], weak: bool) -> Figure:
    figure, (speedup, job_speedup, time, efficiency) = panels(4, width=5.5)
    label = "scaled speed-up" if weak else "speed-up"
    against_ranks(speedup, points, f"the solve's {label}", lambda point: point["speedup"])
    against_ranks(job_speedup, points, f"the whole job's {label}", lambda point: point["job_speedup"])
    against_ranks(time, points, "solve (ms)", lambda point: 1e3 * point["seconds"]["solve"])
    against_ranks(efficiency, points, "the solve's efficiency", lambda point: point["efficiency"], log=False)
    ranks = sorted({point["ranks"] for point in points})
    reference = 1e3 * points[0]["reference_seconds"]
    ideal = {"color": "grey", "ls": "--", "lw": 1}
    if points[0]["study"]["baseline_seconds"]:
        time.axhline(reference, color="black", ls=":", lw=1, label="one device")
    time.plot(ranks, [reference / (1 if weak else count) for count in ranks], label="ideal", **ideal)
    for axes in (speedup, job_speedup):
        axes.plot(ranks, ranks, **ideal)
        if points[0]["study"]["baseline_seconds"]:
            axes.axhline(1, color="black", ls=":", lw=1)
    efficiency.axhline(1, **ideal)
    efficiency.set_ylim(top=1.08 * max(1, *(point["efficiency"] for point in points)))
    job_speedup.legend(
        *time.get_legend_handles_labels(),
        fontsize="small",
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    return figure


def stacked(axes: Axes, labels: list[str], layers: dict[str, list[float]]) -> None:
    bottoms = [0.0] * len(labels)
    for colour, (name, heights) in zip(COLOURS, layers.items(), strict=False):
        axes.bar(range(len(labels)), heights, bottom=bottoms, color=colour, label=name)
        bottoms = [bottom + height for bottom, height in zip(bottoms, heights, strict=True)]
    every = len(labels) // 12 + 1
    axes.set_xticks(range(0, len(labels), every), labels[::every])


def rank_label(point: Report) -> str:
    return f"{point['ranks']}{'*' if point['oversubscribed'] else ''}"


def phases(points: list[Report]) -> Figure:
    series = by_series(points)
    figure, grid = panels(len(series), sharey=True)
    for axes, (name, members) in zip(grid, series.items(), strict=True):
        stacked(
            axes,
            list(map(rank_label, members)),
            {phase: [point["seconds"][phase] for point in members] for phase in PHASES},
        )
        axes.set(title=name, xlabel="ranks (* oversubscribed)")
    grid[0].set_ylabel("seconds")
    grid[0].legend(fontsize="small", frameon=False)
    return figure


def balance(points: list[Report]) -> Figure:
    series = by_series(points)
    figure, grid = panels(len(series))
    for axes, (name, members) in zip(grid, series.items(), strict=True):
        ranks = members[-1]["per_rank"]
        stacked(
            axes,
            list(map(str, range(len(ranks)))),
            {kind: [1e3 * rank[f"{kind}_seconds"] for rank in ranks] for kind in ("compute", "wait")},
        )
        axes.set(
            title=name,
            xlabel=f"rank, of {len(ranks)}{' (oversubscribed)' if members[-1]['oversubscribed'] else ''}",
        )
    grid[0].set_ylabel("ms")
    grid[-1].legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def critical_arcs(points: list[Report]) -> Figure:
    def over_even_share(point: Report) -> float:
        return float(max(point["study"]["critical"]["arcs"], 1) / max(even_share(point), 1))

    figure, (axes,) = panels(1, width=9)
    against_ranks(axes, points, "critical arcs over the even share", over_even_share, log=False)
    axes.axhline(1, color="grey", ls="--", lw=1, label="even share")
    axes.legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def traffic(points: list[Report]) -> Figure:
    figure, (supersteps, sent) = panels(2, width=6)
    against_ranks(supersteps, points, "supersteps", lambda point: point["supersteps"], log=False)
    against_ranks(sent, points, "sent (MiB)", lambda point: point["bytes_sent"] / 2**20, log=False)
    sent.legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def all_figures(points: list[Report], weak: bool) -> Iterator[tuple[str, str, Figure]]:
    """Each figure with its file name and its heading."""
    yield "scaling", "Time, speed-up and efficiency", scaling(points, weak)
    yield "phases", "Time by phase", phases(points)
    yield "balance", "Compute against wait for each rank", balance(points)
    yield "critical", "The busiest rank's work against an even share", critical_arcs(points)
    yield "traffic", "Supersteps and bytes", traffic(points)
