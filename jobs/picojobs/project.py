"""A model, not a measurement: estimates the solve on 1 to 256 GPUs from a strong-scaling study's counts."""

import argparse
import statistics
from dataclasses import replace
from pathlib import Path

from picojobs.launches import launches_of
from picojobs.model import Prices, Work, fit_relative, grown, postings_of, work_at, work_of
from picojobs.results import series_name, setup_of, summary
from picojobs.runner import JobError, Report, markdown_table
from picojobs.study import Study

GPU_COUNTS = [2**power for power in range(9)]
Series = dict[str, dict[int, Report]]

# Each uncertain figure as (low, likely, high). docs/performance.md gives their sources.
ARC_NS, SUPERSTEP_US, LEVEL_US, DEPTH_EXPONENT = (
    (0.41, 0.85, 1.5),
    (20, 28, 40),
    (3, 6, 12),
    (0.23, 0.42, 0.62),
)
LINKS = {"NVLink": ((9.3, 9.3, 9.3), 200), "InfiniBand": ((30, 40, 50), 25)}
ARCS_A_MESSAGE, MEETING_SECONDS = 4, 2e-6


def load_series(study: Study) -> Series:
    series: Series = {}
    for graph in study.graphs():
        for point in graph.points():
            name = f"{graph.name}: " * (len(study.entries) > 1) + series_name(setup_of(point))
            series.setdefault(name, {})[point["ranks"]] = point
    if not series or not study.plan or study.plan.weak:
        raise JobError(f"{study.folder} must hold a strong-scaling study", 2)
    return series


def work(point: Report) -> Work:
    return work_of(point, point["study"]["critical"])


def timed_points(series: Series) -> list[tuple[str, Report]]:
    return [
        (name, point)
        for name, points in series.items()
        for _, point in sorted(points.items())
        if not point["oversubscribed"]
    ]


def measured_prices(series: Series) -> Prices | None:
    """On GPUs, an arc and a superstep, with its network. On the CPU, an arc and a message, from the
    supersteps' times; and a meeting's message, from the least time spent communicating."""
    points = [point for _, point in timed_points(series) if point["algorithm"] in ("peelone", "bands")]
    if not points:
        return None
    if points[0]["device"] == "cuda":
        arc, superstep = fit_relative(
            [
                (
                    work(p).arcs + ARCS_A_MESSAGE * work(p).messages,
                    work(p).supersteps,
                    summary(p)["solve_seconds"],
                )
                for p in points
            ]
        )
        return Prices(arc, ARCS_A_MESSAGE * arc, superstep)
    traced = [
        (point, launch["study"]["critical"])
        for point in points
        for launch in launches_of(point)
        if point["supersteps"] and "arc_seconds" in launch["study"]["critical"]
    ]
    if not traced:
        return Prices(
            *fit_relative([(work(p).arcs, work(p).messages, summary(p)["solve_seconds"]) for p in points])
        )
    return Prices(
        statistics.fmean(critical["arc_seconds"] for _, critical in traced),
        statistics.fmean(critical["message_seconds"] for _, critical in traced),
        posting=min(
            critical["communication"] / (work(point).supersteps * postings_of(point["ranks"]))
            for point, critical in traced
        ),
    )


def check(series: Series, prices: Prices) -> str:
    rows = []
    for name, point in timed_points(series):
        modelled, real = prices.seconds(work(point), point["ranks"]), summary(point)["solve_seconds"]
        if point["algorithm"] in ("peelone", "bands"):
            rows.append(
                [name, point["ranks"], f"{1e3 * modelled:.3g}", f"{1e3 * real:.3g}", f"{modelled / real:.2f}"]
            )
    return markdown_table(["series", "ranks", "modelled ms", "the study's ms", "ratio"], rows)


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.0f}" if seconds > 0.01 else f"{1e3 * seconds:.2g}"


