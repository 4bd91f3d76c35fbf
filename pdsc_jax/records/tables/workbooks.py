"""Excel workbooks as rows of cells, with error cells kept apart from blank ones."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial, reduce
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.tables.cells import ERROR_CELL, folded
from pdsc_jax.records.tables.limits import MOST_CELLS, MOST_UNPACKED_BYTES, check_size

Sheet = list[list[Any]]


def sheets(
    path: Path, wanted: str | None, packed: bool
) -> dict[str, Callable[[], Iterator[Sequence[Any]]]]:
    with _readable():
        loaders = _xlsx(path) if packed else _xls(path)
    names = [name for name in loaders if wanted is None or folded(name) == folded(wanted)]
    if not names:
        raise InputError(f"it has no sheet {wanted!r}. It has: {listed(loaders)}.")

    def rows(load: Callable[[], Sheet]) -> Iterator[Sequence[Any]]:
        with _readable():
            return iter(load())

    return {name: partial(rows, cache(loaders[name])) for name in names}


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the readers share no base class, and damage can raise anything
        raise InputError(
            f"it cannot be read as an xlsx or xls workbook ({error}). If it has a password, or is "
            "in another format, save it again as xlsx or CSV."
        ) from None


def _xlsx(path: Path) -> dict[str, Callable[[], Sheet]]:
    with zipfile.ZipFile(path) as archive:
        check_size(
            sum(item.file_size for item in archive.infolist()),
            MOST_UNPACKED_BYTES,
            "bytes when unpacked",
        )
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        listing = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    members = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].lstrip("/").removeprefix("xl/")
        for link in links
    }
    found = {
        s.attrib["name"]: members[next(v for k, v in s.attrib.items() if k.endswith("}id"))]
        for s in listing
    }
    return {
        name: partial(_xlsx_sheet, path, name, member)
        for name, member in found.items()
        if "chartsheets/" not in member
    }


def _xlsx_sheet(path: Path, name: str, member: str) -> Sheet:
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(path) as archive:
        xml = archive.read(member)
    # The reader fills the whole rectangle, so one far cell could exhaust the memory.
    wide = {found[1] for found in re.finditer(rb' r="([A-Z]{2,3})\d+"[^>]*[^/]>', xml)}
    last_row = max((int(found[1]) for found in re.finditer(rb'row r="(\d+)"', xml)), default=0)
    check_size(max(map(_column_number, wide), default=1) * last_row, MOST_CELLS, "cells")
    marked = re.findall(rb'<(?:\w+:)?c [^>]*t="e"[^>]*>', xml) if b't="e"' in xml else []
    del xml
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        rows: Sheet = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for cell in marked:  # the reader gives these as blanks
        if place := re.search(rb' r="([A-Z]+)(\d+)"', cell):
            rows[int(place[2]) - 1][_column_number(place[1]) - 1] = ERROR_CELL
    return rows


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters, 0)


def _xls(path: Path) -> dict[str, Callable[[], Sheet]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < 1e6:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return ERROR_CELL if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def load(name: str) -> Sheet:
        return [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()]

    return {name: partial(load, name) for name in book.sheet_names()}
