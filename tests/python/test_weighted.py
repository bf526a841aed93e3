"""weight= on every kind of graph, against a plain heap in exact arithmetic."""

import subprocess
import sys
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pico_dist
import polars as pl
import pyarrow as pa
import pytest
from harness import heap_cores, weighted_edges

pytestmark = pytest.mark.filterwarnings("error::pico_dist.PicoWarning")
EDGES = weighted_edges(200, 2000)
CORES = heap_cores(EDGES)
FRAME = pd.DataFrame([(a, b, float(w)) for a, b, w in EDGES], columns=["payer", "payee", "sum"])


def exact(graph, **options):
    result = pico_dist.decompose(graph, device="cpu", **options)
    cores = [Decimal(units).scaleb(-result.report["weights"]["places"]) for units in result.units.tolist()]
    assert result.cores.tolist() == list(map(float, cores))
    assert result.kmax == result.cores.max()
    return dict(zip(map(str, result.vertices.tolist()), cores, strict=True))


def test_tables_of_every_library_and_type():
    FRAME.to_parquet("g.parquet")
    FRAME.to_csv("g.csv", index=False)
    decimals = FRAME.assign(sum=[w for _, _, w in EDGES])
    for table in (
        FRAME,
        FRAME[["sum", "payer", "payee"]],
        FRAME.set_index(["payer", "payee"]),
        FRAME.astype({"sum": "float32"}),
        FRAME.astype({"sum": "Float64"}),
        FRAME.astype(str),
        decimals,
        pa.table(decimals),
        pl.from_pandas(FRAME),
        FRAME.to_records(index=False),
        "g.parquet",
        "g.csv",
    ):
        assert exact(table, weight="sum") == CORES
    for table in (FRAME, FRAME.to_numpy(), EDGES, "g.csv"):
        assert exact(table, weight=2) == exact(table, weight="value") == CORES
    assert exact(FRAME, weight="count") == heap_cores([(a, b, 1) for a, b, _ in EDGES])
    counted = FRAME.value_counts(["payer", "payee"])
    assert exact(counted, weight="count") == exact(FRAME, weight="count")


def test_graphs_and_matrices():
    multigraph = nx.MultiGraph((a, b, {"calls": float(w)}) for a, b, w in EDGES)
    assert exact(multigraph, weight="calls") == CORES
    other = igraph.Graph([edge[:2] for edge in EDGES], edge_attrs={"weight": FRAME["sum"].tolist()})
    assert exact(other, weight="weight") == exact(other, weight="value") == CORES
    graph = nx.convert_node_labels_to_integers(nx.les_miserables_graph())
    expected = heap_cores(graph.edges(data="weight"))
    assert exact(graph, weight="weight") == exact(graph, weight="weight", degree="in") == expected
    assert exact(nx.to_scipy_sparse_array(graph), weight="value") == expected
    assert exact(nx.to_pandas_adjacency(graph), weight="value") == expected
    assert exact(graph, weight="count") == {str(v): core for v, core in nx.core_number(graph).items()}
    with pytest.raises(pico_dist.UsageError, match="no edge has"):
        exact(graph, weight="calls")


def test_floats_are_the_decimals_that_they_print_as():
    frame = FRAME.assign(sum=np.random.default_rng(1).random(len(FRAME)))
    frame.to_csv("g.csv", index=False)
    with pytest.warns(pico_dist.PicoWarning, match="rounded to 16 decimal places"):
        assert exact(frame, weight="sum") == exact("g.csv", weight="sum")


@pytest.mark.parametrize(("bad", "cause"), [(-1, "negative"), (np.nan, "missing"), (np.inf, "finite")])
def test_a_bad_weight_names_its_row(bad, cause):
    frame = FRAME.copy()
    frame.loc[3, "sum"], frame.loc[1500, "sum"] = 0, bad
    with pytest.raises(pico_dist.InputError, match=f"row 1500: .*{cause}"):
        exact(frame, weight="sum", drop_zeros=True)


def test_masks_at_a_decimal_level():
    level = sorted(CORES.values())[100]
    expected = [min(CORES[str(a)], CORES[str(b)]) >= level for a, b, _ in EDGES]
    result = pico_dist.decompose(FRAME, weight="sum", k_core=float(level))
    assert result.edge_mask().tolist() == result.edge_mask(float(level)).tolist() == expected
    assert result.cores_of([7])[0] == float(CORES["7"])
    assert f"{result.kmax}</td>" in result._repr_html_()
    assert sum(bar.get_height() for bar in result.plot_shells().patches) == len(CORES)


def test_the_command_on_several_ranks():
    FRAME.to_parquet("g.parquet", row_group_size=300)
    command = [sys.executable, "-m", "pico_dist", "g.parquet", "--weight", "3", "-o", "cores.parquet"]
    subprocess.run(["mpirun", "-np", "3", *command], check=True, timeout=120)
    found = pd.read_parquet("cores.parquet").set_index("vertex")["core"].to_dict()
    assert found == {int(vertex): float(core) for vertex, core in CORES.items()}
