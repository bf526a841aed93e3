"""Two columns of ids, in the form that libpico reads in place."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_dist._errors import InputError

Array = NDArray[Any]
NONE: Array = np.empty(0, "int64")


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

    @cached_property
    def present_ends(self) -> tuple[Array, Array]:
        return self.ends if self.is_edge is None else (self.ends[0][self.is_edge], self.ends[1][self.is_edge])


def text_column(values: list[Any]) -> Column:
    numbers: dict[Any, int] = {}
    ids = np.fromiter((numbers.setdefault(value, len(numbers)) for value in values), "int64", len(values))
    is_absent = [value is None or value != value for value in numbers]
    present = [value for value, absent in zip(numbers, is_absent, strict=True) if not absent]
    absent = np.array(is_absent, bool)[ids] if any(is_absent) else None
    if (
        present
        and all(isinstance(value, int | float | np.number) for value in present)
        and not all(isinstance(value, int | np.integer) for value in present)
    ):
        return numpy_column(np.array(values, float))
    if all(isinstance(value, int | np.integer) for value in present):
        wide = "uint64" if present and max(present) >= 2**63 else "int64"
        return Column(
            np.array([0 if gap else value for value, gap in zip(numbers, is_absent, strict=True)], wide)[ids],
            None,
            absent,
        )
    return Column(
        ids,
        [
            value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)
            for value in numbers
        ],
        absent,
    )


def numpy_column(values: Array) -> Column:
    """Integers of 32 and 64 bits are not copied."""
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
            "pass integers or text"
        )
    return Column(numbers.astype("int64"), None, absent if absent.any() else None)


def as_text(column: Column) -> Column:
    if column.labels is not None:
        return column
    numbers, ids = np.unique(column.ids, return_inverse=True)
    return Column(ids, list(map(str, numbers.tolist())), column.absent)


def mark_missing(column: Column, missing: object) -> Array | None:
    if missing is None:
        return column.absent
    if column.labels is not None:
        marks = np.array([label in ("", str(missing)) for label in column.labels], bool)[column.ids]
    elif str(missing).lstrip("-").isdigit():
        marks = column.ids == int(str(missing))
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
    elif (
        "uint64" in (first.ids.dtype, second.ids.dtype)
        and min(first.ids.min(initial=0), second.ids.min(initial=0)) < 0
    ):
        raise InputError("negative ids and unsigned ones of 64 bits do not fit one type; pass them as text")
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
