"""Many threads give the bytes of one, and their times are reported on request."""

import bz2
import ctypes
import gzip
import lzma

import pytest
from harness import edge_text, igraph_cores, random_edges


def test_thread_times_are_reported_on_request(pico):
    arguments = ["rmat:14", "--device", "cpu", "-t", 8, "-o", "cores"]
    assert not {"critical_seconds", "work_seconds"} & pico.report(*arguments).keys()
    report = pico.report(*arguments, env={"PICO_THREAD_TIMES": 1})
    critical, work = report["critical_seconds"], report["work_seconds"]
    assert list(critical) == list(work) == list(report["seconds"])
    for phase in ("read", "solve", "write", "total"):
        assert 0 < critical[phase] <= work[phase] + 1e-9
    assert critical["read"] < work["read"]


@pytest.mark.parametrize(("ranks", "threads"), [(1, 2), (1, 7), (1, 64), (3, 6)])
@pytest.mark.parametrize("name", [str, "n{}".format, lambda v: v * 10**13], ids=["dense", "labels", "sparse"])
def test_every_phase_on_many_threads(pico, ranks, threads, name):
    edges = [(name(a), name(b)) for a, b in random_edges(30_000, 150_000)]
    edges += [(name(hub), name(leaf)) for hub in range(3) for leaf in range(30_000)]
    graph = pico.write(edge_text(edges))
    assert pico.cores(graph, "--device", "cpu", "-t", threads, ranks=ranks) == igraph_cores(edges)


@pytest.mark.parametrize("algorithm", ["peelone", "bands"])
def test_many_workers_agree_with_the_closed_form(pico, algorithm):
    report = pico.report("shells:1000:8", "--device", "cpu", "-a", algorithm, "-t", 64)
    assert report["core_sum"] == 8 * (1001 * 1000 + sum(range(1000)))


@pytest.mark.parametrize(("ending", "unpack"), [("gz", gzip), ("xz", lzma), ("bz2", bz2), ("zst", None)])
def test_compressed_output_of_several_blocks(pico, ending, unpack):
    graph = pico.write(edge_text((f"{v:05}{'x' * 1000}", f"{v + 1:05}{'x' * 1000}") for v in range(7000)))
    pico.ok(graph, "-o", "plain")
    pico.ok(graph, "-t", 1, "-o", f"one.{ending}")
    pico.ok(graph, "-t", 3, "-o", f"many.{ending}", ranks=2)
    assert pico.read(f"one.{ending}") == pico.read(f"many.{ending}")
    assert not unpack or unpack.decompress(pico.read(f"one.{ending}")) == pico.read("plain")
    pico.ok("diff", "plain", f"one.{ending}")


@pytest.mark.parametrize("threads", [1, 4])
def test_long_labels_with_one_hash_stay_apart(pico, threads):
    # XXH3 multiplies bytes 8 to 15 by zero, if the first eight are those of its secret.
    labels = [b"\xb8\xfel9#\xa4K\xbe%08d/of-equal-hashes" % vertex for vertex in range(300)]
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    xxh3.restype, xxh3.argtypes = ctypes.c_uint64, [ctypes.c_char_p, ctypes.c_size_t]
    assert len({xxh3(label, len(label)) for label in labels}) == 1
    edges = random_edges(len(labels), 3000)
    graph = pico.write(b"".join(labels[u] + b"\t" + labels[v] + b"\n" for u, v in edges))
    pico.ok(graph, "--threads", threads, "-o", "cores.tsv")
    rows = (line.split(b"\t") for line in (pico.folder / "cores.tsv").read_bytes().splitlines()[1:])
    assert {str(labels.index(label)): int(core) for label, core in rows} == igraph_cores(edges)
