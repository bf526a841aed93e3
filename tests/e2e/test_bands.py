"""-a bands on graphs with enough levels for wide bands, which small random ones seldom have."""

import itertools
import json
import re

import igraph
import pytest
from harness import edge_text, igraph_cores, parse_cores, random_edges

SETUPS = [("cpu", 1, 3), ("cpu", 2, 2), ("cpu", 8, 1), ("cuda", 1, 1), ("cuda", 3, 1)]
# In a uniform graph the first band that reaches the main core takes nearly all of it.
UNIFORM = random_edges(200, 3000)
# Both have every degree from 1 to 60.
STARS = [(100 * size, 100 * size + leaf) for size in range(1, 61) for leaf in range(1, size + 1)]
CLIQUES = [pair for size in range(2, 62) for pair in itertools.combinations(range(100 * size, 101 * size), 2)]


@pytest.fixture(params=SETUPS, ids=str)
def solve(request, pico):
    """Gives the core numbers, the report, and rank 0's steps."""
    device, ranks, threads = request.param
    program = request.getfixturevalue("emulated") if device == "cuda" else pico

    def run(edges, *more):
        graph = program.write(edge_text(edges))
        options = ("-a", "bands", "--device", device, "-t", threads, "--trace", "trace", "-o", "out")
        report = program.report(graph, *options, *more, ranks=ranks)
        events = json.loads(program.read("trace"))["traceEvents"]
        steps = [event for event in events if event.get("cat") == "compute"]
        if "--repeat" not in more:  # the trace is of the last solve, and the report of the median one
            assert sum(step["args"]["arcs"] for step in steps) == report["arcs_walked"]
        return parse_cores(program.read("out").decode()), report, [step for step in steps if step["pid"] == 0]

    return run


@pytest.fixture
def skewed(pico):
    text = pico.ok("generate", "rmat", "--scale", 9, "--edge-factor", 10, "-o", "-").out
    return [tuple(map(int, line.split())) for line in text.splitlines()]


def test_wide_bands_are_gathered_and_counts_repeat(solve, skewed):
    cores, report, steps = solve(skewed)
    assert cores == igraph_cores(skewed)
    assert [step["name"] for step in steps[-4:]] == ["sift", "sift", "gather", "peel"]
    assert report["supersteps"] == len(steps) * (report["ranks"] > 1)
    again = solve(skewed, "--repeat", 2)
    assert again[0] == cores
    for key in ("supersteps", "bytes_sent", "rounds"):
        assert again[1][key] == report[key]


def test_the_sift_walks_no_arc_twice(solve):
    _, report, steps = solve(CLIQUES[:3000], "--partition", "hash")
    (gather,) = (step["args"]["arcs"] for step in steps if step["name"] == "gather")
    assert 0 < gather <= report["per_rank"][0]["arcs"]


def test_a_rank_may_lose_its_last_vertex_before_the_last_band(solve, skewed):
    expected = igraph_cores(skewed)
    ids = {int(v): place for place, v in enumerate(sorted(expected, key=expected.get))}
    edges = [(ids[a], ids[b]) for a, b in skewed]
    assert solve(edges, "--partition", "block")[0] == igraph_cores(edges)


def test_a_heavy_band_is_undone_and_split(solve):
    cores, _, steps = solve(UNIFORM)
    tops = [step["args"]["level"] for step in steps if step["name"] == "coarse"]
    assert cores == igraph_cores(UNIFORM) and tops != sorted(tops)


def test_a_band_that_runs_away_is_undone_before_it_has_taken_everything(solve):
    cores, report, steps = solve(UNIFORM, "--partition", "hash")
    coarse = [step["args"] for step in steps if step["name"] == "coarse"]
    last = next(i for i, step in enumerate(coarse) if coarse[i + 1]["level"] < step["level"])
    assert cores == igraph_cores(UNIFORM) and coarse[last]["level"] >= max(cores.values())
    taken = sum(step["frontier"] for step in coarse[: last + 1])
    assert report["ranks"] < 3 or taken < report["per_rank"][0]["vertices"]


@pytest.mark.parametrize(("degree", "mode"), [("in", "in"), ("out", "out"), ("total", "all")])
def test_directed_cores(solve, skewed, degree, mode):
    cores, _, steps = solve(skewed, "--degree", degree)
    expected = igraph.Graph(skewed, directed=True).simplify().coreness(mode)
    assert cores == {str(v): expected[v] for edge in skewed for v in edge}
    assert steps[-1]["name"] == "peel"


@pytest.mark.parametrize(("degree", "mode"), [("in", "in"), ("total", "all")])
def test_threads_sift_a_large_shard_in_waves(pico, degree, mode):
    pico.ok("generate", "rmat", "--scale", 17, "--edge-factor", 14, "-o", "large.txt")
    edges = [tuple(map(int, line.split())) for line in pico.read("large.txt").splitlines()]
    expected = igraph.Graph(edges, directed=True).simplify().coreness(mode)
    cores = pico.cores("large.txt", "--degree", degree, "-a", "bands", "--device", "cpu", "-t", 3, ranks=2)
    assert cores == {str(v): expected[v] for v in {v for edge in edges for v in edge}}


