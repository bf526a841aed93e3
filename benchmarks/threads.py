"""The benchmark's suites on many threads, by their critical path, and on text labels."""

import os
import statistics
from functools import partial
from pathlib import Path
from unittest import mock

from picojobs.runner import Report, markdown_table

from benchmarks.bench import Bench, milliseconds

PHASES = ["read", "solve", "write", "total"]


def metered(bench: Bench, source: Path, *counts: int) -> list[dict[tuple[str, str], float]]:
    """For each number of threads, the median of every time. The numbers take turns."""

    def run(threads: int) -> Report:
        with mock.patch.dict(os.environ, PICO_THREAD_TIMES="1"):
            return bench.runner.report(
                1, source, "--device", "cpu", "-t", threads, "-o", bench.folder / "cores"
            )

    turns = [[run(threads) for threads in counts] for _ in range(bench.rounds)]
    keys = [(kind, phase) for kind in ("critical", "work") for phase in PHASES]
    return [
        {
            (kind, phase): statistics.median(report[f"{kind}_seconds"][phase] for report in reports)
            for kind, phase in keys
        }
        for reports in zip(*turns, strict=True)
    ]


def relabelled(source: Path, prefix: bytes) -> Path:
    path = source.with_suffix(f".{len(prefix)}.labels")
    with source.open("rb") as numbers, path.open("wb") as labels:
        while block := b"".join(numbers.readlines(1 << 24)):
            labels.write(
                prefix + block[:-1].replace(b"\t", b"\t" + prefix).replace(b"\n", b"\n" + prefix) + b"\n"
            )
    return path


def many_threads(bench: Bench) -> str:
    text, gains, growths = bench.rmat_text(bench.scale + 2), [], []
    for name, source in (("integers", text), ("labels", relabelled(text, b"u"))):
        one, many = metered(bench, source, 1, 32)
        ratios = [one["critical", phase] / many["critical", phase] for phase in PHASES]
        ratios.append(many["work", "solve"] / one["work", "solve"])
        gains.append([name, milliseconds(many["critical", "total"]), *(f"{ratio:.1f}" for ratio in ratios)])
    for graph in bench.graphs:
        few, many = metered(bench, bench.text(graph), 8, 64)
        growths.append(
            [graph.name, *(f"{many['critical', phase] / few['critical', phase]:.2f}" for phase in PHASES)]
        )
    title = f"R-MAT {bench.scale + 2} from text, 32 threads"
    header = [
        title,
        "critical ms",
        *(f"{phase}: gain" for phase in PHASES),
        "the solve's work, over one thread's",
    ]
    return (
        markdown_table(header, gains)
        + "\n"
        + markdown_table(["critical time, 64 threads over 8", *PHASES], growths)
    )


def labels(bench: Bench) -> str:
    def work(source: Path) -> float:
        return metered(bench, source, 2)[0]["work", "total"]

    text = bench.text(bench.rmat)
    sources = {"integers": text, "labels such as u123": relabelled(text, b"u")}
    sources["labels of 40 bytes"] = relabelled(text, b"https://example.org/people/profile/")
    times = bench.contest({name: partial(work, source) for name, source in sources.items()})
    rows = [[name, milliseconds(time), f"{time / times['integers']:.1f}"] for name, time in times.items()]
    return markdown_table([f"{bench.rmat.name} from text, 2 threads", "CPU ms", "ratio"], rows)
