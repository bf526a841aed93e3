"""Parquet files and folders, through pyarrow. Each rank reads its own row groups."""

import itertools
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pico_dist._edges import Array, Edges
from pico_dist._errors import InputError, SystemFault
from pico_dist._inputs import Reading, choose_columns, from_table


def is_parquet(path: Path) -> bool:
    if path.is_dir():
        parts = (part for part in path.rglob("[!_.]*") if part.is_file())
        return any(map(is_parquet, itertools.islice(parts, 1)))
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        start = file.read(5)
    return start.startswith(b"PAR1") and (path.suffix == ".parquet" or start[4:] == b"\x15")


def read_parquet(path: Path, reading: Reading, rank: int, ranks: int) -> Edges:
    try:
        import pyarrow as pa
        import pyarrow.dataset
    except ImportError as error:
        raise SystemFault(f"{path}: reading Parquet needs pyarrow; run 'pip install pyarrow'") from error
    try:
        data = pyarrow.dataset.dataset(path, format="parquet", partitioning="hive")
        names = [data.schema.names[place] for place in choose_columns(data.schema.names, reading)]
        groups = [group for part in data.get_fragments() for group in part.split_by_row_group()]
        own = groups[len(groups) * rank // ranks : len(groups) * (rank + 1) // ranks]
        tables = [group.to_table(schema=data.schema, columns=names) for group in own]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: {error}; write the Parquet data again") from error
    table = pa.concat_tables([data.schema.empty_table().select(names), *tables])
    try:
        return from_table("pyarrow", table, replace(reading, columns=names[:2]))
    except InputError as error:
        raise InputError(f"{path}{f', in the share of rank {rank}' if ranks > 1 else ''}: {error}") from None


def write_parquet(path: Path, pieces: Iterable[dict[str, Array]]) -> None:
    """An old file is replaced only by a complete one."""
    import pyarrow as pa
    import pyarrow.parquet

    tables = (
        pa.table(
            {
                name: pa.array(column, pa.string() if column.dtype == object else None)
                for name, column in piece.items()
            }
        )
        for piece in pieces
    )
    first, target = next(tables), path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with pyarrow.parquet.ParquetWriter(partial, first.schema) as writer:
            for table in itertools.chain([first], tables):
                writer.write_table(table)
        partial.replace(target)
    except (pa.ArrowException, OSError) as error:
        raise SystemFault(f"{path}: cannot write: {error}") from error
    finally:
        partial.unlink(missing_ok=True)
