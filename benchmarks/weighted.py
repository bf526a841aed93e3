"""The benchmark's suite on weighted cores, with random weights of three decimals."""

import random
from decimal import Decimal
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from picojobs.runner import JobError, Report, markdown_table, output_of

from benchmarks.bench import Bench, milliseconds

WEIGHTS = [b"\t%d.%03d\n" % divmod(units, 1000) for units in range(1, 10001)]


def with_weights(source: Path) -> Path:
    """`source` has two ids on each line."""
    path, rng = source.with_suffix(".weighted"), random.Random(1)
    with source.open("rb") as plain, path.open("wb") as weighted:
        while lines := plain.readlines(1 << 24):
            pairs = zip(lines, rng.choices(WEIGHTS, k=len(lines)), strict=True)
            weighted.write(b"".join([line[:-1] + weight for line, weight in pairs]))
    return path


def heap_seconds(bench: Bench, stored: Path, proved: Report) -> float:
    seconds, core_sum = output_of([bench.runner.program.with_name("pico-heap"), stored]).split()
    if Decimal(core_sum) != Decimal(str(proved["core_sum"])):
        raise JobError(f"the heap's core numbers of {stored.name} differ")
    return float(seconds)


def weighted(bench: Bench) -> str:
    def report(ranks: int, source: Path, *options: object) -> Report:
        return bench.runner.report(ranks, source, "--device", "cpu", *options)

    def seconds(phase: str, source: Path, *options: object) -> float:
        return float(report(1, source, "-t", 2, *options)["seconds"][phase])

    rows, ratios, weigh = [], [], ("--weight", "value")
    for graph in bench.graphs:
        plain, stored = bench.folder / "edges.txt", bench.folder / "weighted.pico"
        bench.runner.run(1, "convert", graph.binary, plain)
        text = with_weights(plain)
        bench.runner.run(1, "convert", text, stored, *weigh)
        spread = report(8, stored, *weigh, "--verify")
        times = bench.contest(
            {
                "solve": partial(seconds, "solve", stored, *weigh),
                "heap": partial(heap_seconds, bench, stored, spread),
                "job": partial(seconds, "total", text, *weigh),
                "plain": partial(seconds, "total", plain),
            }
        )
        ratios.append((times["heap"] / times["solve"], times["job"] / times["plain"]))
        gain, cost = (f"{ratio:.2f}" for ratio in ratios[-1])
        shown = {name: milliseconds(time) for name, time in times.items()}
        rows.append(
            [graph.name, shown["solve"], shown["heap"], gain, shown["job"], cost, spread["supersteps"]]
        )
    gain, cost = (f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True))
    rows.append(["geometric mean", "", "", gain, "", cost, ""])
    header = ["2 threads", "solve ms", "a serial heap", "faster by", "job ms", "over no weights"]
    large = report(1, with_weights(bench.rmat_text(bench.scale + 1)), *weigh)
    peak = large["per_rank"][0]["peak_rss_bytes"] / (
        large["edges"] + large["duplicates"] + large["self_loops"]
    )
    return (
        markdown_table([*header, "supersteps on 8 ranks"], rows)
        + f"\nR-MAT {bench.scale + 1} peaks at {peak:.1f} bytes per input edge.\n"
    )
