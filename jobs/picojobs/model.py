"""The model of a solve: its critical path, at given prices."""

import math
from dataclasses import astuple, dataclass

from picojobs.runner import Report

MOST_RANKS_IN_ONE_HOP = 16  # more relay their meetings and small messages


def enclosed_bytes(ranks: int) -> int:
    """The most that a rank sends with a meeting, if it is spread evenly. See src/comm/relay.c."""
    return (ranks - 1) * max(min(512 * 1024 // ranks, 32 * 1024), 512)


@dataclass(frozen=True)
class Work:
    """In each superstep, the busiest rank's."""

    supersteps: float
    exchanges: float
    arcs: float
    messages: float
    bytes: float
    levels: float  # that one device peels by itself
    large_exchanges: float = 0  # through MPI, the others go with the meetings


def hops_of(ranks: int) -> int:
    return max(math.ceil(math.log(ranks, MOST_RANKS_IN_ONE_HOP) - 1e-9), 1)


def postings_of(ranks: int) -> int:
    """The messages that a rank sends for one meeting."""
    return hops_of(ranks) * (math.ceil(math.pow(ranks, 1 / hops_of(ranks)) - 1e-9) - 1)


@dataclass(frozen=True)
class Prices:
    """In seconds."""

    arc: float
    message: float = 0
    superstep: float = 0  # apart from the network
    level: float = 0
    meeting: float = 0  # one hop of it
    exchange: float = 0
    byte: float = 0
    posting: float = 0  # a rank's own time for each message of a meeting
    through_mpi: bool = True

    def seconds(self, work: Work, ranks: int) -> float:
        hops = hops_of(ranks)
        computing = work.arcs * self.arc + work.messages * self.message + work.levels * self.level
        # Where meetings take several hops, MPI's exchange first makes those, for its small parts.
        latencies = work.large_exchanges * (1 + hops * (hops > 1)) if self.through_mpi else work.exchanges
        exchanging = latencies * self.exchange + work.bytes * self.byte
        meeting = hops * self.meeting + postings_of(ranks) * self.posting
        return computing + work.supersteps * (self.superstep + meeting) + exchanging


def work_of(point: Report, critical: dict[str, float]) -> Work:
    levels = point["rounds"] if point["ranks"] == 1 or point["algorithm"] == "bands" else 0
    exchanges = critical["exchanges"] if point["ranks"] > 1 else 0
    large = critical.get("large_exchanges", exchanges)
    messages = critical.get("messages", critical["bytes"] / 8)
    return Work(point["supersteps"], exchanges, critical["arcs"], messages, critical["bytes"], levels, large)


def work_at(measured: dict[int, Work], ranks: int) -> Work:
    """A power law through the two nearest measured rank counts."""
    if ranks in measured:
        return measured[ranks]
    low, high = sorted(sorted(set(measured) - {1}, key=lambda count: abs(math.log(count / ranks)))[:2])
    power = math.log(ranks / low) / math.log(high / low)
    pairs = zip(astuple(measured[low]), astuple(measured[high]), strict=True)
    return Work(*(a * (b / a) ** power if a and b else b for a, b in pairs))


def grown(work: Work, growth: float, exponent: float, has_fixed_steps: bool) -> Work:
    """For a graph of `growth` times the arcs, whose levels grow by that to the `exponent`."""
    depth = growth**exponent
    steps = 1 if has_fixed_steps else depth
    return Work(
        work.supersteps * steps,
        work.exchanges * steps,
        work.arcs * growth,
        work.messages * growth,
        work.bytes * growth,
        work.levels * depth,
        work.large_exchanges * steps,
    )


def fit(samples: list[tuple[float, float, float]]) -> tuple[float, float]:
    """The two prices, neither negative, with the least squares of error in a x + b y = seconds."""
    xx, xy, yy, x, y = (
        sum(sample[i] * sample[j] for sample in samples) for i, j in ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2))
    )
    candidates = [(x / xx if xx else 0.0, 0.0), (0.0, y / yy if yy else 0.0)]
    if (determinant := xx * yy - xy * xy) > 1e-9 * xx * yy:
        candidates.append(((x * yy - y * xy) / determinant, (y * xx - x * xy) / determinant))
    return min(
        (each for each in candidates if min(each) >= 0),
        key=lambda each: sum((each[0] * a + each[1] * b - seconds) ** 2 for a, b, seconds in samples),
    )


def fit_relative(samples: list[tuple[float, float, float]]) -> tuple[float, float]:
    return fit([(x / seconds, y / seconds, 1) for x, y, seconds in samples])
