"""What the benchmark's suites share: prepared graphs, checked runs, and contests between them."""

import gzip
import lzma
import shutil
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from picojobs.runner import JobError, Report, Runner, graph_name, say

Value = TypeVar("Value")
UNPACKERS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".xz": lzma.open}


@dataclass(frozen=True)
class Graph:
    name: str
    binary: Path
    source: object
    expected: bytes  # serial BZ's result, which --verify has proved


@dataclass
class Bench:
    runner: Runner
    folder: Path
    files: list[Path]
    scale: int
    rounds: int
    chart: Path | None
    earlier: Runner | None  # another build, to compare with

    def prepare(self, name: str, source: object) -> Graph:
        say(f"preparing {name}")
        binary, cores = self.folder / f"{name}.pico", self.folder / "cores"
        self.runner.run(1, "convert", source, binary)
        self.runner.run(1, binary, "-a", "bz", "--verify", "-o", cores)
        return Graph(name, binary, source, cores.read_bytes())

    def rmat_text(self, scale: int, edge_factor: int = 16) -> Path:
        path = self.folder / f"rmat-{scale}-{edge_factor}.txt"
        if not path.exists():
            self.runner.run(1, "generate", "rmat", "--scale", scale, "--edge-factor", edge_factor, "-o", path)
        return path

    @cached_property
    def rmat(self) -> Graph:
        return self.prepare(f"R-MAT {self.scale}", self.rmat_text(self.scale))

    @cached_property
    def large_rmat(self) -> Graph:
        return self.prepare(f"R-MAT {self.scale + 2}", self.rmat_text(self.scale + 2))

    @cached_property
    def graphs(self) -> list[Graph]:
        return [*(self.prepare(graph_name(path), path) for path in self.files), self.rmat]

    def partitioned(self, graph: Graph, ranks: int) -> Path:
        """The default partition, stored, so that runs which time the solve need not make it again."""
        path = graph.binary.with_suffix(f".{ranks}.pico")
        if not path.exists():
            self.runner.run(ranks, "convert", graph.binary, path, "--parts", ranks)
        return path

    def run(
        self,
        graph: Graph,
        ranks: int,
        *options: object,
        source: Path | None = None,
        runner: Runner | None = None,
    ) -> Report:
        cores = self.folder / "cores"
        source = source or (self.partitioned(graph, ranks) if ranks > 1 else graph.binary)
        report = (runner or self.runner).report(ranks, source, "--device", "cpu", *options, "-o", cores)
        if cores.read_bytes() != graph.expected:
            raise JobError(f"{graph.name} on {ranks} ranks with {options} differs from serial BZ's result")
        return report

    def text(self, graph: Graph) -> Path:
        """The graph's own file, unpacked."""
        source = Path(str(graph.source))
        if source.suffix not in UNPACKERS:
            return source
        path = self.folder / source.stem
        if not path.exists():
            with UNPACKERS[source.suffix](source) as packed, path.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
        return path

    def job(
        self, graph: Graph, ranks: int, source: Path, *options: object, runner: Runner | None = None
    ) -> Callable[[], float]:
        """The whole job's time. The result is written and checked once, outside the contest."""
        self.run(graph, ranks, *options, source=source, runner=runner)
        arguments = [source, "--device", "cpu", *options]
        return lambda: float((runner or self.runner).report(ranks, *arguments)["seconds"]["total"])

    def solver(
        self, graph: Graph, ranks: int, threads: int, *options: object, repeat: int = 5
    ) -> Callable[[], float]:
        return lambda: float(
            self.run(graph, ranks, "-t", threads, "--repeat", repeat, *options)["seconds"]["solve"]
        )

    def contest(
        self, contestants: Mapping[str, Callable[[], float]], rounds: int | None = None
    ) -> dict[str, float]:
        """They take turns, so that a busy spell of the machine falls on all alike."""
        turns = [{name: run() for name, run in contestants.items()} for _ in range(rounds or self.rounds)]
        return {name: statistics.median(turn[name] for turn in turns) for name in contestants}


def timed(call: Callable[[], Value]) -> tuple[float, Value]:
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:,.0f}" if seconds >= 0.1 else f"{1e3 * seconds:.1f}"
