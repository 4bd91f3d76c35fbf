"""OpenDocument spreadsheets. calamine gives the values, but not merged cells or error cells."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from python_calamine import CalamineWorkbook

from pdsc_jax.records.tables.cells import ERROR_CELL, UNSAVED_CELL
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Grid, Merge, Sheet

_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")


@dataclass
class _Shape:
    height: int = 0
    width: int = 0
    merges: list[Merge] = field(default_factory=list)
    errors: list[tuple[range, range, str]] = field(default_factory=list)


def loaders(path: Path, budget: Budget) -> dict[str, Callable[[], Sheet]]:
    with zipfile.ZipFile(path) as archive:
        shapes = _shapes(archive.read("content.xml"))
    # A few bytes can repeat a value over a whole sheet, and calamine fills all sheets at once.
    budget.check(max((shape.height for shape in shapes), default=0) - 100, "rows")
    budget.spend(sum(shape.height * shape.width for shape in shapes), "cells")
    book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))

    def load(name: str, shape: _Shape) -> Sheet:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        values = sheet.to_python(skip_empty_area=False)
        grid = Grid(budget, values, shape.merges)
        for rows, columns, cell in shape.errors:
            for row in rows:
                for column in columns:
                    grid.put(row, column, cell)
        return grid.sheet()

    return {
        name: partial(load, name, shape)
        for name, shape in zip(book.sheet_names, shapes, strict=False)
    }


def _shapes(xml: bytes) -> list[_Shape]:
    shapes, rows, column = [_Shape()], range(0), 0
    for found in _TAG.finditer(xml):
        tag, attributes = found.groups()
        if tag == b"table":
            shapes.append(_Shape())
            rows = range(0)
        elif tag == b"table-row":
            rows, column = range(rows.stop, rows.stop + _count(attributes, b"rows-repeated")), 0
        else:
            shape, first = shapes[-1], column
            column += _count(attributes, b"columns-repeated")
            if b"value" in attributes or b"formula" in attributes:
                shape.height, shape.width = rows.stop, max(shape.width, column)
                if b'value-type="error"' in attributes:
                    shape.errors.append((rows, range(first, column), ERROR_CELL))
                elif b"value" not in attributes and attributes.endswith(b"/"):
                    shape.errors.append((rows, range(first, column), UNSAVED_CELL))
            if (down := _count(attributes, b"rows-spanned")) > 1:
                shape.merges.append(Merge(first, rows.start, rows.start + down - 1))
    return shapes[1:]


def _count(attributes: bytes, name: bytes) -> int:
    found = name in attributes and re.search(name + rb"""\s*=\s*["'](\d+)""", attributes)
    return int(found[1]) if found else 1
