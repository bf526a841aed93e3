"""Frames, arrays and Parquet data whose ends are not simply two columns of integers."""

import json
import os
import struct
from decimal import Decimal
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pico_dist
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from harness import igraph_cores, igraph_sided_cores, random_edges
from test_package import cores_of

pytestmark = pytest.mark.filterwarnings("error::pico_dist.PicoWarning")
EDGES = random_edges(40, 200)
SOURCES, TARGETS = map(list, zip(*EDGES, strict=True))
EXPECTED = igraph_cores(EDGES)
TABLE = pa.table({"src": SOURCES, "dst": TARGETS})


def as_parquet(frame):
    frame.to_parquet("g.parquet")
    return "g.parquet"


@pytest.mark.parametrize("form", [pd.DataFrame.copy, pl.from_pandas, pa.table, as_parquet])
def test_doubts_come_in_pythons_words(form):
    frame = pd.DataFrame({"paid": np.arange(200) / 7, "shop": SOURCES, "brand": TARGETS})
    with pytest.warns(pico_dist.PicoWarning, match=r"say bipartite=True .* columns=\('shop', 'brand'\)"):
        assert cores_of(pico_dist.decompose(form(frame))) == EXPECTED
    assert (
        cores_of(pico_dist.decompose(form(frame), format="edgelist", columns=("shop", "brand"))) == EXPECTED
    )
    result = pico_dist.decompose(form(frame), bipartite=True)
    assert sorted(result.cores) == sorted(igraph_sided_cores(EDGES).values())
    assert "columns 'shop' and 'brand' by what they hold" in result.report["read_as"]
    frame = pd.DataFrame({"source": SOURCES, "target": TARGETS, "weight": np.arange(200) % 2})
    with pytest.warns(pico_dist.PicoWarning, match="50% .* drop_zeros=True"):
        pico_dist.decompose(form(frame))
    with pytest.warns(pico_dist.PicoWarning, match="missing=-1"):
        pico_dist.decompose(form(frame.assign(target=[-1, -1, *TARGETS[2:]], weight=1)))
    frame = frame.assign(weight=2)
    with pytest.warns(pico_dist.PicoWarning, match="sum of the others"):
        pico_dist.decompose(form(pd.concat([frame, frame.sum().to_frame().T], ignore_index=True)))


@pytest.mark.parametrize("form", [pd.DataFrame.copy, as_parquet])
def test_an_end_in_the_index_keeps_its_direction(form):
    frame = pd.DataFrame(
        {"giver": [f"v{v}" for v in SOURCES], "taker": [f"v{v}" for v in TARGETS], "kg": 0.5}
    )
    graph = igraph.Graph.TupleList(frame.itertuples(index=False), directed=True).simplify()
    result = pico_dist.decompose(form(frame.set_index("giver")), degree="in")
    assert cores_of(result) == dict(zip(graph.vs["name"], graph.coreness("in"), strict=True))


def test_an_end_may_be_the_key_of_the_folders():
    TABLE.to_pandas().set_axis(["a", "b"], axis=1).assign(year=2001).to_parquet("parts", partition_cols=["a"])
    assert cores_of(pico_dist.decompose("parts")) == EXPECTED


def test_an_array_may_be_called_a_matrix():
    cells = nx.to_numpy_array(nx.karate_club_graph())
    assert pico_dist.decompose(cells, format="matrix").cores.tolist() == list(
        nx.core_number(nx.karate_club_graph()).values()
    )


@pytest.mark.parametrize("form", [pa.table, pl.from_arrow, pa.Table.to_pandas])
def test_ids_of_other_types(form):
    decimals = TABLE.set_column(1, "dst", pa.array(map(Decimal, TARGETS), pa.decimal128(10, 2)))
    assert cores_of(pico_dist.decompose(form(decimals))) == EXPECTED
    hashes = {
        name: pa.array([bytes([200 + v] * 8) for v in TABLE[name].to_pylist()], pa.binary(8))
        for name in ("src", "dst")
    }
    assert sorted(pico_dist.decompose(form(pa.table(hashes))).cores) == sorted(EXPECTED.values())
    with pytest.raises(pico_dist.InputError, match="no ids"):
        pico_dist.decompose(form(TABLE.set_column(1, "dst", pa.array([[v] for v in TARGETS]))))


