"""Directed cores against igraph, onion layers against NetworkX, two-sided cores against a fixed point."""

import csv
import io
import random
from collections import Counter

import igraph
import networkx as nx
import pytest
from harness import ROOT, edge_text, igraph_cores, lines, parse_cores, parse_sided_cores, random_edges

MODES = {"in": "in", "out": "out", "total": "all"}
PARTITIONS = ["hash", "metis", "block", "metis-full"]
SETUPS = [("cpu", 1), ("cpu", 2), ("cpu", 3), ("cpu", 8), ("cuda", 1), ("cuda", 2), ("cuda", 3), ("cuda", 8)]


def arcs_for(seed, vertices=120):
    """With mutual pairs, loops, repeats, and a long tail."""
    arcs = random_edges(vertices, 9 * vertices, seed)
    return [
        *arcs,
        *((b, a) for a, b in arcs[::3]),
        *((v, v + 1) for v in range(vertices, vertices + 9)),
        (999, 999),
    ]


def directed_cores(arcs, degree):
    graph = igraph.Graph.TupleList(arcs, directed=True).simplify()
    return dict(zip(map(str, graph.vs["name"]), graph.coreness(MODES[degree]), strict=True))


def pairs_in(text):
    return [tuple(map(int, line.split())) for line in text.splitlines() if not line.startswith("#")]


@pytest.fixture(params=SETUPS, ids=str)
def setup(request, pico, emulated):
    device, ranks = request.param
    seed = SETUPS.index(request.param) + 1
    program = emulated if device == "cuda" else pico
    options = ["--device", device, "--partition", PARTITIONS[seed % 4], "-t", 3 if ranks < 3 else 1]
    return (
        program,
        seed,
        lambda *arguments: program.ok(*arguments, *options, ranks=ranks, env={"PICO_EMU_SEED": seed}),
    )


@pytest.mark.parametrize("degree", MODES)
def test_directed_cores_and_their_subgraphs(setup, degree):
    program, seed, run = setup
    arcs = arcs_for(seed)
    expected = directed_cores(arcs, degree)
    k = max(expected.values()) // 2
    run(
        program.write(edge_text(arcs)),
        "--degree",
        degree,
        "--verify",
        "--compare",
        "--k-crust",
        999,
        "--members",
        "all",
    )
    assert parse_cores(program.read("all").decode()) == expected
    if seed % 2:
        inside = sorted({(a, b) for a, b in arcs if a != b and min(expected[str(a)], expected[str(b)]) >= k})
        assert pairs_in(run("graph", "--degree", degree, "--k-core", k, "-o", "-").out) == inside


def test_onion_layers(setup):
    program, seed, run = setup
    graph = nx.Graph([(a, b) for a, b in arcs_for(seed) if a != b])
    graph.add_nodes_from([999] * (seed % 2))
    text = edge_text([*graph.edges, *((v, v) for v in nx.isolates(graph))])
    cores, layers = nx.core_number(graph), nx.onion_layers(graph)
    expected = edge_text(
        [("vertex", "core", "layer"), *((v, cores[v], layers[v]) for v in sorted(graph))], "\t"
    )
    assert run(program.write(text), "--onion", "-", "--repeat", 2).out == expected


def two_sided_core(edges, least_first, least_second):
    while True:
        firsts, seconds = (Counter(ends) for ends in zip(*edges, strict=True)) if edges else ({}, {})
        kept = {(a, b) for a, b in edges if firsts[a] >= least_first and seconds[b] >= least_second}
        if kept == edges:
            return sorted(kept)
        edges = kept


