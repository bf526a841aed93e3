"""Cores by strength, against a plain heap in exact arithmetic."""

import csv
import io
import json
import random
import struct
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from harness import ROOT, edge_text, heap_cores, igraph_cores, lines, random_edges, weighted_edges

pytestmark = pytest.mark.sanitized
EDGES = weighted_edges(300, 2500)
CORES = heap_cores(EDGES)
TABLE = "from,to,volume\n" + edge_text(EDGES, ",")
SIMPLE = nx.Graph((a, b, {"weight": float(w)}) for a, b, w in weighted_edges(40, 400) if a != b)
SIMPLE = nx.convert_node_labels_to_integers(SIMPLE)


def rows_of(text, delimiter="\t"):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))[1:]


def cores(pico, *arguments, warns=None, **options):
    result = pico.ok(*arguments, "-o", "-", **options)
    assert [warns in said for said in result.said("warning")] == [True] * bool(warns)
    return {row[0]: Decimal(row[1]) for row in rows_of(result.out)}


def test_the_bytes_are_the_same_on_any_ranks_and_threads(pico):
    edges = weighted_edges(3000, 40000)
    graph = pico.write(edge_text(edges))
    expected = pico.ok(graph, "--weight", 3, "-t", 1, "-o", "-").out
    assert {vertex: Decimal(core) for vertex, core in rows_of(expected)} == heap_cores(edges)
    for ranks, threads in [(1, 2), (1, 16), (2, 3), (5, 1)]:
        options = ["--weight", 3, "-t", threads, "--verify", "--compare", "--repeat", 2, "-o", "-"]
        assert pico.ok(graph, *options, ranks=ranks).out == expected


def test_weights_of_1_give_the_ordinary_core_numbers(pico):
    edges = {(min(edge), max(edge)) for edge in random_edges(500, 4000)}
    plain = pico.ok(pico.write(edge_text(edges)), "-o", "-").out
    assert pico.ok("graph", "--weight", "count", "-o", "-").out == plain
    assert pico.ok(pico.write(edge_text(edges, end=" 1.0\n")), "--weight", "value", "-o", "-").out == plain
    assert pico.cores("graph") == igraph_cores(edges)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("text", "weight"),
    [
        (TABLE, "volume"),
        (TABLE, "value"),
        (TABLE.replace("volume", "count"), "count"),
        ("w,a,b\n" + edge_text([(w, a, b) for a, b, w in EDGES], ","), "W"),
        (edge_text([(w * 1000, a, b) for a, b, w in EDGES]).replace(".000 ", "e-3 "), 1),
        (
            "from;to;kind;t\n"
            + edge_text([(a, b, "x", w) for a, b, w in EDGES], ";", "\r\n").replace(".", ","),
            4,
        ),
        ("".join(f"{a} {b} {{'kind': 'x', 'weight': {w}}}\n" for a, b, w in EDGES), "weight"),
        ("".join(f"{a} {b} {{'t': np.float64({w})}}\n" for a, b, w in EDGES), "t"),
        ("".join(f'{a}\t{b}\t"{w:.25f}"\n' for a, b, w in EDGES), "value"),
    ],
    ids=range(9),
)
def test_a_table_gives_its_weights(pico, text, weight, ranks):
    assert cores(pico, pico.write(text), "--weight", weight, ranks=ranks) == CORES


def test_labels_sides_gaps_and_folders(pico):
    labelled = [(f"v{a}", f"v{b}", w) for a, b, w in EDGES]
    text = "from,to,w\n" + edge_text(labelled, ",") + "alone,,\n"
    assert cores(pico, pico.write(text), "--weight=w", "--missing=") == heap_cores(labelled) | {"alone": 0}
    sided = rows_of(pico.ok(pico.write(TABLE), "--weight=3", "--bipartite", "-o", "-", ranks=2).out)
    expected = heap_cores([(f"1/{a}", f"2/{b}", w) for a, b, w in EDGES])
    assert {f"{side}/{vertex}": Decimal(core) for vertex, core, side in sided} == expected
    pico.write("from,to,w\n" + edge_text(EDGES[:900], ","), "parts/part-0.csv")
    pico.write("w,from,to\n" + edge_text([(w, a, b) for a, b, w in EDGES[900:]], ","), "parts/part-1.csv")
    assert cores(pico, "parts", "--weight=w") == CORES
    assert cores(pico, pico.write(TABLE), "--weight=count") == heap_cores([(a, b, 1) for a, b, _ in EDGES])