def test_a_batch_of_the_sift_spans_no_more_rows_than_its_labels_count(pico):
    # Many bands leave a label few bits for its row. Vertices with only a loop part the rows that have arcs.
    edges = [(30 * a, 30 * b) for a, b in CLIQUES] + [(v, v) for v in range(200_000)]
    options = ("-a", "bands", "--device", "cpu", "--partition", "hash")
    assert pico.cores(pico.write(edge_text(edges)), *options, ranks=2) == igraph_cores(edges)


@pytest.mark.parametrize(("edges", "levels"), [(STARS, 1), (CLIQUES, 60)], ids=["stars", "cliques"])
def test_auto_expects_the_levels_that_the_neighbours_show(pico, edges, levels):
    reason = pico.report(pico.write(edge_text(edges)), "--partition", "hash", ranks=3)["algorithm_reason"]
    assert int(re.search(r"about (\d+) levels", reason)[1]) == pytest.approx(levels, abs=1)


@pytest.mark.parametrize(("parts", "share"), [([0] * 30 + [1] * 436, 2), ([0, 1] * 233, 1)])
def test_auto_sees_whether_a_level_lies_on_one_rank(pico, parts, share):
    ring = [(30 + v, 30 + (v + 1) % 436) for v in range(436)]
    graph = pico.write(edge_text([*itertools.combinations(range(30), 2), *ring]))
    file = pico.write("".join(f"{part}\n" for part in parts), "parts")
    reason = pico.report(graph, "--partition", f"file:{file}", ranks=2)["algorithm_reason"]
    assert f"has {share} times its share" in reason


@pytest.mark.parametrize("room", [24, 64, 96])
def test_the_bands_are_the_same_whether_or_not_a_census_fits_a_meeting(pico, skewed, room):
    arguments = [pico.write(edge_text(skewed)), "-a", "bands", "--partition", "block", "--verify"]
    tight = pico.report(*arguments, ranks=3, env={"PICO_CHUNK_BYTES": room})
    assert tight["supersteps"] == pico.report(*arguments, ranks=3)["supersteps"]


def test_few_levels_are_finished_where_they_lie(pico):
    bands, peel = (pico.report("grid:40", "-a", name, "--verify", ranks=3) for name in ("bands", "peelone"))
    assert bands["arcs_walked"] <= 2 * bands["edges"] and bands["supersteps"] <= peel["supersteps"] + 2


def test_on_gpus_the_bands_travel_through_nccl(emulated, skewed):
    arguments = [emulated.write(edge_text(skewed)), "-a", "bands", "--transport", "nccl", "--trace", "trace"]
    emulated.ok(*arguments, ranks=3, env={"PICO_EMU_COUNTS": "counts"})
    steps = [step for step in json.loads(emulated.read("trace"))["traceEvents"] if step["pid"] == 0]
    sent = [step["args"]["bytes"] for step in steps if "bytes" in step.get("args", {})]
    assert json.loads(emulated.read("counts"))["nccl_bytes"] >= sum(sent) - sent[-4] and sent[-2] > 0


@pytest.mark.parametrize(("degree", "mode"), [("in", "in"), ("total", "all")])
def test_on_gpus_the_bands_also_travel_through_the_hosts(emulated, skewed, degree, mode):
    options = ("-a", "bands", "--device", "cuda", "--transport", "mpi", "--degree", degree, "--repeat", 2)
    expected = igraph.Graph(skewed, directed=True).simplify().coreness(mode)
    cores = emulated.cores(emulated.write(edge_text(skewed)), *options, ranks=3)
    assert cores == {str(v): expected[v] for edge in skewed for v in edge}


def test_a_gpu_needs_little_more_memory_for_bands(emulated):
    def peak(name):
        report = emulated.report("rmat:12", "--device", "cuda", "--transport", "nccl", "-a", name, ranks=4)
        return max(rank["device_bytes"] for rank in report["per_rank"])

    assert peak("peelone") < peak("bands") < 1.6 * peak("peelone")


def test_bands_are_narrower_where_memory_is_short(emulated, skewed):
    arguments = [emulated.write(edge_text(skewed)), "--device", "cuda", "-o", "out"]
    peel = max(
        rank["device_bytes"] for rank in emulated.report(*arguments, "-a", "peelone", ranks=2)["per_rank"]
    )
    roomy = emulated.report(*arguments, "-a", "bands", ranks=2)
    tight = emulated.report(*arguments, "-a", "bands", ranks=2, env={"PICO_EMU_MEMORY": peel * 5 // 4})
    assert parse_cores(emulated.read("out").decode()) == igraph_cores(skewed)
    assert tight["supersteps"] > roomy["supersteps"]


def test_onion_layers_are_refused(pico):
    pico.fails(2, ["bands", "onion"], "grid:3", "--onion", "layers", "-a", "bands")
