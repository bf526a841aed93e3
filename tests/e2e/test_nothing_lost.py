"""No input is overwritten, what is written reads back, and the job keeps within its limits."""

import os
import resource
import subprocess

import pytest
from harness import edge_text, igraph_cores, parse_cores, random_edges

GRAPH = b"1 2\n2 3\n"


def shell(pico, script):
    command = ["bash", "-c", f'set -o pipefail; p() {{ "$0" "$@"; }}; {script}', pico.path]
    return subprocess.run(
        command, cwd=pico.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=240
    )


@pytest.mark.sanitized
@pytest.mark.parametrize(
    "script",
    [
        "p - -o g < g",
        "p /dev/stdin -o g < g",
        "p g -o - >> g",
        "p g >> g",
        "p g --report /dev/fd/3 3>> g",
        "ln g hard; p hard -o g",
        "ln -s g soft; p g --trace soft",
        "mkdir parts; ln -s ../g parts/0; p parts -o g",
        "mkdir parts; cp g parts; ln -s parts/new soft; p parts -o soft",
        "cp g x.e; ln -s g x.v; p x.e -o g",
        "p grid:2 --partition file:g --save-partition ./g",
        "p convert g ../$(basename $PWD)/g",
    ],
)
def test_no_input_is_overwritten(pico, script):
    pico.write(GRAPH, "g")
    done = shell(pico, script)
    assert done.returncode == 2 and "the input" in done.stderr, done.stderr
    assert pico.read("g") == GRAPH


@pytest.mark.sanitized
@pytest.mark.parametrize(
    "script",
    [
        "p grid:2 -o a --shells ./a",
        "ln -s a soft; p grid:2 -o a --report soft",
        "touch a; ln a hard; p grid:2 -o a --report hard",
        "ln -s . here; p grid:2 -o a --ordering here/a",
        "p grid:2 -o - --report a > a",
        "p grid:2 -o - --report /dev/stdout",
    ],
)
def test_no_two_outputs_are_one_file(pico, script):
    done = shell(pico, script)
    assert done.returncode == 2 and "one file" in done.stderr, done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_dangling_link_is_written_through(pico, ranks):
    (pico.folder / "scratch").mkdir()
    (pico.folder / "out").symlink_to("scratch/next")
    (pico.folder / "scratch/next").symlink_to("cores")
    pico.ok("grid:2", "-o", "out", ranks=ranks)
    assert (pico.folder / "out").is_symlink() and set(
        parse_cores(pico.read("scratch/cores").decode()).values()
    ) == {2}


@pytest.mark.parametrize("arguments", ["grid:400 -q -o -", "generate grid --width 400 -o -"])
def test_a_closed_pipe_ends_the_run_quietly(pico, arguments):
    done = shell(pico, f"p {arguments} | head -n 1")
    assert (done.returncode, done.stderr, done.stdout.count("\n")) == (141, "", 1)


LABELS = {
    "guarded": ["@oak", "'@oak", "=1+1", "-x", "'plain", "+1"],
    "numbers": ["007", "7", "7.0", "0", "-0", "10"],
    "mostly numbers": [*map(str, range(1000, 1500)), "007", "x\ny"],
}


@pytest.mark.sanitized
@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("ending", ["tsv", "csv"])
def test_what_is_written_reads_back(pico, kind, ending):
    labels = LABELS[kind]
    edges = [*zip(labels, labels[1:], strict=False), (labels[0], labels[2])]
    graph = [
        pico.write(edge_text([(f'"{a}"', f'"{b}"') for a, b in edges], "\t")),
        "--ids",
        "text",
        "--header",
        "no",
    ]
    pico.ok("convert", *graph, f"again.{ending}")
    again = pico.ok(f"again.{ending}", "-o", "again.cores")
    assert again.said("warning") == [] and parse_cores(pico.read("again.cores").decode()) == igraph_cores(
        edges
    )
    pico.ok(*graph, "-o", f"cores.{ending}")
    pico.ok("verify", f"again.{ending}", f"cores.{ending}")
    pico.ok("diff", "again.cores", f"cores.{ending}", ranks=2)


def test_diff_takes_numbers_by_value_unless_they_are_text(pico):
    pico.ok("diff", pico.write("007 1\n8.0 2\n", "a"), pico.write("7 1\n8 2\n", "b"))
    pico.fails(1, ["007 is in a"], "diff", pico.write("007 1\n7 1\n8 2\n", "a"), "b")


def test_one_column_from_a_pipe(pico):
    pico.ok("verify", "grid:2", "-", stdin=b"2\n2\n2\n2\n")
    pico.fails(1, ["wrong"], "verify", "grid:2", "-", stdin=b"2\n2\n2\n1\n")


@pytest.mark.parametrize("name", ["g.pico", "g.mtx", "g.mtx.gz", "g.graph", "g.metis.xz", "g.csv", "g.npy"])
def test_generate_honours_the_extension(pico, name):
    pico.ok("generate", "grid", "--width", 5, "-o", name)
    pico.ok("convert", "grid:5", f"converted-{name}")
    made, converted = (pico.report(path) for path in (name, f"converted-{name}"))
    assert made["read_as"] == converted["read_as"] and (made["vertices"], made["edges"]) == (25, 40)


def test_only_one_rank_writes_on_nfs(faulty):
    """Rank 1 may not write a byte. It has to where the file system allows parallel writes."""
    edges = random_edges(3000, 9000)
    job = [faulty.write(edge_text(edges)), "-o", "out"]
    faulty.fails(4, ["rank 1", "cannot write"], *job, ranks=2, env={"PICO_FAULT": "mount:1:local"})
    faulty.ok(*job, ranks=2, env={"PICO_FAULT": "mount:1:nfs"})
    assert parse_cores(faulty.read("out").decode()) == igraph_cores(edges)


def limit_address_space(size):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size))


def test_a_header_is_held_against_the_jobs_memory(pico):
    graph = pico.write("%%MatrixMarket matrix coordinate pattern general\n70000000 70000000 1\n1 2\n")
    pico.fails(3, ["memory"], graph, "--device", "cpu", preexec_fn=limit_address_space(2 << 30))


def test_threads_that_cannot_start(pico):
    result = pico.run("grid:9", "-t", 1024, "--device", "cpu", preexec_fn=limit_address_space(1 << 30))
    assert result.status in (0, 4) and "of 1024 threads could start" in result.said("warning")[0]


def test_omp_num_threads_caps_the_default(pico):
    assert pico.report("grid:3", env={"OMP_NUM_THREADS": "1,4"})["threads"] == 1
    assert pico.report("grid:3", "-t", 3, env={"OMP_NUM_THREADS": 1})["threads"] == 3
    assert pico.report("grid:3", env={"OMP_NUM_THREADS": 999})["threads"] <= os.cpu_count()


def test_a_job_without_heartbeats(pico):
    assert pico.report("grid:9", ranks=2, env={"PICO_HEARTBEATS": 0})["kmax"] == 2
