"""A study's results as a CSV and as one self-contained HTML page."""

import base64
import csv
import io
from html import escape
from pathlib import Path

from picojobs.figures import PHASES, all_figures
from picojobs.runner import JobError, Report, replace_file
from picojobs.study import Plan, even_share, job_seconds

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1200px; margin: 2em auto; padding: 0 1em;  }
h1 { overflow-wrap: anywhere } img { max-width: 100% } dt { font-weight: bold } div { overflow-x: auto }
table { border-collapse: collapse } th, td { padding: .2em .7em; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid } tr:nth-child(even) { background: #f3f3f3 }
"""
SHOWN = [
    "algorithm",
    "partition",
    "ranks",
    "oversubscribed",
    "solve_seconds",
    "speedup",
    "efficiency",
    "job_seconds",
    "job_speedup",
    "supersteps",
    "critical_arcs",
    "even_share_arcs",
    "cut_edges",
    "check",
]


def add_speedups(points: list[Report], weak: bool) -> None:
    """With no single-device time, the best run on the fewest ranks counts as fully efficient."""
    first = min(points, key=lambda point: (point["ranks"], point["seconds"]["solve"]))
    reference = first["study"]["baseline_seconds"] or first["seconds"]["solve"] * (
        1 if weak else first["ranks"]
    )
    quickest = min(points, key=lambda point: (point["ranks"], job_seconds(point)))
    job_reference = first["study"]["baseline_job_seconds"] or job_seconds(quickest) * (
        1 if weak else quickest["ranks"]
    )
    for point in points:
        point["job_seconds"] = job_seconds(point)
        point["job_speedup"] = job_reference / point["job_seconds"] * (point["ranks"] if weak else 1)
        point["reference_seconds"] = reference
        point["speedup"] = reference / point["seconds"]["solve"] * (point["ranks"] if weak else 1)
        point["efficiency"] = point["speedup"] / point["ranks"]


def as_row(point: Report) -> Report:
    return {
        **{key: point["study"][key] for key in ("algorithm", "partition")},
        **{
            key: point[key]
            for key in ("ranks", "threads", "device", "transport", "oversubscribed", "vertices", "edges")
        },
        **{f"{phase}_seconds": point["seconds"][phase] for phase in PHASES},
        **{key: point[key] for key in ("speedup", "efficiency", "supersteps", "bytes_sent", "arcs_walked")},
        **{key: point["partition"][key] for key in ("cut_edges", "imbalance")},
        "peak_rss_bytes": max(rank["peak_rss_bytes"] for rank in point["per_rank"]),
        **{key: point["study"][key] for key in ("baseline_seconds", "check")},
        **{key: point[key] for key in ("job_seconds", "job_speedup")},
        "simulated": point.get("simulated", False),
        "critical_arcs": point["study"]["critical"]["arcs"],
        "even_share_arcs": even_share(point),
    }


def cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return escape(f"{value:.3g}" if isinstance(value, float) else str(value))


def write_page(folder: Path, plan: Plan, machine: dict[str, str], all_points: list[Report]) -> None:
    points = [point for point in all_points if point]
    if not points:
        raise JobError("one device cannot hold the graph; add larger counts to --ranks")
    add_speedups(points, plan.weak)
    rows = list(map(as_row, points))
    table = io.StringIO()
    writer = csv.DictWriter(table, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    replace_file(folder / "results.csv", table.getvalue())

    last = points[-1]
    title = escape(f"{'Weak' if plan.weak else 'Strong'} scaling of {Path(plan.graph).name}")
    title += ", simulated" if plan.simulated_network else ""
    size = f"{last['vertices']:,} vertices, {last['edges']:,} edges, k_max {last['kmax']}"
    reference = "one device" if last["study"]["baseline_seconds"] else "the fewest ranks that hold the graph"
    method = (
        f"On the {last['device']} device, the median of {plan.repeat} solves at each point. "
        "The whole job is reading the graph from a .pico file, partitioning it, and one solve. "
        f"Speed-up is against {reference}. At an oversubscribed point ranks share cores: "
        "its counts hold, and its times say nothing of scaling. "
        "The critical arcs are the busiest rank's, summed over the supersteps. Where they are far above the "
        "even share, balance holds the solve back; where they are near it and the solve still gains little, "
        "the supersteps' latency does."
    )
    facts = {"Largest graph" if plan.weak else "Graph": size, **machine, "Method": method}
    if plan.simulated_network:
        latency, bandwidth = plan.simulated_network
        facts["Simulated"] = (
            "No time on this page was measured on a cluster. SimGrid timed each node's work on one core of "
            f"the machine above, and modelled links of {bandwidth / 1e9:g} GB/s and {latency * 1e6:g} µs."
        )
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{title}</title><style>{STYLE}</style><h1>{title}</h1><dl>",
    ]
    parts += [f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in facts.items()]
    parts.append("</dl>")
    for name, heading, figure in all_figures(points, plan.weak):
        if plan.simulated_network:
            figure.suptitle("simulated", fontsize="medium")
        figure.savefig(folder / f"{name}.pdf")
        figure.savefig(folder / f"{name}.svg")
        image = base64.b64encode((folder / f"{name}.svg").read_bytes()).decode()
        parts.append(f'<h2>{heading}</h2><img alt="{heading}" src="data:image/svg+xml;base64,{image}">')
    parts.append(
        "<h2>Points</h2><div><table><tr>"
        + "".join(f"<th>{key.replace('_', ' ')}</th>" for key in SHOWN)
        + "</tr>"
    )
    parts += ["<tr>" + "".join(f"<td>{cell(row[key])}</td>" for key in SHOWN) + "</tr>" for row in rows]
    replace_file(folder / "index.html", "\n".join([*parts, "</table></div></html>\n"]))