def test_a_delta_table_is_what_its_log_says():
    os.makedirs("table/_delta_log")
    pq.write_table(pa.table({"src": [900], "dst": [901]}), "table/old.parquet")
    pq.write_table(TABLE, "table/new part.parquet")
    commits = [
        [{"add": {"path": "old.parquet"}}],
        [{"remove": {"path": "old.parquet"}}, {"add": {"path": "new%20part.parquet"}}],
    ]
    for version, actions in enumerate(commits):
        Path(f"table/_delta_log/{version:020}.json").write_text("\n".join(map(json.dumps, actions)))
    assert cores_of(pico_dist.decompose("table")) == EXPECTED
    Path(f"table/_delta_log/{2:020}.json").write_text(
        json.dumps({"add": {"path": "x", "deletionVector": {"a": 1}}})
    )
    with pytest.raises(pico_dist.InputError, match="deletion vectors"):
        pico_dist.decompose("table")


def test_a_page_that_fails_its_checksum_is_refused():
    pq.write_table(TABLE, "g.parquet", write_page_checksum=True, compression="none", use_dictionary=False)
    data = bytearray(Path("g.parquet").read_bytes())
    data[data.index(struct.pack("<9q", *TARGETS[:9]))] ^= 1
    Path("g.parquet").write_bytes(data)
    with pytest.raises(pico_dist.InputError, match="checksum"):
        pico_dist.decompose("g.parquet")


def test_parts_may_be_empty_or_of_narrower_types():
    os.mkdir("parts")
    pd.DataFrame({"src": [], "dst": []}, dtype=object).to_parquet("parts/0.parquet")
    TABLE[:100].to_pandas().astype("int8").to_parquet("parts/1.parquet")
    pq.write_table(pa.concat_tables([TABLE[100:], pa.table({"src": [900], "dst": [901]})]), "parts/2.parquet")
    assert cores_of(pico_dist.decompose("parts")) == EXPECTED | {"900": 1, "901": 1}


def test_a_masked_end_is_missing():
    array = np.ma.masked_equal([*EDGES, (77, 99)], 99)
    with pytest.raises(pico_dist.InputError, match="row 200 lacks an end"):
        pico_dist.decompose(array)
    assert cores_of(pico_dist.decompose(array, missing="")) == EXPECTED | {"77": 0}


def test_zeros_and_missing_ends_are_dropped_from_any_graph():
    rows = [*((a, b, 1) for a, b in EDGES), (0, 77, 0), (1, -1, 1)]
    graph = nx.Graph((a, b, {"weight": weight}) for a, b, weight in rows)
    for source in (np.array(rows, float), np.array(rows, str), graph):
        assert cores_of(pico_dist.decompose(source, drop_zeros=True, missing=-1.0)) == EXPECTED | {"77": 0}
    other = igraph.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [2, 0]})
    assert pico_dist.decompose(other, drop_zeros=True).cores.tolist() == [1, 1, 0]


def test_the_mask_is_exact_for_signed_beside_unsigned_ids():
    ring = [(2**63 + i, 2**62 + (i + step) % 30) for i in range(30) for step in (0, 1)]
    sources, targets = zip(*ring, (2**63, 2**62 + 99), strict=True)
    frame = pd.DataFrame({"u": np.array(sources, "uint64"), "v": np.array(targets, "int64")})
    assert pico_dist.decompose(frame).edge_mask(2).tolist() == [True] * 60 + [False]


def test_two_weighted_edges_are_two_edges():
    assert pico_dist.decompose([(10, 11, 0.5), (11, 12, 0.7)]).vertices.tolist() == [10, 11, 12]
    with pytest.warns(pico_dist.PicoWarning, match="two edges"):
        assert pico_dist.decompose([(10, 11, 5), (11, 12, 7)]).vertices.tolist() == [10, 11, 12]
