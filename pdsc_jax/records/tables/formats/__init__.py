"""Any file as sheets of rows. A file is known by its content, not its name.

Each format's module is imported only for a file of that format, to keep start-up short.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.tables.cells import folded
from pdsc_jax.records.tables.decoding import decoded, utf8
from pdsc_jax.records.tables.formats.sheet import Row, Sheet
from pdsc_jax.records.tables.limits import Budget

__all__ = ["Readings", "Row", "Sheet", "raw_rows", "readings"]


class Readings(NamedTuple):
    """A workbook's sheets by name, or else the ways in which a file might be cut into cells."""

    sheets: dict[str, Sheet]
    is_workbook: bool

    def named(self, wanted: Sequence[str]) -> dict[str, Sheet]:
        if not wanted or not self.is_workbook:
            return self.sheets
        names = set(map(folded, wanted))
        found = {name: sheet for name, sheet in self.sheets.items() if folded(name) in names}
        if not found:
            raise InputError(
                f"it has no sheet {' or '.join(map(repr, wanted))}. It has: {listed(self.sheets)}."
            )
        return found


def readings(
    path: Path, encoding: str | None, budget: Budget, headings: Sequence[str] = ()
) -> Readings:
    """`headings` that are expected help to find the columns of a printed report."""
    budget.spend(path.stat().st_size, "bytes")
    with path.open("rb") as file:
        opening = file.read(4096)
    if opening.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from pdsc_jax.records.tables.formats import workbooks

        return Readings(workbooks.sheets(path, budget, packed=opening.startswith(b"PK")), True)
    if opening.startswith(b"PAR1"):
        from pdsc_jax.records.tables.formats.arrow import Parquet

        return Readings({"": Parquet(path, budget)}, False)
    if opening.startswith((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ")):
        raise InputError("it is compressed. Unpack it, and name the file inside.")
    if opening.startswith(b"%PDF"):
        raise InputError("it is a PDF. Export the same list as a spreadsheet or as text.")
    data, opening = path.read_bytes(), opening.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.match(rb"\s*(?:[\w-]+:.*\s+){0,10}?content-type: *multipart/", opening, re.IGNORECASE):
        from pdsc_jax.records.tables.formats import web_pages

        return _of_pages(web_pages.archived(data, encoding, budget))
    if re.match(rb"\s*<[?!a-zA-Z]", opening):
        if re.search(rb"<(\w+:)?Workbook\b[^>]*office:spreadsheet", opening):
            from pdsc_jax.records.tables.formats import xml_2003

            return Readings(xml_2003.sheets(decoded(data, "it", encoding), budget), True)
        if re.search(
            rb"<(!doctype html|html|head|meta|body|style|div|table)[\s>]", opening.lower()
        ):
            from pdsc_jax.records.tables.formats import web_pages

            return _of_pages({"": web_pages.page(decoded(data, "it", encoding), budget)})
        if opening.lstrip().startswith(b"<?xml"):
            raise InputError("it is XML of a kind that has no sheets. Save it as xlsx, ods or CSV.")
    from pdsc_jax.records.tables.formats import delimited

    return Readings(delimited.ways(utf8(data, "it", encoding), budget, headings), False)


def raw_rows(
    path: Path, sheet: str | None = None, encoding: str | None = None, most: int | None = None
) -> dict[str, list[list[Any]]]:
    """The first `most` rows of each sheet, by its name. A file without sheets has one, named "".

    Row i is the one that a spreadsheet numbers i + 1. Rows may differ in length. A cell is text, a
    number, a date or blank (see `is_blank`).
    """
    found = readings(path, encoding, Budget())
    sheets = found.named([sheet] if sheet else [])
    if not found.is_workbook:
        sheets = {"": _most_regular(sheets)}
    return {name: [list(row) for row in islice(s.rows(), most)] for name, s in sheets.items()}


def _most_regular(ways: dict[str, Sheet]) -> Sheet:
    """The right separator gives many rows of one width. Spaces are the last resort."""

    def regularity(way: str) -> tuple[float, int]:
        try:
            widths = Counter(len(row) for row in ways[way].top if len(row) > 1)
        except InputError:
            return 0, 0
        share = 0.5 if way == " " else 1.0
        # Decimal commas are as regular as a separator, but the header has none.
        if way == "," and " " in ways and all(re.search(r"\S  +\S", r[0]) for r in _cut(ways[way])):
            share = 0.25
        return max(((share * count, width) for width, count in widths.items()), default=(0, 0))

    return ways[max(ways, key=regularity)]


def _cut(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.top if len(row) > 1]


def _of_pages(pages: dict[str, Sheet]) -> Readings:
    return Readings(pages, len(pages) > 1)