@pytest.mark.parametrize("degree", ["in", "out", "total"])
def test_directed_strengths(pico, degree):
    options = ["--weight", 3, "--degree", degree, "--verify", "--compare"]
    assert cores(pico, pico.write(TABLE), *options, ranks=3) == heap_cores(EDGES, degree)
    pico.ok("convert", "graph", "g.pico", *options[:4])
    assert cores(pico, "g.pico", *options) == heap_cores(EDGES, degree)
    assert cores(pico, "g.pico", *options[:2]) == CORES


def write_dimacs(graph, path):
    rows = [("a", a + 1, b + 1, w) for a, b, w in graph.edges(data="weight")]
    path.write_text(f"p sp {len(graph)} {len(rows)}\n" + edge_text(rows))


def write_metis(graph, path):
    rows = [[f"{u + 1} {data['weight']}" for u, data in graph[v].items()] for v in graph]
    path.write_text(f"{len(graph)} {graph.size()} 001\n" + edge_text(rows))


def matrix(graph):
    return scipy.sparse.csr_matrix(nx.to_numpy_array(graph))


WRITERS = {
    "g.gr": write_dimacs,
    "g.metis": write_metis,
    "out.g": lambda g, path: path.write_text("% sym posweighted\n" + edge_text(g.edges(data="weight"))),
    "lower.mtx": lambda g, path: scipy.io.mmwrite(path, matrix(g), symmetry="symmetric", precision=6),
    "both.mtx": lambda g, path: scipy.io.mmwrite(path, matrix(g), symmetry="general", precision=6),
    "dense.mtx": lambda g, path: scipy.io.mmwrite(path, matrix(g).toarray(), precision=6),
    "g.npz": lambda g, path: scipy.sparse.save_npz(path, matrix(g)),
    "single.npz": lambda g, path: scipy.sparse.save_npz(path, matrix(g).astype("float32")),
    "g.npy": lambda g, path: np.save(path, np.array(list(g.edges(data="weight")))),
    "matrix.txt": lambda g, path: np.savetxt(path, matrix(g).toarray(), "%g"),
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.gml": nx.write_gml,
    "g.net": nx.write_pajek,
}


@pytest.mark.parametrize("name", WRITERS)
def test_formats_with_a_value_for_each_edge(pico, name):
    WRITERS[name](SIMPLE, pico.folder / name)
    found = cores(pico, name, "--weight", "value", ranks=2)
    assert sorted(found.values()) == sorted(heap_cores(SIMPLE.edges(data="weight")).values())


def test_a_documents_other_attributes_and_defaults(pico):
    graph = nx.Graph([(0, 1, {"calls": 2}), (1, 2, {"calls": 0.5}), (0, 2, {"calls": 4})])
    for name in ("g.graphml", "g.gexf", "g.gml"):
        WRITERS[name](graph, pico.folder / name)
        assert cores(pico, name, "--weight", "calls") == {"0": 4, "1": 2.5, "2": 4}
    assert cores(pico, "g.gexf", "--weight", "value") == {"0": 2, "1": 2, "2": 2}
    pico.fails(3, ["g.graphml:", "missing"], "g.graphml", "--weight", "value")
    graph.graph["edge_default"] = {"calls": 3}
    graph.add_edge(2, 3)
    graph[1][2]["calls"] = 1
    nx.write_graphml(graph, pico.folder / "g.graphml")
    assert cores(pico, "g.graphml", "--weight", "calls") == {"0": 4, "1": 3, "2": 4, "3": 3}


def test_a_table_that_lists_both_ends_is_warned_of(pico):
    once = list(SIMPLE.edges(data="weight"))
    graph = pico.write(edge_text([*once, *((b, a, w) for a, b, w in once)]))
    assert cores(pico, graph, "--weight=3", warns="both ends", ranks=2) == heap_cores(once * 2)
    assert cores(pico, graph, "--weight=3", "--degree=out") == heap_cores(once)


