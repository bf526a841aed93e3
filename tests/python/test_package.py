"""The package against igraph and NetworkX."""

import itertools
import json
import os
import re
import signal
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path

import igraph
import matplotlib.figure
import networkx as nx
import numpy as np
import pandas as pd
import pico_dist
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
from harness import edge_text, igraph_cores, igraph_sided_cores, random_edges

EDGES = random_edges(200, 1500)
ARRAY = np.array(EDGES)
WORDS = [(f"é{a}", f"é{b}") for a, b in EDGES]


def cores_of(result):
    return dict(zip(map(str, result.vertices.tolist()), result.cores.tolist(), strict=True))


def as_columns(edges):
    return {"weight": [0.5] * len(edges), "p": [a for a, _ in edges], "q": [b for _, b in edges]}


@pytest.mark.parametrize(
    "graph",
    [
        ARRAY,
        ARRAY.T.copy(),
        ARRAY[::-1],
        np.asfortranarray(ARRAY),
        *(ARRAY.astype(kind) for kind in ("i4", "u8", "u2", ">i8", "f8", "U4", object)),
        EDGES,
        nx.Graph(EDGES),
        nx.MultiDiGraph(EDGES),
    ],
    ids=range(14),
)
def test_arrays_and_graphs(graph):
    result = pico_dist.decompose(graph)
    assert cores_of(result) == igraph_cores(EDGES)
    assert result.vertices.tolist() == sorted(result.vertices.tolist())
    assert result.kmax == result.cores.max() == result.report["kmax"]


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        lambda columns: pd.DataFrame(columns).astype("category"),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("edges", [EDGES, WORDS], ids=["numbers", "text"])
def test_tables_are_filtered_by_the_mask(table, edges):
    result, expected = pico_dist.decompose(table(as_columns(edges)), columns=["p", "q"]), igraph_cores(edges)
    assert cores_of(result) == expected
    assert result.edge_mask(6).tolist() == [min(expected[str(a)], expected[str(b)]) >= 6 for a, b in edges]


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("ids", [[1, 2, 3], ["1", "2", "3"]])
def test_a_missing_end_is_refused_or_left_out(table, ids):
    graph = table({"source": [ids[0], ids[2]], "target": [ids[1], None]})
    with pytest.raises(pico_dist.InputError, match="row 1.*missing="):
        pico_dist.decompose(graph)
    result = pico_dist.decompose(graph, missing="")
    assert cores_of(result) == {"1": 1, "2": 1, "3": 0} and result.edge_mask(0).tolist() == [True, False]


def test_graphs_keep_their_isolated_vertices():
    expected = igraph_cores(EDGES, range(205))
    matrix = scipy.sparse.coo_matrix((np.ones(len(EDGES)), ARRAY.T), (205, 205))
    for graph in (matrix, matrix.tocsr(), igraph.Graph(205, EDGES)):
        assert cores_of(pico_dist.decompose(graph)) == expected
    grid = nx.grid_2d_graph(5, 4)
    grid.add_node("alone")
    result = pico_dist.decompose(grid)
    assert dict(zip(result.vertices, result.cores, strict=True)) == nx.core_number(grid)
    assert result.edge_mask().sum() == grid.number_of_edges()


def test_the_other_cores():
    digraph = nx.DiGraph([(a, b) for a, b in EDGES if a != b])
    assert cores_of(pico_dist.decompose(digraph, degree="total")) == {
        str(v): core for v, core in nx.core_number(digraph).items()
    }
    frame = pico_dist.decompose(digraph, onion=True).to_pandas().set_index("vertex")
    assert frame["layer"].to_dict() == nx.onion_layers(nx.Graph(digraph))
    ratings = pd.DataFrame(sorted(set(EDGES)), columns=["user", "item"])
    result = pico_dist.decompose(ratings, bipartite=True, k_core=(3, 5))
    assert {
        f"{side}/{v}": core for v, core, side in result.to_pandas().itertuples(index=False)
    } == igraph_sided_cores(EDGES)
    kept = ratings
    for _ in ratings.index[:50]:
        kept = kept[
            (kept.groupby("user").transform("size") >= 3) & (kept.groupby("item").transform("size") >= 5)
        ]
    assert len(kept) and ratings[result.edge_mask()].equals(kept)


