"""Runs the programs as a user would, and gets expected values from igraph."""

import csv
import heapq
import io
import json
import os
import random
import subprocess
import time
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import igraph

ROOT = Path(__file__).resolve().parents[2]
PREFIX = "pico-dist: "


class Result:
    def __init__(self, done):
        self.status = done.returncode
        self.raw = done.stdout
        self.out = done.stdout.decode(errors="surrogateescape")
        self.err = done.stderr.decode(errors="replace")

    def said(self, kind):
        return [line for line in self.err.splitlines() if line.startswith(f"{PREFIX}{kind}: ")]


class Program:
    def __init__(self, path, folder):
        self.path = path
        self.folder = folder

    def write(self, content, name="graph"):
        """Writes a file in the working folder, and returns its name."""
        (self.folder / name).parent.mkdir(exist_ok=True, parents=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def read(self, name):
        return (self.folder / name).read_bytes()

    def command(self, *arguments, ranks=1):
        launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
        return [*launcher, str(self.path), *map(str, arguments)]

    def run(self, *arguments, ranks=1, env=None, stdin=b"", **more):
        environment = {**os.environ, **{name: str(value) for name, value in (env or {}).items()}}
        command = self.command(*arguments, ranks=ranks)
        return Result(
            subprocess.run(
                command,
                cwd=self.folder,
                env=environment,
                input=stdin,
                capture_output=True,
                timeout=240,
                **more,
            )
        )

    def ok(self, *arguments, **options):
        result = self.run(*arguments, **options)
        assert result.status == 0, result.err
        return result

    def cores(self, *arguments, **options):
        return parse_cores(self.ok(*arguments, "-o", "-", **options).out)

    def quiet_cores(self, *arguments, **options):
        """The run must not warn."""
        result = self.ok(*arguments, "-o", "-", **options)
        assert result.said("warning") == []
        is_sided = result.out.startswith("vertex\tcore\tside")
        return parse_sided_cores(result.out) if is_sided else parse_cores(result.out)

    def report(self, *arguments, **options):
        return json.loads(self.ok(*arguments, "--report", "-", **options).out)

    def fails(self, status, words, *arguments, **options):
        """The run must end with this status and one message that has all these words."""
        result = self.run(*arguments, **options)
        assert result.status == status, result.err
        assert len(result.said("error")) == 1, result.err
        for word in words:
            assert word in result.said("error")[0]
        return result


def parse_cores(text, delimiter="\t"):
    header, *rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    assert header == ["vertex", "core"]
    assert len({vertex for vertex, _ in rows}) == len(rows)
    return {vertex: int(core) for vertex, core in rows}


def igraph_cores(edges, vertices=()):
    names = list(dict.fromkeys([*map(str, vertices), *(str(end) for edge in edges for end in edge)]))
    number = {name: i for i, name in enumerate(names)}
    graph = igraph.Graph(len(names), [(number[str(a)], number[str(b)]) for a, b in edges])
    return dict(zip(names, graph.simplify().coreness(), strict=True))


def random_edges(vertices, count, seed=1, first=0):
    """Skewed, so that there are many different core numbers; with loops and repeats."""
    rng = random.Random(seed)
    return [
        (first + int(vertices * rng.random() ** 2), first + int(vertices * rng.random() ** 2))
        for _ in range(count)
    ]


def edge_text(edges, separator=" ", end="\n"):
    return "".join(separator.join(map(str, edge)) + end for edge in edges)


def lines(text):
    """A file in which `;` ends a line."""
    return text.replace(";", "\n") + "\n"


def wait_until_gone(pattern):
    """A launcher may return before the processes that it has killed are gone."""
    deadline = time.monotonic() + 120
    while subprocess.run(["pgrep", "-f", pattern], capture_output=True).returncode == 0:
        assert time.monotonic() < deadline, f"{pattern} is still running"
        time.sleep(0.1)


def parse_sided_cores(text, delimiter="\t"):
    header, *rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    assert header == ["vertex", "core", "side"]
    assert [side for _, _, side in rows] == sorted(side for _, _, side in rows)
    return {f"{side}/{vertex}": int(core) for vertex, core, side in rows}


def igraph_sided_cores(edges, firsts=(), seconds=()):
    lone = [*(f"1/{vertex}" for vertex in firsts), *(f"2/{vertex}" for vertex in seconds)]
    return igraph_cores([(f"1/{a}", f"2/{b}") for a, b in edges], lone)


def wrapper(pico, script):
    """A stand-in for pico-dist that runs `script` around the real one."""
    path = pico.folder / pico.write(f"#!/bin/sh\nreal={pico.path}\n{script}\n", "wrapper")
    path.chmod(0o755)
    return path


def weighted_edges(vertices, count, seed=1):
    rng = random.Random(seed)
    return [
        (a, b, Decimal(rng.randrange(1, 9000)).scaleb(-3)) for a, b in random_edges(vertices, count, seed)
    ]


def heap_cores(edges, degree="total"):
    """Cores by strength, in exact arithmetic: the weakest vertex goes next."""
    lowers, strengths = defaultdict(list), {str(end): 0 for edge in edges for end in edge[:2]}
    for a, b, weight in edges:
        for gone, hit in {"in": [(a, b)], "out": [(b, a)], "total": [(a, b), (b, a)]}[degree] * (a != b):
            lowers[str(gone)].append((str(hit), Fraction(str(weight))))
            strengths[str(hit)] += Fraction(str(weight))
    heap, cores, level = sorted((strength, v) for v, strength in strengths.items()), {}, 0
    while heap:
        strength, v = heapq.heappop(heap)
        if v in cores:
            continue
        cores[v] = level = max(level, strength)
        for u, weight in lowers[v]:
            strengths[u] -= weight
            heapq.heappush(heap, (strengths[u], u))
    return {v: Decimal(core.numerator) / core.denominator for v, core in cores.items()}