def test_typed_digits_lose_nothing(pico):
    for weights in (["4000000000000000001", "4000000000000000002"], ["1e-30", "3.5e-25"], ["0.1", "1e15"]):
        edges = [(0, 1, weights[0]), (1, 2, weights[1]), (0, 2, weights[0])]
        assert cores(pico, pico.write(edge_text(edges)), "--weight=3") == heap_cores(edges)
    apart = [(2 * i, 2 * i + 1, 8 * 10**18) for i in range(9)]  # only a vertex's own sum is limited
    report = pico.report(pico.write(edge_text(apart)), "--weight=3", ranks=2)
    assert (report["kmax"], report["core_sum"]) == (8 * 10**18, 18 * 8 * 10**18)


def test_rounding_says_to_what(pico):
    rng = random.Random(1)
    edges = [(a, b, rng.random() * 10 ** rng.randint(-9, 4)) for a, b, _ in EDGES]
    places = pico.report(pico.write(edge_text(edges)), "--weight=3")["weights"]["places"]
    rounded = [(a, b, Decimal(str(w)).quantize(Decimal(10) ** -places, "ROUND_HALF_UP")) for a, b, w in edges]
    assert places >= 13
    for ranks in (1, 3):
        assert cores(pico, "graph", "--weight=3", warns=f"{places} decimal", ranks=ranks) == heap_cores(
            rounded
        )


@pytest.mark.parametrize(
    ("weight", "cause"),
    [
        ("-2", "negative"),
        ("", "missing"),
        ("NA", "missing"),
        ("inf", "finite"),
        ("3 kg", "finite"),
        ("1e19", "overflow"),
        ("8999999999999999999", "overflow"),
        ('"1,250"', "thousands"),
    ],
)
def test_a_bad_weight_names_its_line(pico, weight, cause):
    text = TABLE + f"1,2,{weight}\n3,4,5\n"
    pico.write("old", "cores")
    pico.fails(3, [f"graph:{len(EDGES) + 2}:", cause], pico.write(text), "--weight=3", "-o", "cores", ranks=3)
    pico.fails(3, [f":{len(EDGES) + 2}:", cause], "-", "--weight=3", stdin=text.encode())
    assert pico.read("cores") == b"old"


def test_what_cannot_be_done_is_refused(pico):
    graph = pico.write(TABLE)
    for words, *options in [
        (["--onion"], "--onion", "x"),
        (["--tree"], "--tree", "x"),
        (["--shells"], "--shells", "x"),
        (["A,B"], "--k-core", "1,2", "--bipartite"),
        (["use bands"], "-a", "histocore"),
        (["fractions"], "-o", "x.npy"),
        (["none of its 3 columns", "volume"], "--weight", "size"),
        (["none of its 3 columns"], "--weight", "4"),
        (["one of the ends"], "--weight", "to"),
    ]:
        pico.fails(2, words, graph, "--weight=3", *options)
    pico.fails(2, ["unless there is a --weight"], graph, "--k-core", "2.5")
    pico.fails(2, ["--weight count"], "grid:3", "--weight=value")
    pico.fails(2, ["--weight count"], pico.write(lines("1 2 3;2 3"), "g.adjlist"), "--weight=value")
    pico.fails(3, ["two weights"], pico.write(lines("2 1 1;2 5;1 6"), "g.metis"), "--weight=value")
    pico.fails(3, ["no edge weights"], pico.write(lines("2 1;2;1"), "g.metis"), "--weight=value")


