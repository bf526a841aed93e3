"""Tables whose first two columns may not be the ends: read rightly, or warned of; and no false alarms."""

import random

import networkx as nx
import pytest
from harness import edge_text, igraph_cores, lines, random_edges

EDGES = [(a, b) for a, b in random_edges(80, 300, first=1) if a != b]
WORDS = [(f"w{a}", f"w{b}") for a, b in EDGES]
PATH = [(v, v + 1) for v in range(1, 60)]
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
    # These were always read rightly.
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
    "triples of numbers": (rows(EDGES, between), ["--columns", "1,3"], EDGES),
    "a time first": (
        rows(EDGES, lambda i, a, b: (9000 + i // 3, a, b), separator=" "),
        ["--columns", "2,3"],
        EDGES,
    ),
    "a row number first": (rows(EDGES, lambda i, a, b: (i, a, b)), ["--columns", "2,3"], EDGES),
    "years": (
        rows(WORDS, lambda i, a, b: (a, b, 1990 + i % 9, 2001), "who,employer,from,to"),
        ["--columns", "1,2"],
        WORDS,
    ),
    "a boss column": (
        rows([(1, 1), (2, 1), *TREE], lambda i, a, b: (a, b, f"n{a}"), "id,boss,name"),
        ["--columns", "1,2"],
        [(2, 1), *TREE],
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
        (lines(",a,b,c;a,0,1,1;b,1,0,1;c,1,1,0;Total,2,2,2"), "names the rows"),
        (lines("San Jose Reno;Reno San Diego;San Diego San Jose;Elko Reno"), "separator"),
        (lines("from,to;9.87654E+15,9.87655E+15;9.87655E+15,7"), "digits"),
        (rows(EDGES, lambda i, a, b: (a, b, 5), "userId,movieId,rating"), "--bipartite"),
        (rows(EDGES, lambda i, a, b: (a, b, 5, 9000), separator="::"), "--bipartite"),
    ],
    ids=["two rows", "row names", "separator", "digits", "two kinds", "ratings"],
)
def test_a_doubt_names_its_cause_unless_the_format_is_given(pico, text, word):
    assert word in pico.ok(pico.write(text), ranks=2).said("warning")[0]
    assert pico.ok("graph", "--format", "edgelist").said("warning") == []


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


def test_unlike_files_in_a_folder_are_not_merged_in_silence(pico):
    pico.write("id,label\n" + edge_text([(f"w{v}", f"Word {v}") for v in range(80)], ","), "data/nodes.csv")
    pico.write("source,target\n" + edge_text(WORDS, ","), "data/edges.csv")
    assert "--member edges.csv" in pico.ok("data", ranks=2).said("warning")[0]
    assert pico.quiet_cores("data", "--member", "edges.csv", ranks=2) == igraph_cores(WORDS)
    pico.fails(3, ["absent.csv"], "data", "--member", "absent.csv")
