"""Tables whose first two columns may not be the ends: read rightly, or warned of; and no false alarms."""

import gzip
import random

import networkx as nx
import numpy as np
import pytest
from harness import edge_text, igraph_cores, lines, parse_cores, random_edges

pytestmark = pytest.mark.sanitized
EDGES = [(a, b) for a, b in random_edges(80, 300, first=1) if a != b]
WORDS = [(f"w{a}", f"w{b}") for a, b in EDGES]
PATH = [(v, v + 1) for v in range(1, 60)]
FAR = [(a + 50, b + 50) for a, b in EDGES]
GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
TREE = [(v, v // 3) for v in range(3, 90)]


def noise(index, limit):
    return random.Random(index).randrange(limit)


def rows(edges, shape, header="", separator=","):
    return (header and header + "\n") + edge_text(
        [shape(i, a, b) for i, (a, b) in enumerate(edges)], separator
    )


def between(index, a, b):
    return a, ["likes", "knows", "owes"][index % 3], b


CLEAR = {
    "triples of words": (rows(WORDS, between, separator="\t"), WORDS),
    "subject and object": (rows(WORDS[:5], between, "subject,predicate,object"), WORDS[:5]),
    "types after names": (rows(EDGES, between, "head_id:token,relation:token,tail_id:token"), EDGES),
    "names before roles": (rows(EDGES, between, "who:START_ID(P),:TYPE,whom:END_ID(P)"), EDGES),
    "twins apart": (rows(EDGES, between, "gene_1_id,kind,gene_2_id"), EDGES),
    "twins after an id": (
        rows(EDGES, lambda i, a, b: (9000 + i, a, b), "#Pair ID\tPartner A\tPartner B", "\t"),
        EDGES,
    ),
    "names in a comment": (rows(EDGES, lambda i, a, b: (9000 + i, a, b), "# time src dst", " "), EDGES),
    "a comment in prose": (
        rows(EDGES, lambda i, a, b: (a, b, 0.5, 9000 + i), "# from source to target", " "),
        EDGES,
    ),
    "years after twins": (
        rows(EDGES, lambda i, a, b: (a, b, 1990 + i % 9, 2001), "club1,club2,from,to"),
        EDGES,
    ),
    "a parent column": (rows(TREE, lambda i, a, b: (a, f"n{a}", b), "id,name,parent_id"), TREE),
    "double colons": (rows(EDGES, lambda i, a, b: (a, b, 1), separator="::"), EDGES),
    "double bars": (edge_text(WORDS, "||"), WORDS),
    "arrows": (edge_text(EDGES, " -> "), EDGES),
    "arrows between names": (
        "New York -> Oslo\nOslo -> La Paz\n",
        [("New York", "Oslo"), ("Oslo", "La Paz")],
    ),
    "a count of edges": (
        f"{len(EDGES)}\n" + rows(EDGES, lambda i, a, b: (a, b, i % 4), separator=" "),
        EDGES,
    ),
    "triples of numbers": (rows(EDGES, between), EDGES),
    "a time first": (rows(EDGES, lambda i, a, b: (9000 + i // 3, a, b), separator=" "), EDGES),
    "a row number first": (rows(EDGES, lambda i, a, b: (i, a, b)), EDGES),
    "years": (rows(WORDS, lambda i, a, b: (a, b, 1990 + i % 9, 2001), "who,employer,from,to"), WORDS),
    "an amount first": (rows(WORDS, lambda i, a, b: (noise(i, 900), a, b), "cost,shipper,consignee"), WORDS),
    "the ends' countries": (
        rows(WORDS, lambda i, a, b: (a, b, a[-1] * 2, b[-1] * 2), "who,whom,country_1,country_2"),
        WORDS,
    ),
    "ids and names alike": (
        rows(
            EDGES,
            lambda i, a, b: (i * 0.5, a, f"at {a}", b, f"at {b}"),
            "km,start_stop,start_at,end_stop,end_at",
        ),
        EDGES,
    ),
    "R's row names": (rows(EDGES, lambda i, a, b: (f'"{3 * i + 2}"', a, b), '"from" "to"', " "), EDGES),
    "numbered names": (rows(WORDS, lambda i, a, b: (a, b, 0.5), "0,1,2"), WORDS),
    "a title with a colon": (edge_text([*WORDS, ("w1", "Dune: Two")], ","), [*WORDS, ("w1", "Dune: Two")]),
    "a colon after the ends": (rows(EDGES, lambda i, a, b: (a, b, "type: kin"), separator=" "), EDGES),
    "weights in dictionaries": (rows(TREE, lambda i, a, b: (a, b, {"weight": 4}), separator=" "), TREE),
    "commas in dictionaries": (rows(WORDS, lambda i, a, b: (a, b, {"a": "b", "c": 1}), separator=" "), WORDS),
    "a vertex called Target": (
        rows([*WORDS, ("w1", "Target")], lambda i, a, b: (a, b, 1), "Source,Target,Weight"),
        [*WORDS, ("w1", "Target")],
    ),
    "a grid's adjacency list": ("\n".join(nx.generate_adjlist(GRID)), GRID.edges),
    "weights": (rows(EDGES, lambda i, a, b: (a, b, 1 + noise(i, 80))), EDGES),
    "weights on a path": (rows(PATH, lambda i, a, b: (a, b, 1 + noise(i, 60))), PATH),
    "weights on a tree": (rows(TREE, lambda i, a, b: (a, b, 1 + noise(i, 5))), TREE),
    "weights on some rows": (
        rows(PATH, lambda i, a, b: (a, b, 1 + noise(i, 9))[: 2 + i % 2], separator=" "),
        PATH,
    ),
    "weights and times": (rows(EDGES, lambda i, a, b: (a, b, 1, 1500000000 + i), separator=" "), EDGES),
    "lists of times": (rows(EDGES, lambda i, a, b: (a, b, *range(7000, 7001 + i % 8)), separator=" "), EDGES),
    "binary features": (rows(EDGES, lambda i, a, b: (a, b, *f"{noise(i, 64):06b}")), EDGES),
    "a kind after the ends": (
        rows(WORDS, lambda i, a, b: (a, b, ["friend", "kin"][i % 2]), separator=" "),
        WORDS,
    ),
    "free text": (rows(WORDS, lambda i, a, b: (a, b, *["met", "at", "work"][: i % 4]), separator=" "), WORDS),
    "dictionaries": (
        "\n".join(nx.generate_edgelist(nx.Graph([(a, b, {"weight": 2, "kind": "a b"}) for a, b in WORDS]))),
        WORDS,
    ),
    "empty dictionaries": ("\n".join(nx.generate_edgelist(nx.Graph(PATH))), PATH),
    "labels with colons": (
        edge_text([(f"GO:{a}", f"GO:{b}") for a, b in PATH]),
        [(f"GO:{a}", f"GO:{b}") for a, b in PATH],
    ),
    "friends": (rows(EDGES, lambda i, a, b: (a, b), "user_id,friend_id"), EDGES),
    "countries": (
        lines("from,to;NA,ZA;NA,AO;BW,NA;ZA,BW"),
        [("NA", "ZA"), ("NA", "AO"), ("BW", "NA"), ("ZA", "BW")],
    ),
    "four rows of four": (lines("1 2 5 100;2 3 4 101;3 1 2 102;3 4 1 103"), [(1, 2), (2, 3), (3, 1), (3, 4)]),
}


@pytest.mark.parametrize("case", CLEAR)
def test_clear_evidence_is_followed_in_silence(pico, case):
    text, edges = CLEAR[case]
    assert pico.quiet_cores(pico.write(text)) == igraph_cores(edges)


DOUBTFUL = {
    "a tie with a row's number": (
        rows(TREE, lambda i, a, b: (i, b, a), separator=" "),
        ["--columns", "2,3"],
        TREE,
    ),
    "pandas's numbers for names": ("0,1\n" + edge_text(FAR, ","), ["--header", "yes"], FAR),
    "longer rows far down": (
        edge_text([*((v, v % 7) for v in range(100, 700)), (1, 2, 3, 4)]),
        ["--format", "adjlist"],
        [*((v, v % 7) for v in range(100, 700)), (1, 2), (1, 3), (1, 4)],
    ),
    "nearest neighbours": (
        edge_text([v, *((v + step) % 30 for step in (1, 2, 5, 7))] for v in range(30)),
        ["--format", "adjlist"],
        [(v, (v + step) % 30) for v in range(30) for step in (1, 2, 5, 7)],
    ),
    "a weighted, one-way matrix": (
        lines("0 2 3 0;0 0 4 0;0 0 0 5;0 0 0 0"),
        ["--format", "matrix"],
        [(0, 1), (0, 2), (1, 2), (2, 3)],
    ),
    "NA among numbers": (edge_text([*EDGES, (1, "NA")], ","), ["--missing", "NA"], EDGES),
    "NULL among words": (
        edge_text([*WORDS, ("w1", "NULL"), ("NULL", "w2")], " "),
        ["--missing", "NULL"],
        WORDS,
    ),
    "-1 for no parent": (edge_text([(1, -1), (2, -1), *TREE]), ["--missing", "-1"], TREE),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubt_names_the_option_that_settles_it(pico, case):
    text, option, edges = DOUBTFUL[case]
    warnings = pico.ok(pico.write(text)).said("warning")
    assert len(warnings) == 1
    assert " ".join(option) in warnings[0]
    assert pico.quiet_cores("graph", *option) == igraph_cores(edges)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (edge_text(zip(*EDGES, strict=True), ","), "two rows"),
        (lines(",a,b,c;a,0,1,1;b,1,0,1;c,1,1,0;Total,2,2,2"), "remove any totals"),
        (
            rows([*EDGES, map(sum, zip(*EDGES, strict=True))], lambda i, a, b: ("x", a, b), "day,from,to"),
            "sum of",
        ),
        (lines("San Jose Reno;Reno San Diego;San Diego San Jose;Elko Reno"), "separator"),
        (lines("from,to;9.87654E+15,9.87655E+15;9.87655E+15,7"), "digits"),
        (rows(EDGES, lambda i, a, b: (a, b, 5), "userId,movieId,rating"), "--bipartite"),
        (rows(EDGES, lambda i, a, b: (a, b, 5, 9000), separator="::"), "--bipartite"),
        (
            rows([*((v + 900, v % 50) for v in range(40000)), (7, 9)], lambda i, a, b: (a, b), "oar,boat"),
            "--bipartite",
        ),
        (edge_text([(v % 40, noise(v, 130)) for v in range(900)]), "--bipartite"),
        (rows(EDGES, lambda i, a, b: (a, b, i % 2), "ego,alter,tie"), "--drop-zeros"),
        (rows(EDGES, lambda i, a, b: (a, a)), "every row was a loop"),
        (rows(EDGES, lambda i, a, b: (a, i + 0.5), "id,score"), "fractions"),
        (
            rows(WORDS, lambda i, a, b: (i, "pp", f"{a} (pp) {b}"), "SUID,shared interaction,name"),
            "Cytoscape",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_a_doubt_names_its_cause_unless_the_format_is_given(pico, text, word):
    assert word in pico.ok(pico.write(text), ranks=2).said("warning")[0]
    assert pico.ok("graph", "--format", "edgelist", "--columns", "1,2").said("warning") == []


def test_a_missing_end_leaves_the_other_as_a_vertex(pico):
    name = pico.write(lines("source,target;1,2;3,;,4;0,5;0,0"))
    pico.fails(3, ["graph:3", "--missing ''"], name)
    assert pico.quiet_cores(name, "--missing", "") == {"0": 1, "1": 1, "2": 1, "3": 0, "4": 0, "5": 1}
    assert pico.quiet_cores(name, "--missing", "0", ranks=3) == {"1": 1, "2": 1, "3": 0, "4": 0, "5": 0}
    assert pico.report(name, "--missing", "0")["self_loops"] == 0


def test_a_lone_count_may_be_of_the_vertices(pico):
    assert pico.quiet_cores(pico.write("62\n" + edge_text(PATH))) == igraph_cores(PATH, range(1, 63))
    assert "truncated" in pico.ok(pico.write("500\n" + edge_text(PATH))).said("warning")[0]
    pico.fails(3, ["graph:1", "--skip-lines 1"], pico.write("7\n" + edge_text(PATH)))


def test_any_separator_can_be_given(pico):
    assert pico.quiet_cores(
        pico.write(edge_text(EDGES * 200, "<SEP>")), "--separator", "<SEP>", ranks=3
    ) == igraph_cores(EDGES)


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode(), 1)])
def test_the_ends_are_found_in_a_long_sorted_file(pico, pack):
    edges = sorted(nx.gnm_random_graph(20000, 60000, 1).edges)
    graph = pico.write(pack(rows(edges, lambda i, a, b: (1 + noise(i, 9), a, b))))
    assert pico.quiet_cores(graph, ranks=2) == igraph_cores(edges)
    assert "columns 2 and 3 by what they hold" in pico.report(graph)["read_as"]


def test_an_arrays_ends_are_found_too(pico):
    np.save(pico.folder / "g.npy", [(i + 0.5, a, b) for i, (a, b) in enumerate(EDGES)])
    assert (
        pico.quiet_cores("g.npy", ranks=2)
        == pico.quiet_cores("g.npy", "--columns", "3,2")
        == igraph_cores(EDGES)
    )


def test_a_header_whose_word_is_a_label_is_told_of(pico):
    edges = [("water", "river"), ("river", "source"), ("water", "lake")]
    result = pico.ok(pico.write("source,target\n" + edge_text(edges, ",")), "-o", "-")
    assert parse_cores(result.out) == igraph_cores(edges) and "--header no" in result.said("warning")[0]


def test_a_neighbour_0_is_no_degree(pico):
    edges = [*((v, 0) for v in range(2, 400)), (400, 1), (400, 2)]
    graph = pico.write(edge_text([*edges[:-2], (400, 1, 2)]))
    assert pico.quiet_cores(graph, "--format", "adjlist") == igraph_cores(edges)


def test_a_missing_number_may_be_spelled_as_a_float(pico):
    graph = pico.write(edge_text([*((float(a), float(b)) for a, b in TREE), (1.0, -1.0), (2.0, -1.0)]))
    assert pico.quiet_cores(graph, "--missing", "-1") == igraph_cores(TREE)


def test_an_array_takes_the_options_that_its_doubts_name(pico):
    np.save(pico.folder / "g.npy", [(a, b, 0.5) for a, b in [*TREE, (1, -1), (2, -1)]])
    assert "--missing -1" in pico.ok("g.npy").said("warning")[0]
    assert pico.quiet_cores("g.npy", "--missing", "-1", "--format", "edgelist") == igraph_cores(TREE)


def test_names_that_are_alike_or_reversed_settle_a_doubt(pico):
    arcs = [(f"10.0.{i}.7", f"10.9.9.{i * i % 7}") for i in range(150)]
    rows = [(*arc, f"flaw {i % 11}", i % 5) for i, arc in enumerate(arcs)]
    text = "callerIP,hostIP,finding,tries\n" + edge_text(rows, ",")
    assert pico.quiet_cores(pico.write(text)) == igraph_cores(arcs)
    text = "dstAccount,srcAccount\nbo,al\ncy,bo\nbo,cy\n"
    assert pico.quiet_cores(pico.write(text), "--degree", "in") == {"al": 0, "bo": 1, "cy": 1}


def test_a_header_below_groups_of_columns(pico):
    table = "Details,Values,,\nday,cost,shipper,consignee\n" + "".join(
        f"2024-03-{10 + i % 19},{i * 37 % 900}.25,firm{a},firm{b}\n" for i, (a, b) in enumerate(EDGES)
    )
    assert pico.quiet_cores(pico.write(table)) == igraph_cores([(f"firm{a}", f"firm{b}") for a, b in EDGES])
