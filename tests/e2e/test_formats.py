"""Each format gives igraph's core numbers for the graph that was written in it."""

import bz2
import gzip
import io
import lzma
import subprocess
import tarfile
import zipfile

import numpy as np
import pytest
from harness import edge_text, igraph_cores, lines, random_edges

pytestmark = pytest.mark.sanitized
N = 60
EDGES = sorted({(max(edge), min(edge)) for edge in random_edges(N - 3, 300, first=1) if edge[0] != edge[1]})
M = len(EDGES)
NAMED = igraph_cores(EDGES)
DECLARED = igraph_cores(EDGES, range(1, N + 1))
ROWS = [[a + b - v for a, b in EDGES if v in (a, b)] for v in range(1, N + 1)]
WEIGHTED = [(a, b, 7) for a, b in EDGES]


def metis(fmt, lead, after):
    body = "".join(lead + " ".join(f"{u}{after}" for u in row) + "\n" for row in ROWS)
    return f"% a comment\n{N} {M} {fmt}\n{body}"


def ligra(title, weights):
    offsets = np.cumsum([0, *map(len, ROWS)])[:-1]
    return edge_text(
        [[word] for word in [title, N, 2 * M, *offsets, *(u - 1 for row in ROWS for u in row), *weights]]
    )


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def packed(kind, members):
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in members.items():
                archive.writestr(name, text)
    else:
        with tarfile.open(fileobj=file, mode=f"w:{kind}") as archive:
            for name, text in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(text)
                archive.addfile(entry, io.BytesIO(text.encode()))
    return file.getvalue()


