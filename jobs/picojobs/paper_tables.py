"""Prints the PICO paper's four timing tables for a folder of graphs, its figures beside ours."""

import argparse
import csv
import re
import tempfile
from pathlib import Path

from picojobs.runner import JobError, Report, Runner, graph_name, markdown_table, say

ALGORITHMS = ["gpp", "peelone-static", "pp-dyn", "peelone", "nbrcore", "cntcore", "histocore"]

# Each table's timed algorithms, its ratio as (slower, faster), and the algorithms that count its rounds.
TABLES = {
    "GPP and PeelOne with static frontiers": (
        ["gpp", "peelone-static"],
        ("gpp", "peelone-static"),
        {"l1": "gpp"},
    ),
    "Dynamic frontiers and the assertion method": (
        ["peelone-static", "pp-dyn", "peelone"],
        ("peelone-static", "pp-dyn"),
        {"l1": "peelone-static", "l1 dynamic": "pp-dyn"},
    ),
    "NbrCore, CntCore and HistoCore": (
        ["nbrcore", "cntcore", "histocore"],
        ("cntcore", "histocore"),
        {"l2": "cntcore"},
    ),
    "Peel against Index2core": (
        ["peelone", "histocore"],
        ("histocore", "peelone"),
        {"l1 dynamic": "peelone", "l2": "histocore"},
    ),
}
BAD_INPUT = 3


def plain(name: str) -> str:
    """Collections add a category before a name, and vary its case and punctuation."""
    return re.sub(r"^(soc|com|loc|web|cit|as|ca)[-_]|[^a-z0-9]|(total)?edges$|ungraph$", "", name.lower())


def published_rows() -> dict[str, dict[str, str]]:
    lines = [
        line
        for line in Path(__file__).with_name("paper.tsv").read_text().splitlines()
        if not line.startswith("#")
    ]
    return {
        plain(row["dataset"]): {**row, "l1 dynamic": row["kmax"]}
        for row in csv.DictReader(lines, delimiter="\t")
    }


def measure(runner: Runner, path: Path, options: list[str]) -> dict[str, Report]:
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder) / "graph.pico"
        runner.run(1, "convert", path, binary)
        return {name: runner.report(1, binary, "-a", name, "--verify", *options) for name in ALGORITHMS}


def beside(ours: str, theirs: str | None) -> str:
    return f"{ours} ({theirs})" if theirs else ours


def table(title: str, results: dict[str, dict[str, Report]], papers: dict[str, dict[str, str]]) -> str:
    timed, (slower, faster), counted = TABLES[title]
    rows = []
    for name, reports in results.items():
        paper = papers.get(plain(name), {})
        times = {algorithm: 1e3 * report["seconds"]["solve"] for algorithm, report in reports.items()}
        ratio = beside(
            f"{times[slower] / times[faster]:.1f}",
            f"{float(paper[slower]) / float(paper[faster]):.1f}" if paper else None,
        )
        rounds = [
            beside(reports[algorithm]["rounds"], paper.get(column)) for column, algorithm in counted.items()
        ]
        rows.append(
            [
                name,
                *(beside(f"{times[algorithm]:.1f}", paper.get(algorithm)) for algorithm in timed),
                ratio,
                *rounds,
            ]
        )
    return f"## {title}\n\n" + markdown_table(["graph", *timed, f"{slower} / {faster}", *counted], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "folder", type=Path, help="a file named after one of the paper's 24 data sets is recognised"
    )
    parser.add_argument("--device", default="auto", choices=["auto", "cuda", "cpu"])
    parser.add_argument("--repeat", default="3", help="solves, of which the median counts (3)")
    arguments = parser.parse_args()
    runner, papers, results = Runner(), published_rows(), {}
    for path in sorted(arguments.folder.iterdir()):
        try:
            say(f"running {path.name}")
            results[graph_name(path)] = measure(
                runner, path, ["--device", arguments.device, "--repeat", arguments.repeat]
            )
        except JobError as error:
            if error.status != BAD_INPUT:
                raise
            say(f"left out: {error}")
    if not results:
        raise JobError(f"{arguments.folder} holds no graph", BAD_INPUT)

    any_report = next(iter(results.values()))["peelone"]
    print(f"Milliseconds on {any_report['gpu'] or 'the CPU'}. In brackets, the paper's, from an RTX 3090.\n")
    print("\n".join(table(title, results, papers) for title in TABLES))
    pairs = {
        name: (reports["peelone"]["kmax"], int(papers[plain(name)]["kmax"]))
        for name, reports in results.items()
        if plain(name) in papers
    }
    for name, (ours, theirs) in pairs.items():
        verdict = "as in the paper" if ours == theirs else f"but the paper has {theirs}"
        print(f"{name}: k_max is {ours}, {verdict}")
    if any(ours != theirs for ours, theirs in pairs.values()):
        raise JobError(
            "a k_max differs from the paper's; ours is verified, so check that the file is the same data set"
        )