def test_two_sided_cores(setup):
    program, seed, run = setup
    rng = random.Random(seed)
    edges = [(a, b // 2) for a, b in random_edges(150, 900, seed)]
    for a, b in [(rng.randint(3, 5), rng.randint(5, 8)), (1, 30) if seed % 2 else (40, 40)]:
        done = run(program.write(edge_text(edges)), "--bipartite", "--k-core", f"{a},{b}", "-o", "-")
        assert pairs_in(done.out) == two_sided_core(set(edges), a, b)


def test_a_side_that_needs_no_neighbours_keeps_all_its_vertices(pico):
    report = pico.report(
        pico.write(lines("1 1;1 2;2 2;3 3")), "--bipartite", "--k-core", "2,0", "--members", "m"
    )
    assert set(parse_sided_cores(pico.read("m").decode())) == {"1/1", "2/1", "2/2", "2/3"}
    assert report["subgraph"] == {"kind": "core", "k": 2, "k_side_2": 0, "vertices": 4, "edges": 2}


@pytest.mark.parametrize(
    ("degree", "cores"),
    [("total", [2, 2, 1]), ("in", [1, 1, 1]), ("out", [1, 1, 0]), ("undirected", [1, 1, 1])],
)
def test_a_mutual_pair_counts_twice_in_the_total(pico, degree, cores):
    assert list(pico.cores(pico.write(lines("0 1;1 0;1 2")), "--degree", degree).values()) == cores


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("%%MatrixMarket matrix coordinate pattern symmetric;2 2 1;2 1", 2),
        ("%%MatrixMarket matrix coordinate pattern general;2 2 1;2 1", 1),
        ("2 1;2;1", 2),
        ("% sym unweighted;1 2", 2),
        ("% asym unweighted;1 2", 1),
        ("p edge 2 1;e 1 2", 2),
        ("p sp 2 1;a 1 2 7", 1),
    ],
)
def test_symmetric_formats_give_both_directions(pico, text, total):
    assert pico.cores(pico.write(lines(text)), "--degree", "total") == {"1": total, "2": total}


@pytest.mark.parametrize("degree", MODES)
def test_the_proof_rejects_a_wrong_directed_result(pico, degree):
    arcs = arcs_for(1)
    expected = directed_cores(arcs, degree)
    pico.write(edge_text(arcs))
    for change, status in ((0, 0), (1, 1), (-1, 1)):
        claims = pico.write(edge_text((expected | {"5": expected["5"] + change}).items()), "claims")
        assert pico.run("verify", "graph", claims, "--degree", degree, ranks=2).status == status


@pytest.mark.parametrize("name", ["g.pico", "g.tsv", "g.mtx"])
def test_conversions_keep_directions(pico, name):
    arcs = (
        [(a + 1, b + 1) for a, b in random_edges(3000, 40000)]
        + [(v, v) for v in range(1, 3003)]
        + [(1, 3002)]
    )
    stored = ["--parts", 3] if name == "g.pico" else []
    pico.ok("convert", pico.write(edge_text(arcs)), name, "--degree", "out", *stored, ranks=2)
    assert pico.cores(name, "--degree", "in") == directed_cores(arcs, "in")
    assert pico.cores(name, "--degree", "total", ranks=3) == directed_cores(arcs, "total")
    assert pico.cores(name, ranks=3) == igraph_cores(arcs)


def test_the_stored_directed_fixture_still_opens(pico):
    arcs = [(10, 20), (20, 10), (20, 30), (30, 10), (30, 40)]
    for degree in MODES:
        assert pico.cores(ROOT / "tests/fixtures/directed-v2.pico", "--degree", degree) == directed_cores(
            arcs, degree
        )


def test_shells_count_arcs(pico):
    text = pico.ok(pico.write(lines("0 1;1 0;1 2")), "--degree", "total", "--shells", "-").out
    assert [row["core_edges"] for row in csv.DictReader(io.StringIO(text), delimiter="\t")] == ["3", "3", "2"]


def test_what_cannot_be_served_is_a_usage_error(pico):
    pico.ok("convert", "grid:3", "g.pico")
    pico.fails(2, ["without directions", "convert", "--degree in"], "g.pico", "--degree", "in")
    pico.fails(2, ["histocore", "directed", "peelone"], "grid:3", "--degree", "in", "-a", "histocore")
    pico.fails(2, ["hybrid", "onion"], "grid:3", "--onion", "layers", "-a", "hybrid", ranks=2)
    pico.fails(2, ["--bipartite"], "grid:3", "--k-core", "2,3")
    pico.fails(2, ["--k-shell"], "grid:3", "--bipartite", "--k-shell", "2,3")
    pico.fails(2, ["no directions"], "convert", "grid:3", "g.graph", "--degree", "in")