def projection(series: Series, cases: list[Prices], growth: float) -> str:
    rows = []
    for name, points in series.items():
        measured = {ranks: work(point) for ranks, point in points.items()}
        is_bands = points[max(points)]["algorithm"] == "bands"
        low, likely, high = (
            [
                prices.seconds(grown(work_at(measured, ranks), growth, exponent, is_bands), ranks)
                for ranks in GPU_COUNTS
            ]
            for prices, exponent in zip(cases, DEPTH_EXPONENT, strict=True)
        )
        # More GPUs pay while doubling them takes at least a fifth off the time.
        gains = zip(GPU_COUNTS[1:], likely, likely[1:], strict=False)
        paying = max(
            (ranks for ranks, before, now in gains if now < 0.8 * before and now < likely[0]), default=1
        )
        cells = [
            milliseconds(b) + f" ({milliseconds(a)}-{milliseconds(c)})" * (a != c)
            for a, b, c in zip(low, likely, high, strict=True)
        ]
        rows.append([name, *cells, paying])
    return markdown_table(["ms on this many GPUs", *map(str, GPU_COUNTS), "pays up to"], rows)


def cases_for(arguments: argparse.Namespace, link: str, fitted: Prices | None) -> list[Prices]:
    """The low, likely and high prices. One that was given or fitted has no range."""

    def three(given: float | None, usual: tuple[float, ...], unit: float) -> list[float]:
        return [unit * value for value in (usual if given is None else [given] * 3)]

    latency, bandwidth = getattr(arguments, link.lower()) or (None, LINKS[link][1])
    arcs = three(1e9 * fitted.arc if fitted and arguments.arc_ns is None else arguments.arc_ns, ARC_NS, 1e-9)
    has_step = fitted and fitted.superstep and arguments.superstep_us is None
    # The fitted superstep has a link in it already, at least the fastest.
    step = (
        max(1e6 * fitted.superstep - LINKS["NVLink"][0][0], 0)
        if fitted and has_step
        else arguments.superstep_us
    )
    columns = (
        arcs,
        three(step, SUPERSTEP_US, 1e-6),
        three(arguments.level_us, LEVEL_US, 1e-6),
        three(latency, LINKS[link][0], 1e-6),
    )
    return [
        Prices(
            arc,
            ARCS_A_MESSAGE * arc,
            superstep,
            level,
            min(exchange, MEETING_SECONDS),
            exchange,
            1e-9 / bandwidth,
            through_mpi=False,
        )
        for arc, superstep, level, exchange in zip(*columns, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("study", type=Path, help="the folder of a study, best one up to 64 ranks; they may be oversubscribed")
    add(
        "--prices",
        type=Path,
        metavar="STUDY",
        help="take the measured prices from this study, and not from the first",
    )
    add("--growth", type=float, default=1, help="model a graph with this many times the arcs")
    add("--arc-ns", type=float, help="a GPU's time for one arc")
    add("--superstep-us", type=float, help="the CUDA and NCCL calls of a superstep")
    add("--level-us", type=float, help="the grid barriers of a level on one GPU")
    for link in LINKS:
        add(
            f"--{link.lower()}",
            type=float,
            nargs=2,
            metavar=("US", "GBPS"),
            help="an exchange's latency, and gigabytes per second",
        )
    arguments = parser.parse_args()
    study = Study(arguments.study)
    series = load_series(study)
    priced = load_series(Study(arguments.prices)) if arguments.prices else series
    if any(1 not in points or len(points) < 3 for points in series.values()):
        raise JobError(
            f"{arguments.study} must hold a strong-scaling study with 1 rank and two more rank counts", 2
        )
    prices = measured_prices(priced)
    on_gpus = any(point["device"] == "cuda" for _, point in timed_points(priced))
    print(
        "This is a model. No GPU time in its projections was measured. Brackets span the uncertain prices.\n"
    )
    for link in LINKS:
        cases = cases_for(arguments, link, prices if on_gpus else None)
        print(f"{link}, at {1e6 * cases[1].exchange:g} us and {1e-9 / cases[1].byte:g} GB/s:\n")
        print(projection(series, cases, arguments.growth))
    if prices:
        if study.plan and study.plan.simulated_network:
            latency, bandwidth = study.plan.simulated_network
            prices = replace(prices, meeting=latency, exchange=latency, byte=1 / bandwidth)
        costs = (
            f"{1e9 * prices.arc:.2g} ns an arc, {1e9 * prices.message:.2g} ns a message, "
            f"{1e6 * prices.superstep:.3g} us a superstep, and {1e6 * prices.posting:.2g} us a posting"
        )
        print(f"The model against this study's own runs, at the fitted {costs}:\n\n{check(series, prices)}")
