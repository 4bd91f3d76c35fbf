"""CSV, Parquet and workbooks as rows of cells. A file is known by its content, not its name."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables import workbooks
from pdsc_jax.records.tables.decoding import decoded
from pdsc_jax.records.tables.limits import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_ROWS,
    MOST_UNPACKED_BYTES,
    check_size,
)

Rows = Callable[[], Iterator[Sequence[Any]]]


def raw_rows(
    path: Path, sheet: str | None = None, encoding: str | None = None, most: int | None = None
) -> dict[str, list[list[Any]]]:
    """The first `most` rows of each sheet, by its name. A file without sheets has one, named "".

    Row i is the one that a spreadsheet numbers i + 1. Rows may differ in length. A cell is text, a
    number, a date or blank (see `is_blank`).
    """
    ways, are_sheets = readings(path, sheet, encoding)
    if not are_sheets:
        ways = {"": max(ways.values(), key=_regularity)}
    return {name: [list(row) for row in islice(rows(), most)] for name, rows in ways.items()}


def _regularity(rows: Rows) -> tuple[int, int]:
    """The right separator gives many rows of one width."""
    widths: Counter[int] = Counter()
    with suppress(InputError):
        widths.update(len(row) for row in islice(rows(), 100) if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def readings(path: Path, sheet: str | None, encoding: str | None) -> tuple[dict[str, Rows], bool]:
    """The ways to read a file, by name, and whether they are sheets rather than delimiters."""
    check_size(path.stat().st_size, MOST_BYTES, "bytes")
    with path.open("rb") as file:
        magic = file.read(4)
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return workbooks.sheets(path, sheet, packed=magic.startswith(b"PK")), True
    if magic == b"PAR1":
        return {"": partial(_parquet_rows, path)}, False
    text = decoded(path.read_bytes(), "it", encoding)
    check_size(max(text.count("\n"), text.count("\r")) - 100, MOST_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?[,;\t|]*(?:\r\n|\r|\n)', text, re.IGNORECASE)
    text = "\n" + text[declared.end() :] if declared else text
    data = text.encode()  # a StringIO would take four bytes a character
    return {
        mark: partial(_text_rows, data, mark) for mark in (declared[1] if declared else ",;\t|")
    }, False


def _text_rows(data: bytes, delimiter: str) -> Iterator[Sequence[Any]]:
    def rows(**options: Any) -> Any:
        lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, **options)

    reader, done = rows(strict=True), 0
    try:
        for row in reader:
            yield row
            done += 1
    except csv.Error:
        # Text after a closing quote is harmless. A quote left open would swallow later rows.
        reader = rows()
        try:
            for row in islice(reader, done, None):
                done += 1
                if any(cell.count(delimiter) > 1 and re.search("[\r\n]", cell) for cell in row):
                    raise csv.Error from None
                yield row
        except csv.Error:
            raise InputError(
                f'near row {done} a quote (") is opened but not closed. Close or remove it.'
            ) from None


def _parquet_rows(path: Path) -> Iterator[Sequence[Any]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            meta = file.metadata
            check_size(meta.num_rows, MOST_ROWS, "rows")
            check_size(meta.num_rows * meta.num_columns, MOST_CELLS, "cells")
            unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
            check_size(unpacked, MOST_UNPACKED_BYTES, "bytes when unpacked")
            yield file.schema_arrow.names
            for batch in file.iter_batches(8192):
                columns = (
                    c.cast(pa.date32()) if pa.types.is_timestamp(c.type) else c
                    for c in batch.columns
                )
                yield from zip(*(column.to_pylist() for column in columns), strict=True)
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise InputError(f"it cannot be read as Parquet ({error}). Export it again.") from None
