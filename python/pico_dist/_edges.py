"""Two columns of ids, in the form that libpico reads in place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_dist._errors import InputError

Array = NDArray[Any]
NONE: Array = np.empty(0, "int64")


@dataclass(frozen=True)
class Reading:
    """The options that are applied here, and not by libpico, when the graph is in memory."""

    columns: Sequence[Any] | None
    missing: object
    drop_zeros: bool
    bipartite: bool
    format: object
    weight: str | int | None = None

    def options(self) -> dict[str, object]:
        """Those that settle libpico's doubts."""
        return {name: getattr(self, name) for name in ("missing", "drop_zeros", "bipartite", "format")}


@dataclass
class Sample:
    """Rows of the table that some edges come from, as tab-separated text."""

    text: bytes
    is_whole: bool
    names: list[Any]  # by which columns= takes its columns


@dataclass
class Column:
    ids: Array  # integers; for text, the numbers of `labels`
    labels: list[str] | None = None
    absent: Array | None = None  # a mark for each row that has no value


@dataclass
class Edges:
    """A row of the input is an edge from ends[0] to ends[1]."""

    ends: tuple[Array, Array]
    lone: tuple[Array, Array] = (NONE, NONE)  # further vertices of each side
    labels: list[str] | None = None
    objects: Array | None = None  # what the ids stand for, if that is neither numbers nor text
    is_edge: Array | None = None  # a mark for each row, unless all are edges
    is_symmetric: bool = False
    options: dict[str, object] = field(default_factory=dict)  # that the input itself implies
    sample: Sample | None = None
    weights: Array | None = None  # one for each row
    is_matrix: bool = False  # so that, if it is symmetric, two rows are one edge

    @cached_property
    def present_ends(self) -> tuple[Array, Array]:
        return self.ends if self.is_edge is None else (self.ends[0][self.is_edge], self.ends[1][self.is_edge])


def is_whole(value: object) -> bool:
    return isinstance(value, int | np.integer) or (
        isinstance(value, Decimal) and value == value.to_integral_value()
    )


def text_column(values: list[Any]) -> Column:
    numbers: dict[Any, int] = {}
    try:
        ids = np.fromiter((numbers.setdefault(value, len(numbers)) for value in values), "int64", len(values))
    except TypeError as error:
        raise InputError(f"an end is no id ({error}); give each edge a row of its own") from None
    is_absent = [value is None or type(value).__name__ == "NAType" or value != value for value in numbers]
    present = [value for value, absent in zip(numbers, is_absent, strict=True) if not absent]
    absent = np.array(is_absent, bool)[ids] if any(is_absent) else None
    if all(map(is_whole, present)):
        whole = [0 if gap else int(value) for value, gap in zip(numbers, is_absent, strict=True)]
        least, greatest = min(whole, default=0), max(whole, default=0)
        if (least >= -(2**63) and greatest < 2**63) or (least >= 0 and greatest < 2**64):
            return Column(np.array(whole, "int64" if greatest < 2**63 else "uint64")[ids], None, absent)
        return Column(ids, list(map(str, whole)), absent)
    if all(isinstance(value, int | float | np.number) for value in present):
        return numpy_column(np.array(values, float))
    labels = [
        value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)
        for value in numbers
    ]
    return Column(ids, labels, absent)


def numpy_column(values: Array) -> Column:
    """Integers of 32 and 64 bits are not copied."""
    if isinstance(values, np.ma.MaskedArray):
        gaps = np.broadcast_to(values.mask, values.shape)
        column = numpy_column(np.where(gaps, values.data[gaps.argmin()], values.data))
        return Column(column.ids, column.labels, gaps if column.absent is None else gaps | column.absent)
    if values.dtype.kind in "iu":
        is_fit = values.dtype.itemsize >= 4 and values.dtype.isnative
        return Column(values if is_fit else values.astype(f"{values.dtype.kind}8"))
    if values.dtype.kind != "f":
        return text_column(values.tolist())
    absent = np.isnan(values)
    numbers = np.where(absent, 0, values)
    unfit = (numbers != np.floor(numbers)) | (np.abs(numbers) > 2.0 ** (np.finfo(values.dtype).nmant + 1))
    if unfit.any():
        raise InputError(
            f"row {unfit.argmax()} has the id {values[unfit.argmax()]}, which is not exactly a whole number; "
            "pass integers or text, or choose other ends with columns="
        )
    return Column(numbers.astype("int64"), None, absent if absent.any() else None)


