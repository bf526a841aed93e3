"""The CUDA path under the emulator: choices, memory, faults, and how often it waits."""

import json

import pytest
from harness import edge_text, igraph_cores, parse_cores, random_edges

EDGES = random_edges(200, 2500)
CUDA = ["--device", "cuda"]


def counted(emulated, *arguments, **options):
    report = emulated.report(*arguments, *CUDA, env={"PICO_EMU_COUNTS": "counts"}, **options)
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
    environment = {"PICO_EMU_SEED": seed, "PICO_CHUNK_BYTES": 200}
    assert emulated.cores(
        emulated.write(edge_text(edges)), *CUDA, *arguments, ranks=1 + seed // 2, env=environment
    ) == igraph_cores(edges)


@pytest.mark.parametrize(
    ("environment", "device", "transport", "reason"),
    [
        ({}, "cuda", "nccl", "every rank"),
        ({"PICO_EMU_ISOLATED": 1}, "cuda", "nccl", "every rank"),
        ({"PICO_EMU_DEVICES": 2}, "cuda", "mpi", "share a GPU"),
        ({"PICO_EMU_FAULT": "absent:1:1"}, "cpu", "mpi", "rank 1 on "),
    ],
)
def test_ranks_agree_on_device_and_transport(emulated, environment, device, transport, reason):
    result = emulated.ok("shells:6", "--report", "-", ranks=3, env=environment)
    report = json.loads(result.out)
    assert (report["device"], report["transport"], report["kmax"]) == (device, transport, 6)
    assert reason in result.err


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
    result = emulated.ok(*arguments, "-o", "-", env={"PICO_EMU_MEMORY": needed - 1})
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


def test_plan_gives_what_the_device_allocates(emulated):
    report = emulated.report("grid:60", *CUDA, "-a", "peelone")
    row = emulated.ok(
        "plan", "--vertices", report["vertices"], "--edges", report["edges"], "--ranks", 1
    ).out.splitlines()[1]
    assert f"{report['per_rank'][0]['device_bytes'] / 1024:.1f} KiB" in row


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("allocation:1:1", "out of memory"),
        ("allocation:1:5", "out of memory"),
        ("allocation:1:14", "out of memory"),
        ("launch:1:3", "launch a kernel"),
        ("network:0:3", "NCCL cannot"),
        ("stall:1:3", "--timeout"),
    ],
)
def test_a_gpu_fault_ends_every_rank(emulated, fault, cause):
    emulated.write("old", "out")
    arguments = [emulated.write(edge_text(EDGES)), *CUDA, "-a", "peelone", "--timeout", 6, "-o", "out"]
    emulated.fails(4, ["rank ", " on ", cause], *arguments, ranks=3, env={"PICO_EMU_FAULT": fault})
    assert emulated.read("out") == b"old"


def test_the_level_loop_stays_on_the_device(emulated):
    report, counts = counted(emulated, "shells:96", "-a", "peelone")
    assert (
        report["rounds"] == 96
        and counts["host_waits"] <= 96 // 16
        and counts["launches"] == 1
        and counts["atomics"] > 0
    )


@pytest.mark.parametrize("transport", ["nccl", "mpi"])
@pytest.mark.parametrize("algorithm", ["peelone", "histocore"])
def test_a_superstep_waits_twice_at_most_and_allocates_nothing(emulated, transport, algorithm):
    arguments = ["-a", algorithm, "--transport", transport, "--partition", "hash"]
    short, few = counted(emulated, "grid:20:1", *arguments, ranks=2)
    long, many = counted(emulated, "grid:200:1", *arguments, ranks=2)
    added = long["supersteps"] - short["supersteps"]
    assert added > 20 and many["host_waits"] - few["host_waits"] <= 2 * added
    assert many["allocations"] == few["allocations"]


@pytest.mark.parametrize("algorithm", ["peelone", "histocore"])
def test_no_warp_walks_a_whole_hub(emulated, algorithm):
    # The clique outlives the hub, so the hub's row has to be walked.
    edges = [(0, leaf) for leaf in range(1, 100001)] + [(-a, -b) for a in range(1, 5) for b in range(1, a)]
    report, counts = counted(emulated, emulated.write(edge_text(edges)), "-a", algorithm)
    assert report["arcs_walked"] >= 200000 and report["core_sum"] == 100001 + 12
    assert 0 < counts["busiest_warp_reads"] < 100000
