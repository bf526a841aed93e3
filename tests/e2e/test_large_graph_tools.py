"""Partitions, the .pico format, conversion, generators and planning."""

import random
import struct
import subprocess

import pytest
from harness import ROOT, edge_text, igraph_cores, random_edges

pytestmark = pytest.mark.sanitized
EDGES = [*random_edges(300, 1500), (777, 777)]


def read_edges(text):
    return [tuple(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize("rename", [int, lambda v: 50 - v, lambda v: f"ü{v}"])
def test_any_rank_count_reads_any_pico_file(pico, rename):
    edges = [(rename(a), rename(b)) for a, b in EDGES]
    graph = pico.write(edge_text(edges))
    pico.ok("convert", graph, "one.pico")
    pico.ok("convert", graph, "three.pico", ranks=3)
    assert pico.read("one.pico") == pico.read("three.pico")
    for ranks in (1, 5):
        assert pico.cores("one.pico", ranks=ranks) == igraph_cores(edges)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("numbers", {"-7": 2, "3": 2, "5000000000": 2, "8": 1, "9": 0}),
        ("labels", {"Ada": 2, "Bo b": 2, "Zoë": 2, "x": 1}),
    ],
)
def test_version_1_files_still_open(pico, name, expected):
    stored = ROOT / f"tests/fixtures/version-1-{name}.pico"
    assert pico.cores(stored) == expected
    assert pico.cores(stored, ranks=2) == expected
    assert pico.report(stored, ranks=2)["partition"]["method"] == "stored"


def test_a_stored_partition_serves_its_own_rank_count(pico):
    made = pico.report("convert", pico.write(edge_text(EDGES)), "g.pico", "--parts", 3)["partition"]
    used = pico.report("g.pico", ranks=3)["partition"]
    assert (used["method"], used["cut_edges"], used["imbalance"]) == (
        "stored",
        made["cut_edges"],
        made["imbalance"],
    )
    assert pico.report("g.pico", ranks=2)["partition"]["method"] == "metis"
    assert pico.report("g.pico", "--partition", "hash", ranks=3)["partition"]["method"] == "hash"


