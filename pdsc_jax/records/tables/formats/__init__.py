"""Any file as sheets. A file is known by its content, not its name.

Each format's module is imported only for a file of that format, to keep start-up short.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.tables.cells import folded
from pdsc_jax.records.tables.decoding import decoded, utf8
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Sheet

Book = dict[str, Callable[[], Sheet]]  # by name; a file without sheets has one, named ""


def book_of(
    path: Path, encoding: str | None, budget: Budget, names: Sequence[str] = (), wide: bool = False
) -> Book:
    """The header that is sought, by its `names` or as `wide`, shows how to cut plain text."""
    budget.spend(path.stat().st_size, "bytes")
    with path.open("rb") as file:
        opening = file.read(4096)
    if opening.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from pdsc_jax.records.tables.formats import workbooks

        return workbooks.sheets(path, budget, packed=opening.startswith(b"PK"))
    if opening.startswith(b"PAR1"):
        from pdsc_jax.records.tables.formats import parquet

        return {"": partial(parquet.sheet, path, budget)}
    if opening.startswith((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ")):
        raise InputError("it is compressed. Unpack it, and name the file inside.")
    if opening.startswith(b"%PDF"):
        raise InputError("it is a PDF. Export the same list as a spreadsheet or as text.")
    data, opening = path.read_bytes(), opening.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.match(rb"\s*(?:[\w-]+:.*\s+){0,10}?content-type: *multipart/", opening, re.IGNORECASE):
        from pdsc_jax.records.tables.formats import web_pages

        return web_pages.archived(data, encoding, budget)
    if re.match(rb"\s*<[?!a-zA-Z]", opening):
        from pdsc_jax.records.tables.formats import web_pages, xml_2003

        if re.search(rb"<(\w+:)?Workbook\b[^>]*office:spreadsheet", opening):
            return xml_2003.sheets(decoded(data, "it", encoding), budget)
        if re.search(rb"(?i)<(!doctype html|html|head|meta|body|style|div|table)[\s>]", opening):
            return {"": partial(web_pages.page, decoded(data, "it", encoding), budget)}
        if opening.lstrip().startswith(b"<?xml"):
            raise InputError("it is XML of a kind that has no sheets. Save it as xlsx, ods or CSV.")
    from pdsc_jax.records.tables.formats import text

    return {"": partial(text.sheet, utf8(data, "it", encoding), budget, names, wide)}


def sheets_of(book: Book, wanted: Sequence[str]) -> dict[str, Sheet]:
    """Those that are `wanted`, or else all."""
    names = set(map(folded, wanted))
    chosen = [name for name in book if not (name and wanted) or folded(name) in names]
    if wanted and not chosen:
        raise InputError(
            f"it has no sheet {' or '.join(map(repr, wanted))}. It has: {listed(book)}."
        )
    return {name: book[name]() for name in chosen}


def raw_rows(
    path: Path, sheet: str | None = None, encoding: str | None = None, most: int | None = None
) -> dict[str, list[list[Any]]]:
    """The first `most` rows of each sheet, by its name. A file without sheets has one, named "".

    Row i is the one that a spreadsheet numbers i + 1. Rows may differ in length. A cell is text, a
    number, a date or blank (see `is_blank`).
    """
    sheets = sheets_of(book_of(path, encoding, Budget()), [sheet] if sheet else [])
    return {name: list(map(list, one.rows(most))) for name, one in sheets.items()}
