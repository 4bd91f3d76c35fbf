"""xlsx, xls and ods workbooks, with error cells kept apart from blank ones."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.tables.cells import ERROR_CELL
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Merge, Sheet

_CONTROLS = bytes(set(range(32)) - {9, 10, 13})
_BARE_AMPERSAND = re.compile(
    rb"(<!\[CDATA\[.*?\]\]>)|&(?!(?:amp|lt|gt|quot|apos|#\w+);)", re.DOTALL
)
_CONTROL_REFERENCE = re.compile(
    rb"&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));", re.I
)


def sheets(path: Path, budget: Budget, packed: bool) -> dict[str, Callable[[], Sheet]]:
    with _readable():
        loaders = _packed(path, budget) if packed else _xls(path, budget)

    def guarded(load: Callable[[], Sheet]) -> Sheet:
        with _readable():
            return load()

    return {name: partial(guarded, load) for name, load in loaders.items()}


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage can raise anything, and a panic in Rust is no Exception
        raise InputError(
            f"it cannot be read as an xlsx, xls or ods workbook ({error}). If it has a password, "
            "or is in another format, save it again as xlsx or CSV."
        ) from None


def _packed(path: Path, budget: Budget) -> dict[str, Callable[[], Sheet]]:
    from pdsc_jax.records.tables.formats import opendocument, xlsx

    with zipfile.ZipFile(path) as archive:
        budget.spend(sum(item.file_size for item in archive.infolist()), "bytes when unpacked")
        names = archive.namelist()
    if names and not any(name.lower().endswith((".xml", ".rels")) for name in names):
        raise InputError(f"it is a zip archive of {listed(names, 3)}. Unpack it, and name those.")
    is_open_document = "content.xml" in names
    return opendocument.loaders(path, budget) if is_open_document else xlsx.loaders(path, budget)


def _xls(path: Path, budget: Budget) -> dict[str, Callable[[], Sheet]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(),
        logfile=io.StringIO(),
        on_demand=True,
        ragged_rows=True,
        formatting_info=True,  # which has the merged cells
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < 1e6:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return ERROR_CELL if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def load(name: str) -> Sheet:
        sheet = book.sheet_by_name(name)
        rows = [list(map(value, row)) for row in sheet.get_rows()]
        budget.spend(sum(map(len, rows)), "cells")
        merges = [Merge(left, top, end - 1) for top, end, left, _ in sheet.merged_cells]
        return Sheet.of_rows(rows, budget, merges)

    return {name: partial(load, name) for name in book.sheet_names()}


def well_formed(xml: bytes) -> bytes:
    """Excel forgives bare ampersands and control characters, but stricter readers do not."""
    xml = xml.translate(None, _CONTROLS).lstrip()
    if b"&" not in xml:
        return xml
    return _CONTROL_REFERENCE.sub(b"", _BARE_AMPERSAND.sub(lambda found: found[1] or b"&amp;", xml))