def test_damaged_pico_files_are_refused(pico):
    pico.ok("convert", "rmat:13", "g.pico", "--parts", 2)
    good = pico.read("g.pico")
    pico.fails(3, ["version 4", "newer"], pico.write(good[:8] + struct.pack("<Q", 4) + good[16:]))
    for size in (20, len(good) // 2, len(good) - 1):
        pico.fails(3, ["truncated or altered"], pico.write(good[:size]))
    for i, place in enumerate([6, 17, 100, *range(len(good) - 1, 100, -len(good) // 7)]):
        altered = good[:place] + bytes([good[place] ^ 4]) + good[place + 1 :]
        pico.fails(3, ["truncated or altered"], pico.write(altered), ranks=1 + i % 2)


@pytest.mark.parametrize("name", ["g.txt", "g.csv.gz", "g.npy", "g.mtx", "g.graph"])
def test_conversions_read_back(pico, name):
    pico.ok("convert", pico.write(edge_text(EDGES)), name, ranks=3)
    expected = igraph_cores(EDGES)
    if name in ("g.mtx", "g.graph"):
        expected = {str(place): expected[v] for place, v in enumerate(sorted(expected, key=int), 1)}
    assert pico.cores(name) == expected


def test_partition_files_go_both_ways_with_gpmetis(pico):
    pico.ok("convert", "grid:30", "g.graph")
    printed = subprocess.run(
        ["gpmetis", "g.graph", "3"], cwd=pico.folder, capture_output=True, text=True, check=True
    ).stdout
    report = pico.report(
        "g.graph", "--partition", "file:g.graph.part.3", "--save-partition", "saved", ranks=3
    )
    assert f"Edgecut: {report['partition']['cut_edges']}," in printed
    assert pico.read("saved") == pico.read("g.graph.part.3")


@pytest.mark.parametrize(
    ("text", "words"), [("0\n1\n0\n", ["3 lines", "4 vertices"]), ("0\n1\n2\n0\n", ["parts:3:", "0 to 1"])]
)
def test_wrong_partition_files(pico, text, words):
    pico.fails(3, words, "grid:2", "--partition", "file:" + pico.write(text, "parts"), ranks=2)


STALLERS = {
    "stars": [(hub * 20000, hub * 20000 + leaf) for hub in range(4) for leaf in range(1, 20000)],
    "isolated": [(v, v) for v in range(60000)] + random_edges(3000, 9000),
    "pairs": [(v, v + 40000) for v in range(40000)],
}


@pytest.mark.parametrize("name", STALLERS)
def test_graphs_that_stall_coarsening_are_balanced(pico, name):
    report = pico.report(pico.write(edge_text(STALLERS[name])), ranks=3)
    assert report["partition"]["imbalance"] <= 1.10
    assert report["core_sum"] == sum(igraph_cores(STALLERS[name]).values())


def test_the_partition_is_repeatable_and_finds_structure(pico):
    pico.ok("generate", "grid", "--width", 200, "-o", "g")
    for name, threads, seed in [("a", 1, 1), ("b", 2, 1), ("c", 1, 2)]:
        report = pico.report("g", "--save-partition", name, "-t", threads, "--seed", seed, ranks=4)
        assert report["partition"]["cut_edges"] < 3 * 400  # two straight cuts take 400
    assert pico.read("a") == pico.read("b") != pico.read("c")


def test_communities_with_shuffled_ids_are_found_on_any_thread_count(pico):
    """64 random groups, joined by 5% of the edges. Long rows are sampled, and ranges of ids are no help."""
    rng = random.Random(3)
    ids = rng.sample(range(64000), 64000)
    ends = [rng.randrange(64000) for _ in range(600000)]
    others = [
        rng.randrange(64000) if rng.random() < 0.05 else v - v % 1000 + int(1000 * rng.random() ** 2)
        for v in ends
    ]
    graph = pico.write(edge_text((ids[a], ids[b]) for a, b in zip(ends, others, strict=True)))
    for threads in (1, 3):
        report = pico.report(graph, "--save-partition", threads, "-t", threads, "--verify", ranks=4)
        assert report["partition"]["cut_edges"] < 0.15 * report["edges"]  # at random it is 0.75
        assert report["partition"]["imbalance"] <= 1.06
    assert pico.read("1") == pico.read("3")


def test_many_parts_are_balanced(pico):
    made = pico.report("convert", "rmat:15", "g.pico", "--parts", 40, ranks=2)["partition"]
    assert made["imbalance"] <= 1.10


def test_rmat_is_the_same_on_any_rank_count_and_in_memory(pico):
    arguments = ["generate", "rmat", "--scale", 10, "--edge-factor", 8, "--seed"]
    text = pico.ok(*arguments, 5, "-o", "-").out
    pico.ok(*arguments, 5, "-o", "g", ranks=3)
    assert pico.read("g").decode() == text != pico.ok(*arguments, 6, "-o", "-").out
    edges = read_edges(text)
    assert len(edges) == 8 << 10 and pico.cores("rmat:10:8:5", ranks=2) == igraph_cores(edges)
    # The busiest source takes the upper half, of probability 0.76, at every level. Unscrambled, it is 0.
    sources = [a for a, _ in edges]
    busiest = max(set(sources), key=sources.count)
    assert busiest != "0" and sources.count(busiest) == pytest.approx(len(edges) * 0.76**10, rel=0.15)


def test_generated_families_have_their_closed_forms(pico):
    grid = pico.report("grid:7:4", ranks=2)
    assert (grid["vertices"], grid["edges"], grid["core_sum"]) == (28, 6 * 4 + 7 * 3, 56)
    expected = {str(18 * copy + v): 9 if v <= 9 else v - 9 for copy in range(2) for v in range(18)}
    assert pico.cores("shells:9:2", ranks=3) == expected
    assert (
        igraph_cores(read_edges(pico.ok("generate", "shells", "--kmax", 9, "--copies", 2, "-o", "-").out))
        == expected
    )


def test_plan_needs_more_ranks_for_less_memory(pico):
    def ranks(memory):
        out = pico.ok("plan", "--vertices", "65e6", "--edges", "1.8e9", "--gpu-memory", memory).out
        return [int(line.split()[1]) for line in out.splitlines()[1:4]]

    # The adjacency alone is 14.4 GB, and histograms and kept rows are as large again.
    assert ranks("80G") == [1, 1, 1]
    peelone, histocore, hybrid = ranks("12G")
    assert 2 <= peelone <= histocore <= hybrid
