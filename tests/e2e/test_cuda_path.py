"""The CUDA path under the emulator: choices, memory, faults, and how often it waits."""

import json
import re
import subprocess

import igraph
import pytest
from harness import Program, edge_text, heap_cores, igraph_cores, parse_cores, random_edges

EDGES = random_edges(200, 2500)
CUDA = ["--device", "cuda"]


def counted(emulated, *arguments, env=None, **options):
    report = emulated.report(*arguments, *CUDA, env={"PICO_EMU_COUNTS": "counts", **(env or {})}, **options)
    return report, json.loads(emulated.read("counts"))


@pytest.mark.parametrize("seed", range(1, 7))
def test_program_matches_igraph(emulated, seed):
    edges = random_edges(150, 900, seed)
    arguments = [
        "-a",
        ["peelone", "histocore", "hybrid"][seed % 3],
        "--transport",
        ["nccl", "mpi"][seed % 2],
        "--repeat",
        2,
        "--compare",
    ]
    environment = {"PICO_EMU_SEED": seed, "PICO_CHUNK_BYTES": 200, "NCCL_COMM_BLOCKING": seed // 3 % 2}
    assert emulated.cores(
        emulated.write(edge_text(edges)), *CUDA, *arguments, ranks=1 + seed // 2, env=environment
    ) == igraph_cores(edges)


@pytest.mark.parametrize(
    ("environment", "device", "transport", "reason"),
    [
        ({}, "cuda", "nccl", "every rank"),
        ({"PICO_EMU_DEVICES": 1, "PICO_EMU_GROUPS": 3}, "cuda", "nccl", "every rank"),
        ({"PICO_EMU_DEVICES": 2, "PICO_EMU_GROUPS": 2}, "cuda", "nccl", "every rank"),
        ({"PICO_NCCL_LIBRARY": "./absent.so"}, "cuda", "mpi", "NCCL cannot be loaded"),
        ({"PICO_EMU_NCCL_VERSION": 21205}, "cuda", "mpi", "NCCL 2.12 is older"),
        ({"PICO_EMU_FAULT": "connect:1:1"}, "cuda", "mpi", "NCCL cannot connect"),
        ({"PICO_EMU_DEVICES": 2}, "cuda", "mpi", "share a GPU"),
        ({"PICO_EMU_FAULT": "absent:1:1"}, "cpu", "mpi", "rank 1 on "),
    ],
)
def test_ranks_agree_on_device_and_transport(emulated, environment, device, transport, reason):
    result = emulated.ok("shells:6", "--report", "-", ranks=3, env=environment)
    report = json.loads(result.out)
    assert (report["device"], report["transport"], report["kmax"]) == (device, transport, 6)
    assert reason in result.err


@pytest.mark.parametrize("algorithm", ["peelone", "bands"])
@pytest.mark.parametrize("version", [21403, 22803, 22807])
def test_nccl_across_nodes(emulated, version, algorithm):
    """The emulator refuses what could hang. Ranks at the path's ends have one neighbour, and short
    messages."""
    edges = [(v, v + 1) for v in range(-900, 0)] + random_edges(60, 1500)
    environment = {"PICO_EMU_NODES": 3, "PICO_EMU_NCCL_VERSION": version, "PICO_CHUNK_BYTES": 256}
    arguments = [
        emulated.write(edge_text(edges)),
        "-a",
        algorithm,
        "--transport",
        "nccl",
        "--partition",
        "block",
    ]
    assert emulated.cores(*arguments, ranks=5, env=environment) == igraph_cores(edges)


def test_ranks_take_the_gpus_of_their_own_sockets(emulated):
    def gpus(ranks):
        out = emulated.ok("doctor", ranks=ranks, env={"PICO_EMU_DEVICES": 4, "PICO_EMU_SOCKETS": 2}).out
        return re.findall(r"GPU (\d),", out)

    assert gpus(4) == ["0", "2", "1", "3"] and gpus(2) == ["0", "2"]


def test_what_was_asked_for_never_falls_back(emulated):
    emulated.fails(
        4,
        ["share a GPU", "--transport mpi"],
        "grid:3",
        "--transport",
        "nccl",
        ranks=2,
        env={"PICO_EMU_DEVICES": 1},
    )
    emulated.fails(
        4, ["rank 1 on ", "no CUDA-capable"], "grid:3", *CUDA, ranks=2, env={"PICO_EMU_FAULT": "absent:1:1"}
    )


@pytest.mark.parametrize("algorithm", ["peelone", "hybrid"])
def test_adjacency_moves_to_the_host_before_memory_runs_out(emulated, algorithm):
    edges = random_edges(1500, 2500)
    arguments = [emulated.write(edge_text(edges)), *CUDA, "-a", algorithm]
    needed = emulated.report(*arguments)["per_rank"][0]["device_bytes"]
    result = emulated.ok(
        *arguments, "-o", "-", env={"PICO_EMU_MEMORY": needed - 1, "PICO_EMU_COUNTS": "counts"}
    )
    simple = {frozenset(edge) for edge in edges if edge[0] != edge[1]}
    assert json.loads(emulated.read("counts"))["registered_bytes"] == 8 * len(simple)
    assert (
        parse_cores(result.out) == igraph_cores(edges) and "mapped host memory" in result.said("warning")[0]
    )
    message = emulated.fails(
        4, ["bytes", "ranks would do"], *arguments, env={"PICO_EMU_MEMORY": needed // 2}
    ).err
    advised = int(message.split("about ")[1].split()[0])
    assert emulated.cores(*arguments, ranks=advised, env={"PICO_EMU_MEMORY": needed // 2}) == igraph_cores(
        edges
    )


def test_weights_stay_on_the_host_with_the_adjacency(emulated):
    edges = [(*edge, 1 + i % 997) for i, edge in enumerate(EDGES)]
    arguments = [emulated.write(edge_text(edges)), *CUDA, "--weight", 3]
    report = emulated.report(*arguments)
    memory = {"PICO_EMU_MEMORY": report["per_rank"][0]["device_bytes"] - 1, "PICO_EMU_COUNTS": "counts"}
    assert emulated.cores(*arguments, env=memory) == heap_cores(edges)
    assert json.loads(emulated.read("counts"))["registered_bytes"] == 24 * report["edges"]
    assert emulated.cores(*arguments, "--repeat", 2, "--compare", ranks=3) == heap_cores(edges)


@pytest.mark.parametrize("weight", [[], ["--weight", "count"]])
def test_plan_gives_what_the_device_allocates(emulated, weight):
    report = emulated.report("grid:60", *CUDA, *weight)
    row = emulated.ok(
        "plan", "--vertices", report["vertices"], "--edges", report["edges"], "--ranks", 1, *weight
    ).out.splitlines()[1]
    assert f"{report['per_rank'][0]['device_bytes'] / 1024:.1f} KiB" in row


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("allocation:1:1", "out of memory"),
        ("allocation:1:5", "out of memory"),
        ("allocation:1:14", "out of memory"),
        ("watchdog:2:2", "drives a display"),
        ("launch:1:3", "launch a kernel"),
        ("network:0:3", "NCCL cannot"),
        ("stall:1:3", "--timeout"),
    ],
)
def test_a_gpu_fault_ends_every_rank(emulated, fault, cause):
    emulated.write("old", "out")
    arguments = [emulated.write(edge_text(EDGES)), *CUDA, "--transport", "nccl", "--timeout", 6, "-o", "out"]
    arguments += ["-a", "peelone"]
    emulated.fails(4, ["rank ", " on ", cause], *arguments, ranks=3, env={"PICO_EMU_FAULT": fault})
    assert emulated.read("out") == b"old"


def test_nccl_never_holds_the_job_past_its_deadline(emulated):
    arguments = [emulated.write(edge_text(EDGES)), *CUDA, "--transport", "nccl", "--timeout", 4]
    emulated.fails(4, ["did not connect"], *arguments, ranks=2, env={"PICO_EMU_FAULT": "hang:0:1"})
    emulated.fails(
        4,
        ["NCCL cannot"],
        *arguments,
        ranks=2,
        env={"PICO_EMU_FAULT": "network:0:3", "PICO_EMU_ABORT_HANGS": 1},
    )


def test_a_job_has_one_communicator_and_no_empty_group(emulated):
    emulated.ok("doctor", ranks=4, env={"PICO_EMU_COUNTS": "counts"})
    assert json.loads(emulated.read("counts"))["communicators"] == 1


def test_the_program_starts_without_nccl(pico):
    assert "nccl" not in subprocess.run(["ldd", pico.path], capture_output=True, text=True, check=True).stdout


def test_plan_counts_nccl(pico):
    row = pico.ok("plan", "--vertices", 100, "--edges", 1000, "--ranks", 8).out.splitlines()[1].split()
    assert row[3] == "GiB" and float(row[2]) > 1


def test_the_level_loop_stays_on_the_device(emulated):
    report, counts = counted(emulated, "shells:96", "-a", "peelone")
    assert report["rounds"] == 96 and counts["host_waits"] <= 96 // 16 and counts["launches"] == 1
    assert 0 < report["seconds"]["kernel"] <= report["seconds"]["solve"]


@pytest.mark.parametrize("algorithm", ["peelone", "histocore", "hybrid"])
def test_a_display_watchdog_gets_short_launches(emulated, algorithm):
    report, counts = counted(
        emulated,
        "grid:300:1" if algorithm == "histocore" else "shells:40",
        "-a",
        algorithm,
        "--verify",
        env={"PICO_EMU_WATCHDOG": 1},
    )
    assert counts["launches"] > 10 and report["verified"]


def test_po_dyn_launches_and_waits_for_each_level(emulated):
    report, counts = counted(emulated, "shells:30", "-a", "po-dyn", "--verify")
    assert report["rounds"] == 30 and counts["launches"] == 2 * 31 and counts["host_waits"] >= 31


@pytest.mark.parametrize("transport", ["nccl", "mpi"])
@pytest.mark.parametrize("algorithm", ["peelone", "histocore"])
def test_a_superstep_waits_once_and_a_solve_allocates_nothing(emulated, transport, algorithm):
    arguments = ["grid:100:1", "-a", algorithm, "--transport", transport, "--partition", "hash"]
    report, once = counted(emulated, *arguments, ranks=2)
    _, twice = counted(emulated, *arguments, "--repeat", 2, ranks=2)
    assert report["supersteps"] > 20 and twice["host_waits"] - once["host_waits"] <= report["supersteps"]
    assert twice["allocations"] == once["allocations"]


@pytest.mark.parametrize("algorithm", ["peelone", "histocore"])
def test_a_long_cascade_needs_no_grid_barriers(emulated, algorithm):
    report, counts = counted(emulated, "grid:3000:1", "-a", algorithm)
    assert report["core_sum"] == 3000 and counts["grid_barriers"] <= 20


def test_hundreds_of_blocks(emulated):
    edges = random_edges(900, 3000)
    geometry = {"PICO_EMU_MULTIPROCESSORS": 230, "PICO_EMU_BLOCK_THREADS": 32}
    for algorithm in ("peelone", "hybrid", "po-dyn"):
        assert emulated.cores(
            emulated.write(edge_text(edges)), *CUDA, "-a", algorithm, env=geometry
        ) == igraph_cores(edges)


@pytest.mark.parametrize("algorithm", ["peelone", "histocore", "hybrid", "po-dyn"])
def test_queues_that_fill_to_the_brim(emulated, algorithm):
    """Thousands of short paths, whose ends fill a queue, hang on a ring that outlives them; and a binary tree
    hangs by its leaves, so that one vertex starts a cascade that outgrows any block's share."""
    paths = [(v, v + 3000) for v in range(1, 6001)] + [(v, 9001 + v % 50) for v in range(6001, 9001)]
    ring = [(9001 + v, 9001 + (v + step) % 50) for v in range(50) for step in (1, 2)]
    tree = [(10000 + v, 10000 + v // 2) for v in range(2, 2048)]
    leaves = [(10000 + v, 9001 + (v + step) % 50) for v in range(1024, 2048) for step in (0, 1)]
    edges = paths + ring + tree + leaves if algorithm != "po-dyn" else ring + tree + leaves
    geometry = {
        "PICO_EMU_COUNTS": "counts",
        "PICO_EMU_MULTIPROCESSORS": 4 if algorithm == "po-dyn" else 2,
        "PICO_EMU_BLOCK_THREADS": 512,
    }
    assert emulated.cores(
        emulated.write(edge_text(edges)), *CUDA, "-a", algorithm, env=geometry
    ) == igraph_cores(edges)
    counts = json.loads(emulated.read("counts"))
    if algorithm == "po-dyn":
        assert counts["launches"] > 2 * (max(igraph_cores(edges).values()) + 1)
    else:
        # Two queues hold 1,024 rows of four words each. A vertex that HistoCore moves has two arcs or
        # more, so its second queue takes a round's 1,024 arcs when it is half full.
        assert counts["shared_words_written"] >= 4 * (1024 + (512 if algorithm == "histocore" else 1024))


@pytest.mark.parametrize("seed", range(1, 5))
def test_slices_that_find_a_queue_full(emulated, seed):
    """The roots fill several queues, so most are shared out. Each has two children, so that a block's cascade
    fills its queue while it takes more slices. Only their parents' going brings the leaves down."""
    ring = [(-v, -((v + step) % 40 + 1)) for v in range(1, 41) for step in range(3)]
    trees = [(8 * tree + v, 8 * tree + v // 2) for tree in range(3000) for v in range(2, 8)]
    leaves = [
        (8 * tree + v, -((tree + v + step) % 40 + 1))
        for tree in range(3000)
        for v in range(4, 8)
        for step in (0, 1)
    ]
    edges = ring + trees + leaves
    geometry = {"PICO_EMU_SEED": seed, "PICO_EMU_MULTIPROCESSORS": 1, "PICO_EMU_BLOCK_THREADS": 512}
    assert emulated.cores(emulated.write(edge_text(edges)), *CUDA, env=geometry) == igraph_cores(edges)


@pytest.mark.parametrize("seed", range(1, 6))
def test_counters_that_outgrow_the_cache(emulated, seed):
    """Hubs whose core numbers lie below a byte's range and above it, and a gap in the levels."""
    clique = [(-a, -b) for a in range(1, 140) for b in range(1, a)] if seed % 2 else []
    edges = random_edges(700, 7000, seed) + clique + [(v % 3, v) for v in range(700, 1200)] + [(5000, 5000)]
    edges += [(6000 + degree, v) for degree in (127, 128, 129, 255, 256) for v in range(degree)]
    environment = {"PICO_EMU_SEED": seed, "PICO_EMU_CACHE_BYTES": 64}
    report, _ = counted(emulated, emulated.write(edge_text(edges)), "-o", "out", env=environment)
    expected = igraph_cores(edges)
    assert parse_cores(emulated.read("out").decode()) == expected
    assert report["rounds"] == len(set(expected.values()) - {0})


@pytest.mark.parametrize("seed", range(1, 4))
def test_small_counters_with_long_rows_outgrow_the_cache(emulated, seed):
    """With directions, a row's length says nothing of its counter. A hub goes at level 0 too."""
    arcs = set(random_edges(400, 3000, seed)) | {(v, 405) for v in range(406, 600)}
    arcs |= {(400 + i, v) for i, length in enumerate((128, 129, 256, 257, 399)) for v in range(length)}
    arcs = sorted((a, b) for a, b in arcs if a != b)
    environment = {"PICO_EMU_SEED": seed, "PICO_EMU_CACHE_BYTES": 64}
    found = emulated.cores(emulated.write(edge_text(arcs)), "--degree", "in", *CUDA, env=environment)
    expected = igraph.Graph(arcs, directed=True).coreness(mode="in")
    assert found == {str(v): core for v, core in enumerate(expected)}


@pytest.mark.parametrize("algorithm", ["peelone", "histocore"])
def test_no_warp_walks_a_whole_hub(emulated, algorithm):
    # The clique outlives the hub, so the hub's row has to be walked.
    edges = [(0, leaf) for leaf in range(1, 100001)] + [(-a, -b) for a in range(1, 5) for b in range(1, a)]
    report, counts = counted(
        emulated, emulated.write(edge_text(edges)), "-a", algorithm, env={"PICO_EMU_MULTIPROCESSORS": 4}
    )
    assert report["arcs_walked"] >= 200000 and report["core_sum"] == 100001 + 12
    assert 0 < counts["busiest_warp_reads"] < 100000


def test_the_gpu_suite_fails_on_a_broken_nccl_and_skips_without_gpus(build, tmp_path):
    suite = Program(build / "tests/agreement-emu", tmp_path)
    settings = ({"PICO_EMU_FAULT": "connect:1:1"}, {"PICO_EMU_DEVICES": 1}, {"PICO_EMU_FAULT": "absent:0:1"})
    assert [suite.run("cuda", "nccl", 10, 1, ranks=2, env=env).status for env in settings] == [4, 77, 77]
