"""--rows and --nodes give the user's own tables back."""

import gzip

import pytest
from harness import edge_text, igraph_cores, random_edges

pytestmark = pytest.mark.sanitized
EDGES = random_edges(200, 900)
CORES = igraph_cores(EDGES)
STYLES = {
    "plain": ("", "{a} {b}\n"),
    "columns": ("when,target,note,source\r\n", '2020-01-01,{b},"x, ""y""",{a}\r\n'),
    "labels": ("# about\nsource\ttarget\tweight\n", "v{a}\tv{b}\t0.50\n"),
    "line ends in quotes": ("source,target,text\n", '{a},{b},"one\n1,2"\n'),
    "long separator": ("", "{a}::{b}::5\n"),
}


def rows(edges, row, k=0):
    return "".join(row.format(a=a, b=b) for a, b in edges if min(CORES[str(a)], CORES[str(b)]) >= k)


@pytest.mark.parametrize(("style", "ranks"), [(style, 1 + i % 3) for i, style in enumerate(STYLES)])
def test_rows_keep_their_bytes(pico, style, ranks):
    header, row = STYLES[style]
    pico.ok(pico.write(header + rows(EDGES, row)), "--k-core", 5, "--rows", "kept", ranks=ranks)
    assert pico.read("kept").decode() == header + rows(EDGES, row, 5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_rows_of_compressed_parts(pico, ranks):
    header, row = STYLES["columns"]
    for i in range(3):
        pico.write(gzip.compress((header + rows(EDGES[300 * i :][:300], row)).encode()), f"in/part-{i}.gz")
    pico.ok("in", "--k-core", 5, "--rows", "kept.gz", ranks=ranks)
    assert gzip.decompress(pico.read("kept.gz")).decode() == header + rows(EDGES, row, 5)


def test_rows_of_a_long_pipe(pico):
    header, row = STYLES["columns"]
    result = pico.ok("-", "--k-core", 5, "--rows", "-", stdin=(header + rows(EDGES, row) * 300).encode())
    assert result.out == header + rows(EDGES, row, 5) * 300


def test_rows_of_a_two_sided_core(pico):
    ratings = "user,item,stars\n1,1,5\n1,2,4\n3,1,1\n2,1,3\n2,2,2\n2,3,1\n"
    result = pico.ok(pico.write(ratings), "--bipartite", "--k-core", "2,2", "--verify", "--rows", "-")
    assert result.out == "user,item,stars\n1,1,5\n1,2,4\n2,1,3\n2,2,2\n"
    assert any("but not the subgraph" in warning for warning in result.said("warning"))


def test_rows_need_a_table_and_a_subgraph(pico):
    pico.fails(2, ["--rows", "subgraph"], "grid:3", "--rows", "kept")
    pico.fails(2, ["--rows", "table"], pico.write("p edge 2 1\ne 1 2\n"), "--k-core", 1, "--rows", "kept")


@pytest.mark.parametrize(("prefix", "ranks"), [("", 1), ("", 3), ("v", 1), ("v", 2)])
def test_a_table_of_nodes_gains_a_column(pico, prefix, ranks):
    listed = [*range(209, 4, -1)]
    graph = pico.write(edge_text((f"{prefix}{a}", f"{prefix}{b}") for a, b in EDGES))
    pico.write("name,id\n" + "".join(f'"Doe, {v}",{prefix}{v}\n' for v in listed), "nodes.csv")
    report = pico.report(graph, "--nodes", "nodes.csv", "-o", "out.csv", ranks=ranks)
    assert pico.read("out.csv").decode() == "name,id,core\n" + "".join(
        f'"Doe, {v}",{prefix}{v},{CORES.get(str(v), 0)}\n' for v in listed
    )
    lone = sum(str(v) not in CORES for v in listed)
    assert report["nodes"] == {"without_edges": lone, "unlisted": 5}
    assert report["vertices"] == len(CORES) + lone


def test_a_table_of_nodes_as_a_spreadsheet_saves_it(pico):
    pico.write("sep=;\r\nid;name\r\n1;Ann\r\n9;Di\r\n;\r\n", "nodes.csv")
    result = pico.ok(pico.write("1 2\n2 3\n3 1\n"), "--nodes", "nodes.csv", "-o", "-")
    assert result.out == "id;name;core\r\n1;Ann;2\r\n9;Di;0\r\n"


def test_a_guarded_label_is_told_of_once(pico):
    graph = pico.write("source target\n=a =b\n=b c\n")
    (warning,) = pico.ok(graph, "-o", "out.csv", ranks=2).said("warning")
    assert ".tsv" in warning
    assert pico.ok(graph, "-o", "out.tsv").said("warning") == []


def test_a_directed_pair_of_levels_is_not_sent_to_bipartite(pico):
    result = pico.fails(2, ["--degree"], "grid:3", "--degree", "in", "--k-core", "3,3")
    assert "--bipartite" not in result.err


@pytest.mark.parametrize("top", ["Our members\n\n", "Our members,\nas of 2024,\n,\n"])
def test_a_table_of_nodes_below_a_title(pico, top):
    nodes = pico.write(top + "name,id\nAnn Lee,1\nDi,9\n", "nodes.csv")
    result = pico.ok(pico.write("1 2\n2 3\n3 1\n"), "--nodes", nodes, "-o", "-")
    assert result.out == "name,id,core\nAnn Lee,1,2\nDi,9,0\n"


@pytest.mark.parametrize("name", ["kept", "kept.gz"])
def test_rows_keep_their_order_on_many_threads(pico, name):
    header, row = STYLES["columns"]
    pico.ok(pico.write(header + rows(EDGES, row) * 300), "--k-core", 5, "--rows", name, "-t", 7)
    kept = gzip.decompress(pico.read(name)) if name.endswith(".gz") else pico.read(name)
    assert kept.decode() == header + rows(EDGES, row, 5) * 300


@pytest.mark.parametrize("in_turn", [0, 1])
def test_a_full_disk_ends_the_rows_of_many_threads(pico, in_turn):
    header, row = STYLES["columns"]
    arguments = [pico.write(header + rows(EDGES, row) * 300), "--k-core", 5, "--rows", "/dev/full", "-t", 7]
    pico.fails(4, ["/dev/full"], *arguments, env={"PICO_THREAD_TIMES": in_turn})