def is_zero(value: Any) -> bool:
    try:
        return float(value) == 0
    except (TypeError, ValueError):
        return False


def zeros_in(column: Any) -> Array:
    """A mark for each value that is zero, also as text."""
    values = np.asarray(column)
    if isinstance(column, np.ma.MaskedArray):
        values = np.where(column.mask, np.ones_like(values), values)
    if values.dtype.kind in "biufc":
        return np.asarray(values == 0)
    return np.fromiter(map(is_zero, values.tolist()), bool, len(values))


def as_weights(column: Any) -> Array:
    """In a type that libpico reads: integers of 8 bytes, floats, or else text, where a gap is empty."""
    values = np.array(column, object) if isinstance(column, list) else np.asarray(column)
    if isinstance(column, np.ma.MaskedArray):
        values = np.where(column.mask, np.array(None), values.astype(object))
    if values.dtype == object and set(map(type, values.tolist())) <= {float, np.float64}:
        values = values.astype("float64")
    if values.dtype.kind in "biu":
        return values.astype("int64" if values.dtype.kind == "i" else "uint64", copy=False)
    if values.dtype.kind == "f" and values.dtype.itemsize <= 8:
        return values.astype(f"f{max(values.dtype.itemsize, 4)}", copy=False)
    texts = (
        "" if value is None else str(+value if type(value) is bool else value) for value in values.tolist()
    )
    return np.array([text.encode(errors="replace")[:200] for text in texts], "S")


def as_text(column: Column) -> Column:
    if column.labels is not None:
        return column
    numbers, ids = np.unique(column.ids, return_inverse=True)
    return Column(ids, list(map(str, numbers.tolist())), column.absent)


def mark_missing(column: Column, missing: object) -> Array | None:
    if missing is None:
        return column.absent
    number = re.fullmatch(r"(-?[0-9]+)(\.0*)?", str(missing))
    if column.labels is not None:
        texts = {"", str(missing), number[1] if number and not isinstance(missing, str) else ""}
        marks = np.array([label in texts for label in column.labels], bool)[column.ids]
    elif number:
        marks = column.ids == int(number[1])
    else:
        return column.absent
    return marks if column.absent is None else marks | column.absent


def from_columns(first: Column, second: Column, missing: object, dropped: Array | None = None) -> Edges:
    """`dropped` marks rows that are no edges, though their ends are vertices."""
    gaps = [mark_missing(column, missing) for column in (first, second)]
    labels = None
    if first.labels is not None or second.labels is not None:
        first, second = as_text(first), as_text(second)
        labels = [*(first.labels or []), *(second.labels or [])]
        second = Column(second.ids.astype("int64") + len(first.labels or []))
    ends = (first.ids, second.ids)
    if gaps[0] is None and gaps[1] is None and dropped is None:
        return Edges(ends, labels=labels)
    has = [np.ones(len(first.ids), bool) if gap is None else ~gap for gap in gaps]
    is_edge = has[0] & has[1]
    if missing is None and not is_edge.all():
        raise InputError(
            f"row {is_edge.argmin()} lacks an end; complete or remove it, "
            "or pass missing='' to keep the other end as a vertex"
        )
    is_edge &= True if dropped is None else ~dropped
    lone = (ends[0][has[0] & ~is_edge], ends[1][has[1] & ~is_edge])
    return Edges(ends, lone, labels, is_edge=is_edge)
