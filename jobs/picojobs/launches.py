"""What one launch of pico-dist tells a study."""

import json
import statistics
from collections import defaultdict
from pathlib import Path

from picojobs.model import enclosed_bytes, fit
from picojobs.runner import Report


def job_seconds(report: Report) -> float:
    """From the file to the core numbers. The total would also count repeats, checks and the trace."""
    return float(sum(report["seconds"][phase] for phase in ("read", "partition", "solve")))


def even_share(report: Report) -> int:
    """The arcs that each rank would walk if every superstep were perfectly balanced."""
    return int(report["arcs_walked"] // report["ranks"])


def launches_of(point: Report) -> list[Report]:
    """A point's file is its first launch, and holds the later ones."""
    return [point, *point.get("later_launches", [])] if point else []


def critical_path(trace: Path) -> dict[str, float]:
    """Sums, over the supersteps, the most that any rank did in each; splits the mean rank's seconds; and
    prices an arc and a message, by how the supersteps differ."""
    steps: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    stages: dict[int, str] = {}
    for event in json.loads(trace.read_text())["traceEvents"]:
        if "cat" in event:
            step, count = event["args"]["superstep"], "arcs" if event["cat"] == "compute" else "bytes"
            steps[event["cat"]][step].append(1e-6 * event["dur"])
            steps[count][step].append(event["args"][count])
            stages.setdefault(step, event["name"])
    most = {key: sum(map(max, steps[key].values())) for key in ("arcs", "bytes", "compute")}
    mean = {key: sum(map(statistics.fmean, steps[key].values())) for key in ("compute", "wait")}
    sent = {step: int(max(sizes)) for step, sizes in steps["bytes"].items()}
    imbalance = min(most["compute"] - mean["compute"], mean["wait"])
    told = {step: statistics.fmean(steps["bytes"][step]) / 8 for step in sent if stages[step] != "gather"}
    # A message costs its sender in one superstep, and its receiver in the next.
    handled = {step: (told.get(step - 1, 0) + told.get(step, 0)) / 2 for step in sent}
    arc, message = fit(
        [
            (statistics.fmean(steps["arcs"][s]), handled[s], statistics.fmean(steps["compute"][s]))
            for s in sent
        ]
    )
    return {
        "arc_seconds": arc,
        "message_seconds": message,
        "arcs": most["arcs"],
        "bytes": most["bytes"],
        "messages": sum(size for step, size in sent.items() if stages[step] != "gather") // 8,
        "exchanges": sum(size > 0 for size in sent.values()),
        "large_exchanges": sum(
            size > enclosed_bytes(len(steps["bytes"][step])) for step, size in sent.items()
        ),
        "compute": mean["compute"],
        "imbalance": imbalance,
        "communication": mean["wait"] - imbalance,
    }
