"""The benchmark's suites on simulated nodes. Each point is one run, since 64 nodes take minutes."""

from picojobs.runner import markdown_table
from picojobs.simulate import simulated_runner

from benchmarks.bench import Bench, milliseconds
from benchmarks.speed import ALGORITHMS


def whole_job(bench: Bench) -> str:
    graph, rows, one = bench.large_rmat, [], 0.0
    for nodes in (1, 4, 16, 64):
        report = bench.run(graph, nodes, source=bench.text(graph), runner=simulated_runner())
        seconds = report["seconds"]
        one = one or seconds["total"]
        times = [f"{seconds[phase]:.2f}" for phase in ("read", "partition", "solve", "write", "total")]
        rows.append([nodes, *times, f"{one / seconds['total']:.1f}", report["algorithm"]])
    title = f"{graph.name} from text, simulated nodes"
    return markdown_table([title, "read s", "partition", "solve", "write", "total", "speed-up", "took"], rows)


def solves(bench: Bench) -> str:
    graph, rows = bench.large_rmat, []
    one = bench.run(graph, 1, "--repeat", 3, runner=simulated_runner())["seconds"]["solve"]
    for nodes in (4, 16):
        for latency in (1e-6, 50e-6, 1e-3):
            runner = simulated_runner(latency)
            times = {
                name: bench.run(graph, nodes, "-a", name, runner=runner)["seconds"]["solve"]
                for name in ALGORITHMS
            }
            taken = bench.run(graph, nodes, runner=runner)["algorithm"]
            ratios = (times[taken] / min(times.values()), one / times[taken])
            row = [f"{nodes} nodes, {1e6 * latency:g} µs", *map(milliseconds, times.values()), taken]
            rows.append([*row, *(f"{ratio:.2f}" for ratio in ratios)])
    title = f"{graph.name}, simulated solve in ms ({milliseconds(one)} on one node)"
    return markdown_table([title, *ALGORITHMS, "auto takes", "over the best", "speed-up"], rows)
