"""The tables of runs as one Excel workbook, with sheets that explain them."""

import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import xlsxwriter

from pdsc_jax.store.joining import Joined
from pdsc_jax.store.labels import label_rows

_WIDEST, _MEASURED = 60, 1_000  # characters of a column, and the rows that decide them
_FORMATS = {
    "text": "@",  # a code such as 00123 stays text even when its cell is edited
    "whole": "#,##0",
    "large": "#,##0.00",
    "small": "0.00##",
    "date": "yyyy-mm-dd hh:mm",
    "other": "General",
}


def write_workbook(runs: Joined, path: Path) -> None:
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    # In memory, as an archive that fails on a full disk prints a traceback when it is collected.
    book = xlsxwriter.Workbook(archive := io.BytesIO(), options)
    try:
        _fill(book, runs)
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
    finally:
        for sheet in book.worksheets():  # each has a file of rows open
            with suppress(OSError):
                sheet.row_data_fh.close()
    path.write_bytes(archive.getbuffer())


def _fill(book: Any, runs: Joined) -> None:
    glossary, labels = [], list[list[str]]()
    for table in runs.rows:
        first = next(parts := runs.parts(table))
        columns = (
            (column.to_pylist() for column in part.columns) for part in chain([first], parts)
        )
        rows = (row for own in columns for row in zip(*own, strict=True))
        _add_sheet(book, table, first.column_names, rows)
        labels = labels or list(label_rows(first.schema.metadata))
        glossary += [
            [table, field.name, *(field.metadata[k].decode() for k in (b"unit", b"description"))]
            for field in first.schema
        ]
    if sheet := book.get_worksheet_by_name("reorder"):
        sheet.activate()  # a buyer needs no other
    _add_sheet(book, "columns", ["table", "column", "unit", "description"], glossary)
    _add_sheet(book, "notices", ["notice"], ([text] for text in runs.notices()))
    if labels:
        _add_sheet(book, "labels", ["label", "text"], labels)


def _add_sheet(book: Any, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet, rest = book.add_worksheet(name), iter(rows)
    top = [header, *islice(rest, _MEASURED)]
    formats = {kind: book.add_format({"num_format": code}) for kind, code in _FORMATS.items()}
    bold = book.add_format({"bold": True})
    for place, cells in enumerate(zip(*top, strict=True)):
        width = max(len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell)) for cell in cells)
        sheet.set_column(place, place, min(width + 4, _WIDEST))
    for number, row in enumerate(chain(top, rest)):
        for place, cell in enumerate(row):
            # `write` would take some text for a formula or a link.
            write = sheet.write_string if isinstance(cell, str) else sheet.write
            write(number, place, cell, formats[_kind(cell)] if number else bold)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, number, len(header) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


def _kind(cell: Any) -> str:
    if isinstance(cell, float) and not 0 < abs(cell) < 0.01:
        return "whole" if cell.is_integer() else "large" if abs(cell) >= 10 else "small"
    return "text" if isinstance(cell, str) else "date" if isinstance(cell, datetime) else "other"
