"""A fault on one rank ends them all, with a non-zero status and the old output intact."""

import os
import resource
import shutil
import signal
import subprocess

import pytest
from harness import edge_text, igraph_cores, parse_cores, random_edges, wait_until_gone

EDGES = random_edges(300, 2000)
PHASES = ["read", "build", "partition", "solve", "verify", "write", "commit"]


@pytest.fixture
def job(faulty):
    faulty.write("old", "out")
    yield [faulty.folder / faulty.write(edge_text(EDGES)), "-o", "out", "--verify", "--device", "cpu"]
    assert faulty.read("out") == b"old"
    wait_until_gone(f"^{faulty.path} .*{faulty.folder}")


@pytest.mark.parametrize("phase", PHASES)
def test_a_rank_is_killed(faulty, job, phase):
    assert (
        faulty.run(*job, ranks=3, env={"PICO_FAULT": f"kill:{PHASES.index(phase) % 3}:{phase}"}).status != 0
    )


@pytest.mark.parametrize(("rank", "phase"), [(2, "solve"), (0, "write")])
def test_a_rank_is_stopped(faulty, job, rank, phase):
    faulty.fails(
        4,
        [f"rank {rank} on ", "silent"],
        *job,
        "--timeout",
        5,
        ranks=3,
        env={"PICO_FAULT": f"stop:{rank}:{phase}"},
    )


@pytest.mark.parametrize(
    ("rank", "ranks", "phase"), [(0, 1, "commit"), (0, 3, "metis"), (2, 3, "solve"), (1, 3, "commit")]
)
def test_sigterm_reaches_one_rank(faulty, job, rank, ranks, phase):
    words = ["SIGTERM", *([f"rank {rank} on "] if ranks > 1 else [])]
    faulty.fails(128 + signal.SIGTERM, words, *job, ranks=ranks, env={"PICO_FAULT": f"term:{rank}:{phase}"})
    assert sorted(path.name for path in faulty.folder.iterdir()) == ["graph", "out"]


def test_sigterm_reaches_mpirun_during_metis(faulty, job):
    environment = {**os.environ, "PICO_FAULT": "hold:0:metis"}
    with subprocess.Popen(
        faulty.command(*job, ranks=2),
        cwd=faulty.folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
    ) as process:
        assert b"held\n" in iter(process.stdout.readline, b"")
        process.terminate()
        assert process.wait(60) != 0


@pytest.mark.parametrize("rank", [0, 1])
def test_a_slow_phase_is_no_fault(faulty, rank):
    graph = faulty.write(edge_text(EDGES))
    assert faulty.cores(
        graph, "--timeout", 5, ranks=3, env={"PICO_FAULT": f"slow:{rank}:solve"}
    ) == igraph_cores(EDGES)


def test_a_write_fails_halfway(faulty, job):
    faulty.fails(
        4, ["out: cannot write"], *job, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))
    )
    faulty.fails(4, ["No space left"], job[0], "-o", "/dev/full", ranks=2)
    assert sorted(path.name for path in faulty.folder.iterdir()) == ["graph", "out"]


def test_the_disk_fills_up(faulty):
    mount = "mkdir disk && mount -t tmpfs -o size=64k none disk"
    if (
        not shutil.which("unshare")
        or subprocess.run(["unshare", "-m", "true"], capture_output=True).returncode
    ):
        pytest.skip("cannot make a mount namespace")
    run = " ".join(faulty.command("grid:300", "-o", "disk/out", ranks=3))
    script = f"{mount} && echo old > disk/out && {run}; echo $?; ls -A disk; cat disk/out"
    done = subprocess.run(
        ["unshare", "-m", "sh", "-c", script],
        cwd=faulty.folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.stdout.split() == ["4", "out", "old"]
    assert done.stderr.count("No space left") == 1 and "error: rank " in done.stderr


def test_an_unwritable_output_is_found_before_the_work(faulty):
    faulty.fails(
        4,
        ["no/such/out", "cannot write"],
        "grid:3",
        "-o",
        "no/such/out",
        ranks=2,
        env={"PICO_FAULT": "kill:0:generate"},
    )


def test_an_input_that_one_rank_cannot_see(faulty):
    faulty.write("0 1\n", "here/graph")
    faulty.write("", "there/other")
    program = [str(faulty.path), "graph"]
    command = ["mpirun", "-np", "2", "--wdir", "here", *program, ":", "-np", "1", "--wdir", "there", *program]
    done = subprocess.run(
        command, cwd=faulty.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120
    )
    assert (
        done.returncode == 3
        and done.stderr.count("pico-dist: error: rank 2 on ") == 1
        and "every host" in done.stderr
    )


def fail_each_allocation(faulty, arguments, rank, ranks, stride):
    def attempt(nth):
        name = faulty.write("old", f"out-{nth}")
        result = faulty.run(
            *arguments, "-q", "-o", name, ranks=ranks, env={"PICO_FAULT": f"allocation:{rank}:{nth}"}
        )
        return result, faulty.read(name).decode()

    untouched, whole = attempt(10**9)
    count = int(untouched.out.split()[-1])
    assert count > 30 and parse_cores(whole)
    for result, written in map(attempt, range(1, count + 1, stride)):
        assert result.status == 4, result.err
        assert len(result.said("error")) == 1 and "out of memory" in result.err, result.err
        assert ranks == 1 or f"rank {rank} on " in result.err
        assert written in ("old", whole)


@pytest.mark.sanitized
@pytest.mark.parametrize("algorithm", ["hybrid", "bands", "bz"])
def test_each_allocation_fails_in_turn(faulty, algorithm):
    graph = faulty.write(edge_text([(f"v{a}", f"v{b}") for a, b in EDGES[:200]], ","))
    more = [
        "--verify",
        "--compare",
        "--ordering",
        "/dev/null",
        "--shells",
        "/dev/null",
        "--report",
        "/dev/null",
    ]
    fail_each_allocation(faulty, [graph, "-a", algorithm, "-t", 1, "--device", "cpu", *more], 0, 1, 1)


@pytest.mark.sanitized
def test_each_allocation_fails_in_turn_with_weights(faulty):
    graph = faulty.write(edge_text((*edge, 1 + i % 7) for i, edge in enumerate(EDGES[:200])))
    fail_each_allocation(faulty, [graph, "--weight", 3, "-t", 1, "--device", "cpu", "--verify"], 0, 1, 1)


def test_allocations_fail_on_one_of_several_ranks(faulty):
    """Every run costs an MPI start, so this takes a sample unless PICO_TEST_EVERY_ALLOCATION is set."""
    stride = 1 if os.environ.get("PICO_TEST_EVERY_ALLOCATION") else 23
    fail_each_allocation(
        faulty, ["grid:150", "-a", "hybrid", "-t", 1, "--device", "cpu", "--verify"], 1, 2, stride
    )
