"""Takes the edges from a table. libpico finds its ends from a sample, by the tests that it gives a file."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from pico_dist import _library
from pico_dist._edges import Array, Edges, Reading, Sample, as_weights, from_columns, is_whole, zeros_in
from pico_dist._errors import InputError, UsageError
from pico_dist._tables import Table

MOST_ROWS, MOST_CELLS, MOST_COLUMNS, WINDOWS = 4096, 1 << 16, 255, 32
PLAIN = str.maketrans(dict.fromkeys('\t\n\r"\0', "_"))


@dataclass
class Excerpt:
    """Some rows of one rank's share, as text."""

    names: list[Any]
    places: list[int]  # of the columns that it shows
    columns: list[list[str]]
    is_whole: bool


def as_text(value: Any) -> str:
    if type(value) is int:
        return str(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, Decimal) and is_whole(value):
        return f"{value.to_integral_value():f}"
    if isinstance(value, list | dict | set | np.ndarray):
        return "{}"
    return (value.hex() if isinstance(value, bytes) else str(value))[-200:].translate(PLAIN)


def places_of(table: Table, columns: Sequence[Any]) -> list[int]:
    names = table.names
    places = [
        names.index(name) if name in names else int(name) if isinstance(name, int | np.integer) else -1
        for name in columns
    ]
    if len(places) != 2 or places[0] == places[1] or not all(0 <= place < len(names) for place in places):
        raise UsageError(
            f"columns must give two different columns, by name or by place from 0; the table has {names}"
        )
    return places


def place_of_weight(table: Table, reading: Reading) -> int | None:
    """None if it is no column, and so for libpico to make sense of."""
    if reading.weight is not None and reading.weight in table.names:
        return table.names.index(reading.weight)
    if isinstance(reading.weight, int) and not 0 <= reading.weight < len(table.names):
        raise UsageError(
            f"weight must give a column, by name or by place from 0; the table has {table.names}"
        )
    return reading.weight if isinstance(reading.weight, int) else None


def take_excerpt(table: Table, reading: Reading, ranks: int) -> Excerpt:
    is_given = reading.columns is not None or len(table.names) < 2
    chosen = places_of(table, reading.columns or []) if is_given else []
    chosen += [place for place in [place_of_weight(table, reading)] if place is not None]
    places = sorted({*range(len(table.names))[:MOST_COLUMNS], *table.leading, *chosen})
    count = min(MOST_ROWS if len(places) > 2 else MOST_ROWS // 8, MOST_CELLS // len(places)) // ranks + 1
    rows: Array = np.arange(min(count, table.rows))
    if table.rows > count and len(places) < WINDOWS:  # a wide table may be a matrix, which its corner shows
        rows += rows * WINDOWS // count * ((table.rows - count) // (WINDOWS - 1))
    columns = [list(map(as_text, column)) for column in table.cells(rows, places)]
    return Excerpt(table.names, places, columns, len(rows) == table.rows and len(places) == len(table.names))


def sample_of(excerpts: list[Excerpt], places: list[int]) -> Sample:
    """`places` are the columns to show, in that order."""
    first = excerpts[0]
    names = [first.names[place] for place in places]
    lines = ["\t".join("" if str(name).startswith("__index_level") else as_text(name) for name in names)]
    for excerpt in excerpts:
        columns = [excerpt.columns[excerpt.places.index(place)] for place in places]
        lines += map("\t".join, zip(*columns, strict=True))
    text = "\n".join([*lines, ""]).encode(errors="replace")
    shown = [place if name is None else name for name, place in zip(names, places, strict=True)]
    return Sample(text, all(excerpt.is_whole for excerpt in excerpts), shown)


def agreeing(excerpts: list[Excerpt]) -> list[Excerpt]:
    filled = [excerpt for excerpt in excerpts if excerpt.columns[0]] or excerpts[:1]
    if any(excerpt.names != filled[0].names for excerpt in filled):
        # An index, or a column that is not read, may differ.
        shared = [list(excerpt.names) for excerpt in filled]
        width = next(
            (i for i, names in enumerate(zip(*shared, strict=False)) if len(set(names)) > 1),
            min(map(len, shared)),
        )
        if width < 2:
            raise InputError("the ranks' tables have different columns; give them all the same")
        return [Excerpt(e.names, e.places[:width], e.columns[:width], e.is_whole) for e in filled]
    return filled


def is_matrix(table: Table, excerpts: list[Excerpt], reading: Reading) -> bool:
    if reading.format == "matrix" or reading.columns is not None:
        return reading.format == "matrix"
    places = sorted(excerpts[0].places, key=lambda place: place not in table.leading)
    return bool(_library.judge(reading.options(), sample_of(excerpts, places)).is_matrix)


def write_matrix(table: Table, path: Path) -> None:
    places = sorted(range(len(table.names)), key=lambda place: place not in table.leading)
    with path.open("w", newline="", encoding="utf-8", errors="surrogateescape") as file:
        writer = csv.writer(file, delimiter="\t")
        writer.writerow(None if place in table.leading else table.names[place] for place in places)
        for rows in np.array_split(np.arange(table.rows), table.rows * len(places) // MOST_CELLS + 1):
            writer.writerows(zip(*table.cells(rows, places), strict=True))


def take_edges(table: Table, excerpts: list[Excerpt], reading: Reading) -> Edges:
    places = excerpts[0].places
    sample, options = sample_of(excerpts, places), reading.options()
    chosen = None if reading.columns is None else places_of(table, reading.columns)
    if chosen and set(chosen) <= set(places):
        options["columns"] = [places.index(place) + 1 for place in chosen]
    weight = place_of_weight(table, reading)
    options["weight"] = (
        places.index(weight) + 1 if weight is not None and weight in places else reading.weight
    )
    verdict = _library.judge(options, sample)
    ends = chosen or [places[end] for end in verdict.ends]
    if not chosen and not verdict.is_named:
        ends.sort(key=lambda place: place not in table.leading)
    has_value = verdict.value < len(places) and (
        verdict.has_weights or (reading.drop_zeros and places[verdict.value] not in table.leading)
    )
    if table.rows == 0:
        edges = Edges((np.empty(0, "int64"),) * 2)
    else:
        first, second, *values = table.columns([*ends, places[verdict.value]] if has_value else ends)
        dropped = zeros_in(values[0]) if values and reading.drop_zeros else None
        edges = from_columns(table.to_column(first), table.to_column(second), reading.missing, dropped)
        edges.weights = as_weights(values[0]) if verdict.has_weights else None
    edges.sample, edges.options = sample, options
    return edges