def test_subgraphs_at_a_decimal_level(pico):
    level = sorted(CORES.values())[150]
    inside = {vertex for vertex, core in CORES.items() if core >= level}
    rows = [edge for edge in EDGES if {str(edge[0]), str(edge[1])} <= inside]
    outputs = ["--members", "m", "--components", "--rows", "r", "-o", "sub.csv", "--report", "-"]
    result = pico.ok(pico.write(TABLE), "--weight=3", "--k-core", level, *outputs, ranks=3)
    report = json.loads(result.out, parse_float=Decimal)
    assert (report["kmax"], report["core_sum"]) == (max(CORES.values()), sum(CORES.values()))
    assert (report["subgraph"]["k"], report["subgraph"]["components"]) == (level, 1)
    kept = {vertex: CORES[vertex] for vertex in inside}
    assert {vertex: Decimal(core) for vertex, core, _ in rows_of(pico.read("m").decode())} == kept
    assert pico.read("r").decode() == "from,to,volume\n" + edge_text(rows, ",")
    assert cores(pico, "sub.csv", "--weight=weight") == kept
    above = level + Decimal("0.00001")
    for option, value, is_chosen in [
        ("--k-core", above, lambda core: core > level),
        ("--k-crust", above, lambda core: core <= level),
        ("--k-shell", level, lambda core: core == level),
        ("--k-shell", above, lambda core: False),
        ("--k-crust", "max", lambda core: core < max(CORES.values())),
    ]:
        chosen = pico.report("graph", "--weight=3", option, value)["subgraph"]["vertices"]
        assert chosen == sum(map(is_chosen, CORES.values()))
    pico.ok("graph", "--weight=3", "--k-core", level, "-o", "sub.graphml")
    assert dict(nx.read_graphml(pico.folder / "sub.graphml").nodes(data="core")) == {
        vertex: float(core) for vertex, core in kept.items()
    }


def test_verify_diff_and_a_table_of_nodes(pico):
    right = edge_text(CORES.items())
    wrong = edge_text((CORES | {"7": CORES["7"] + Decimal("0.001")}).items())
    pico.ok(pico.write(TABLE), "--weight=3", "-o", "cores.csv")
    pico.ok("verify", "graph", pico.write(right, "right"), "--weight=3", ranks=2)
    column = edge_text((CORES[vertex],) for vertex in sorted(CORES, key=int))
    pico.ok("verify", "graph", pico.write(column, "column"), "--weight=3")
    pico.fails(1, ["wrong"], "verify", "graph", pico.write(wrong, "wrong"), "--weight=3", ranks=2)
    pico.fails(3, ["--weight"], "verify", "graph", "right")
    pico.ok("diff", "right", "cores.csv")
    pico.fails(1, ["vertex 7 ", str(CORES["7"].normalize())], "diff", "wrong", "cores.csv")
    nodes = pico.write("id,name\n" + "".join(f"{vertex},x\n" for vertex in CORES), "nodes.csv")
    joined = rows_of(pico.ok("graph", "--weight=3", "--nodes", nodes, "-o", "-", ranks=2).out, ",")
    assert {vertex: Decimal(core) for vertex, _, core in joined} == CORES


@pytest.mark.parametrize("name", ["g.pico", "g.tsv", "g.csv", "g.mtx", "g.graphml", "g.gexf", "g.graph"])
def test_convert_keeps_the_weights(pico, name):
    edges = [(a + 1, b + 1, w * 1000 if name == "g.graph" else w) for a, b, w in EDGES]
    pico.ok("convert", pico.write(edge_text(edges)), name, "--weight=3", ranks=3)
    assert cores(pico, name, "--weight=value", ranks=2) == heap_cores(edges)
    assert pico.cores(name) == igraph_cores([edge[:2] for edge in edges])


def test_only_weights_need_version_3(pico):
    def version(*options):
        pico.ok("convert", pico.write(TABLE), "g.pico", *options)
        return struct.unpack_from("<Q", pico.read("g.pico"), 8)[0]

    assert version() == 1
    pico.fails(2, ["without weights"], "g.pico", "--weight=count")
    assert (version("--bipartite"), version("--weight=3", "--parts=2")) == (2, 3)
    assert cores(pico, "g.pico", "--weight=value", ranks=2) == CORES
    pico.fails(2, ["--weight value"], "g.pico", "--weight=count")
    stored = ROOT / "tests/fixtures/weighted-v3.pico"
    expected = heap_cores([("a", "b", "2.5"), ("b", "c", "0.25"), ("a", "c", 4), ("c", "d", "1.125")])
    assert cores(pico, stored, "--weight=value") == expected