def test_paths_take_the_programs_options_errors_and_warnings(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text("x;user;movie\n" + edge_text([(0, *edge) for edge in EDGES], ";"))
    with pytest.warns(pico_dist.PicoWarning, match="--bipartite"):
        result = pico_dist.decompose(path, columns=[1, "movie"], algorithm="hybrid", threads=2, verify=True)
    assert cores_of(result) == igraph_cores(EDGES) and result.report["verified"]
    with pytest.raises(pico_dist.InputError, match="absent: cannot open"):
        pico_dist.decompose(tmp_path / "absent")
    with pytest.raises(pico_dist.UsageError, match="--algorithm cannot be 'x'"):
        pico_dist.decompose(ARRAY, algorithm="x")
    with pytest.raises(pico_dist.InputError, match="shape"):
        pico_dist.decompose(np.ones((4, 4)))
    assert len(pico_dist.decompose([])) == 0


def test_the_result_shows_itself():
    result = pico_dist.decompose("shells:9")
    assert "k_max 9" in repr(result) and "<td>8–9</td><td>11</td>" in result._repr_html_()
    bars = result.plot_shells(matplotlib.figure.Figure().subplots()).patches
    assert [bar.get_height() for bar in bars] == [1] * 8 + [10]


def test_an_integer_array_is_not_copied():
    array = np.random.default_rng(1).integers(0, 1000, (500000, 2))
    tracemalloc.start()
    cores = pico_dist.decompose(array).cores
    assert tracemalloc.get_traced_memory()[1] < array.nbytes / 10 and len(cores) == 1000
    tracemalloc.stop()


def test_ctrl_c_stops_a_call_that_would_take_hours():
    """Another thread sends the signal, which it could not do if the call held the GIL."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start without it
    solving = threading.Event()
    sender = threading.Thread(target=lambda: solving.wait() and os.kill(os.getpid(), signal.SIGINT))
    sender.start()
    with pytest.raises(KeyboardInterrupt):
        pico_dist.decompose(
            "rmat:17",
            algorithm="histocore",
            repeat=100000,
            progress=lambda phase, _: phase == "solve" and solving.set(),
        )
    sender.join()
    assert pico_dist.decompose(ARRAY).kmax == max(igraph_cores(EDGES).values())


def test_what_any_signal_handler_raises_reaches_the_caller():
    def stop(*_):
        raise TimeoutError

    usual = signal.signal(signal.SIGUSR1, stop)
    sender = threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGUSR1))
    with pytest.raises(TimeoutError):
        pico_dist.decompose(
            "rmat:17",
            repeat=100000,
            progress=lambda phase, _: phase == "solve" and not sender.ident and sender.start(),
        )
    assert signal.signal(signal.SIGUSR1, usual) is stop


def test_no_keyword_is_taken_for_a_file_name():
    with pytest.raises(pico_dist.UsageError, match="shells= takes FILE"):
        pico_dist.decompose(ARRAY, shells=True, degree="in")
    assert [pico_dist.decompose(ARRAY, onion=value).layers is None for value in (1, np.True_, 0)] == [
        False,
        False,
        True,
    ]
    assert pico_dist.decompose(ARRAY, verify=1).report["verified"] and not os.listdir()


def on_ranks(ranks, *arguments, cwd):
    return subprocess.run(
        ["mpirun", "-np", str(ranks), sys.executable, *arguments],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=240,
    )


@pytest.mark.parametrize("edges", [EDGES, WORDS], ids=["numbers", "text"])
def test_parquet_on_several_ranks(tmp_path, edges):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/_SUCCESS").touch()
    for part, share in enumerate((edges[:1000], edges[1000:])):
        pq.write_table(
            pa.table(as_columns(share)), tmp_path / f"data/part-{part}.parquet", row_group_size=1000
        )
    assert cores_of(pico_dist.decompose(tmp_path / "data", columns="p,q")) == igraph_cores(edges)
    done = on_ranks(3, "-m", "pico_dist", "data", "--columns", "p,q", "-o", "cores.parquet", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    rows = pq.read_table(tmp_path / "cores.parquet").to_pylist()
    assert {str(row["vertex"]): row["core"] for row in rows} == igraph_cores(edges)
    done = on_ranks(2, "-m", "pico_dist", "data", "-o", "data/part-0.parquet", cwd=tmp_path)
    assert done.returncode == 2 and done.stderr.count("pico-dist: error") == 1


def test_the_module_takes_every_option_of_the_main_job(tmp_path):
    edges = WORDS
    np.savetxt(tmp_path / "g.txt", edges, "%s", ";", header="skipped", comments="")
    words = ["--separator", ";", "--skip-lines", "1", "--k-shell", "max", "--members", "m.tsv", "--compare"]
    words += ["--repeat", "2", "--ordering", "order.tsv", "--onion", "layers.tsv", "--trace", "trace.json"]
    done = on_ranks(2, "-m", "pico_dist", "g.txt", *words, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    expected = igraph_cores(edges)
    rows = [line.split() for line in (tmp_path / "layers.tsv").read_text().splitlines()[1:]]
    assert {vertex: int(core) for vertex, core, _ in rows} == expected
    members = {line.split()[0] for line in (tmp_path / "m.tsv").read_text().splitlines()[1:]}
    assert members == {vertex for vertex, core in expected.items() if core == max(expected.values())}
    assert (tmp_path / "order.tsv").stat().st_size and json.loads((tmp_path / "trace.json").read_text())


@pytest.mark.parametrize("words", [["--onion", "grid:3"], ["grid:3", "--onion"]])
def test_a_bare_onion_adds_a_column_to_parquet(tmp_path, words):
    done = on_ranks(1, "-m", "pico_dist", *words, "-o", "c.parquet", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert pq.read_table(tmp_path / "c.parquet")["layer"].to_pylist() == [1, 2, 1, 2, 3, 2, 1, 2, 1]


SHARES = """
import json, pico_dist
from mpi4py import MPI
comm = MPI.COMM_WORLD
edges = json.load(open("edges.json"))[comm.rank :: comm.size]
try:
    pico_dist.decompose(edges if comm.rank else [[0.5, 1]], comm=comm)
except pico_dist.InputError:
    result = pico_dist.decompose(edges, comm=comm)
    facts = [dict(zip(result.vertices, result.cores.tolist())), int(result.edge_mask(6).sum())]
    json.dump(facts, open(f"rank{comm.rank}.json", "w"))
"""


def test_each_rank_passes_its_share_and_all_hear_of_an_error(tmp_path):
    (tmp_path / "edges.json").write_text(json.dumps(WORDS))
    done = on_ranks(2, "-c", SHARES, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    expected = igraph_cores(WORDS)
    for rank in range(2):
        inside = sum(min(expected[a], expected[b]) >= 6 for a, b in WORDS[rank::2])
        assert json.loads((tmp_path / f"rank{rank}.json").read_text()) == [expected, inside]


UNLIKE_SHARES = """
import json, numpy as np, pico_dist
from mpi4py import MPI
comm, facts = MPI.COMM_WORLD, []
for shares in [
    [np.array([[0, 2, 3], [1, 0, 2]]), np.array([[1, 3], [2, 4]])],
    [np.array([[-5, 1]]), np.array([[1, 2]], "uint64")],
    [[], [(0.5, "a", "b"), (0.25, "b", "c"), (0.75, "c", "a"), (1.5, "c", "d")]],
    [[("a", "b")], [("a", "\\ud800")]],
    ["grid:3", [(0, 1)]],
]:
    try:
        result = pico_dist.decompose(shares[comm.rank], comm=comm)
        facts.append([result.vertices.tolist(), result.cores.tolist()])
    except pico_dist.InputError:
        facts.append(None)
json.dump(facts, open(f"rank{comm.rank}.json", "w"))
"""


def test_the_ranks_read_their_shares_in_one_way(tmp_path):
    done = on_ranks(2, "-c", UNLIKE_SHARES, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for rank in range(2):
        assert json.loads((tmp_path / f"rank{rank}.json").read_text()) == [
            [[0, 1, 2, 3, 4], [2, 2, 2, 1, 1]],
            [[-5, 1, 2], [1, 1, 1]],
            [list("abcd"), [2, 2, 2, 1]],
            None,
            None,
        ]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
def test_the_networkx_back_end_gives_networkxs_own_results(kind):
    graph = kind([(a, b, {"weight": i}) for i, (a, b) in enumerate(WORDS) if a != b], title="words")
    graph.add_node(("a", "tuple"), colour="red")
    assert nx.core_number(graph, backend="pico") == nx.core_number(graph)
    for function in (nx.k_core, nx.k_shell, nx.k_crust, nx.k_corona):
        for k in (None, 0, 5):
            assert nx.utils.graphs_equal(function(graph, k, backend="pico"), function(graph, k))
    view = graph.subgraph(list(graph)[:9])
    nx.core_number(view, backend="pico")
    graph.add_edges_from(itertools.combinations(view, 2))
    assert nx.core_number(view, backend="pico") == nx.core_number(view)
    graph.add_edge("é1", "é1")
    with pytest.raises(nx.NetworkXNotImplemented, match="self loops"):
        nx.core_number(graph, backend="pico")


def test_the_manuals_examples_run():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", manual, re.S)
    assert len(examples) == 4
    exec("".join(examples), {})
