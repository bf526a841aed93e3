"""What shows only on graphs of millions of edges."""

import numpy as np
import pytest

WEIGHTS = pytest.mark.parametrize("weight", [[], ["--weight", "count"]])


@WEIGHTS
@pytest.mark.parametrize("partition", ["hash", "block"])
def test_a_graph_that_streams_in_several_rounds(pico, partition, weight):
    """A round moves a million vertices and arcs per thread, and each rank has three times that."""
    pico.ok("shells:40:1900", "-t", 1, "--partition", partition, "-o", "cores.npy", *weight, ranks=2)
    ids, cores = np.load(pico.folder / "cores.npy").T
    assert len(ids) == 80 * 1900 and (cores == np.where(ids % 80 <= 40, 40, ids % 80 - 40)).all()


@WEIGHTS
@pytest.mark.parametrize("ranks", [1, 2])
def test_plan_is_near_the_measured_peak(pico, ranks, weight):
    report, empty = (pico.report(graph, "-t", 1, *weight, ranks=ranks) for graph in ("rmat:20", "rmat:2"))
    used = max(rank["peak_rss_bytes"] for rank in report["per_rank"]) - empty["per_rank"][0]["peak_rss_bytes"]
    size = ("--vertices", report["vertices"], "--edges", report["edges"], *weight)
    *_, planned, unit = pico.ok("plan", *size, "--ranks", ranks).out.splitlines()[1].split()
    assert unit == "MiB" and 0.75 < used / (float(planned) * 2**20) < 1.3