PLAIN = edge_text(EDGES)
MTX = f"%%MatrixMarket matrix coordinate integer symmetric\n% note\n{N} {N} {M}\n" + edge_text(WEIGHTED)
FROM_ZERO = {str(int(vertex) - 1): core for vertex, core in DECLARED.items()}
FILES = {
    "snap": ("# Nodes: 1\n# FromNodeId\tToNodeId\n" + edge_text(WEIGHTED, "\t"), NAMED),
    "counts-on-two-lines": (f"{N}\n{M}\n{PLAIN}", DECLARED),
    "mtx": (MTX, DECLARED),
    "mtx-no-banner": (f"{N} {N} {M}\n{PLAIN}", DECLARED),
    "mtx-size-in-comment": (
        f"%MatrixMarket matrix coordinate pattern general\n% {N} {N} {M}\n{PLAIN}",
        DECLARED,
    ),
    "metis": (metis("", "", ""), DECLARED),
    "metis-001": (metis("001", "", " 5"), DECLARED),
    "metis-010": (metis("010 2", "4 4 ", ""), DECLARED),
    "metis-100": (metis("100", "9 ", ""), DECLARED),
    "metis-111": (metis("111 3", "9 4 4 4 ", " 5"), DECLARED),
    "metis-crlf": (metis("", "", "").replace("\n", "\r\n"), DECLARED),
    "konect": (f"% sym unweighted\n% {M} {N} {N}\n{PLAIN}", DECLARED),
    "konect-no-size": (f"% asym positive\n{edge_text(WEIGHTED)}", NAMED),
    "dimacs": (f"c x\np sp {N} {M}\nn 1 s\n" + edge_text([("a", *edge) for edge in WEIGHTED]), DECLARED),
    "pace-with-title": (f"My graph\np tw {N} {M}\n{PLAIN}", DECLARED),
    "pace": (f"p tw {N} {M}\nc x\n{PLAIN}", DECLARED),
    "ligra": (ligra("AdjacencyGraph", []), FROM_ZERO),
    "ligra-weighted": (ligra("WeightedAdjacencyGraph", [-3] * 2 * M), FROM_ZERO),
    "npy": (npy(np.array(EDGES)), NAMED),
    "npy-transposed": (npy(np.ascontiguousarray(np.array(EDGES, dtype="u2").T)), NAMED),
    "npy-fortran": (npy(np.asfortranarray(np.array(EDGES, dtype=">i4"))), NAMED),
    "npy-fortran-transposed-gzip": (gzip.compress(npy(np.array(EDGES, dtype="f4").T)), NAMED),
    "gzip-in-two-members": (gzip.compress(PLAIN[:99].encode()) + gzip.compress(PLAIN[99:].encode()), NAMED),
    "xz": (lzma.compress(metis("", "", "").encode()), DECLARED),
    "bzip2": (bz2.compress(ligra("AdjacencyGraph", []).encode()), FROM_ZERO),
    "zstd": (
        subprocess.run(["zstd", "-c"], input=PLAIN.encode(), capture_output=True, check=True).stdout,
        NAMED,
    ),
    "zip": (
        packed("zip", {"readme.html": "<html>", "x/x_target.csv": "a,b\n", "x/x_edges.csv": PLAIN}),
        NAMED,
    ),
    "tar.gz": (packed("gz", {"x/x_coord.mtx": "0", "x/x.mtx": MTX}), DECLARED),
    "tar.bz2": (
        packed("bz2", {"x/README.x": "a b", "x/meta.x": "a: b", "x/out.x": "% sym unweighted\n" + PLAIN}),
        NAMED,
    ),
    "graphalytics": (
        packed("", {"x.e": PLAIN, "x.v": edge_text([[v] for v in DECLARED]), "x-BFS": "1 1"}),
        DECLARED,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_format_is_told_from_content(pico, name):
    content, expected = FILES[name]
    graph = pico.write(content, "misleading.csv")
    assert pico.cores(graph) == expected
    assert pico.cores(graph, ranks=3) == expected


def test_vertex_list_beside_the_edges_adds_no_loops(pico):
    pico.write(edge_text([[v] for v in DECLARED]), "x.v")
    report = pico.report(pico.write(PLAIN, "x.e"), ranks=2)
    assert (report["vertices"], report["self_loops"]) == (N, 0)


@pytest.mark.parametrize(
    "header",
    ["%%MatrixMarket matrix coordinate real general;2 3 5", "% bip unweighted;% 5 2 3", "% bip unweighted"],
)
def test_the_sides_of_a_bipartite_graph_stay_apart(pico, header):
    graph = pico.write(lines(f"{header};1 1 1;1 2 1;2 1 1;2 2 1;2 3 1"))
    assert pico.cores(graph, ranks=2) == {"1": 2, "2": 2, "3": 2, "4": 2, "5": 1}


def test_stored_zeros_are_edges_and_are_counted(pico):
    graph = pico.write(
        lines("%%MatrixMarket matrix coordinate complex hermitian;3 3 3;2 1 0 0;3 1 0.0 1;3  2 0e0 -0")
    )
    result = pico.ok(graph)
    assert "2 stored zeros" in result.out and "k_max      2" in result.out


@pytest.mark.parametrize(("kind", "entries"), [("general", 16), ("symmetric", 10), ("skew-symmetric", 6)])
def test_a_dense_array_is_a_clique(pico, kind, entries):
    graph = pico.write(f"%%MatrixMarket matrix array real {kind}\n4 4\n" + "1.5\n" * entries)
    assert pico.cores(graph, ranks=3) == dict.fromkeys("1234", 3)


def test_metis_directions_are_no_duplicates(pico):
    assert pico.report(pico.write(metis("", "", "")))["duplicates"] == 0


def test_lines_longer_than_a_chunk(pico):
    leaves = 150000
    text = f"{leaves + 1} {leaves}\n" + " ".join(map(str, range(2, leaves + 2))) + "\n" + "1\n" * leaves
    for content in (text, gzip.compress(text.encode(), 1)):
        report = pico.report(pico.write(content, "star.graph"), ranks=3)
        assert (report["edges"], report["core_sum"]) == (leaves, leaves + 1)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_no_line_is_lost_or_repeated_between_chunks(pico, end):
    edges = random_edges(10**6, 90000)
    text = edge_text(edges, end=end).encode()
    for content in (text, gzip.compress(text, 1)):
        report = pico.report(pico.write(content), "-t", 2, ranks=2)
        assert report["edges"] + report["duplicates"] + report["self_loops"] == len(edges)
        assert report["core_sum"] == sum(igraph_cores(edges).values())


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_a_folder_of_parts_is_one_graph(pico, ranks):
    pico.write("", "parts/_SUCCESS")
    pico.write(b"\0\1", "parts/.part-0.crc")
    pico.write("src,dst\n", "parts/part-0.csv")
    for part in range(1, 5):
        text = "src,dst\n" + edge_text(EDGES[part - 1 :: 4], ",")
        pico.write(gzip.compress(text.encode()) if part % 2 else text, f"parts/part-{part}.csv")
    assert pico.cores("parts", ranks=ranks) == NAMED


def test_a_pipe_is_read_by_one_rank_only(pico):
    assert pico.cores("-", stdin=gzip.compress(PLAIN.encode())) == NAMED
    pico.fails(3, ["pipe", "save"], "-", ranks=2)


def test_an_archive_with_several_graphs_lists_them(pico):
    graph = pico.write(packed("zip", {"a/one.txt": "0 1\n", "a/two.txt": PLAIN}))
    pico.fails(3, ["--member", "a/one.txt", "a/two.txt"], graph)
    assert pico.cores(graph, "--member", "two.txt") == NAMED
