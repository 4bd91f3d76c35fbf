"""xlsx workbooks, read by calamine once what would trip it has been mended."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from pdsc_jax.records.tables.cells import ERROR_CELL, UNSAVED_CELL
from pdsc_jax.records.tables.formats.workbooks import well_formed
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Merge, Sheet

_CELL = rb"<(?:\w+:)?c\s"
_FORMULA = rb"(?:<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>))?\s*"
_HAS_FORMULAS = re.compile(rb"f(?<=[<:]f)[ >]")
_NO_VALUE = re.compile(
    rb"<(\w+:|)c(\s[^>]*(?<!/)|)>\s*<\1f\b[^>]*(?:/>|(?<!/)>[^<]*</\1f>)\s*"
    rb"(<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
_UNIT_FORMAT = re.compile(rb'formatCode="[#0,._) \\\\-]+&quot; *([A-Za-z][\w.]{0,9}) *&quot;')
_TIME = re.compile(rb"(?i)(w|wk|week|h|hr|hour|mo|mon|month)s?\.?")
_VAST = rb"-(?:\d{11}|[\d.]+[eE]\+?\d|inf)"


def loaders(path: Path, budget: Budget) -> dict[str, Callable[[], Sheet]]:
    with zipfile.ZipFile(path) as archive:
        parts = {_part(name): name for name in archive.namelist()}
        links, book = (
            ElementTree.fromstring(well_formed(archive.read(parts.get(name, name))))
            for name in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml")
        )
    targets = {link.attrib["Id"]: _part(link.attrib["Target"]) for link in links}
    found = {}
    for sheet in book.iterfind(".//{*}sheet"):
        target = targets.get(next((v for k, v in sheet.items() if k.endswith("}id")), ""), "")
        if (
            member := parts.get("xl/" + target.removeprefix("xl/"))
        ) and "chartsheets/" not in target:
            found[sheet.attrib["name"]] = member
    return {name: partial(_sheet, path, name, member, budget) for name, member in found.items()}


def _part(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()


def _sheet(path: Path, name: str, member: str, budget: Budget) -> Sheet:
    with zipfile.ZipFile(path) as archive:
        given = archive.read(member)
        styles = [archive.read(n) for n in archive.namelist() if _part(n) == "xl/styles.xml"]
    xml = _with_units(_mended(given), b"".join(styles))
    budget.spend(_cells(xml, budget), "cells")
    try:
        rows = _rows(
            io.BytesIO(path.read_bytes()) if xml is given else _with(path, member, xml), name
        )
    except CalamineError:
        rows = _rows(_with(path, member, xml, well_formed), name)
    merged = re.findall(
        rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml[xml.rfind(b"sheetData>") :]
    )
    merges = [
        Merge(_column_number(c) - 1, int(first) - 1, int(last) - 1) for c, first, last in merged
    ]
    return Sheet.of_rows(rows, budget, merges)


def _rows(file: io.BytesIO, name: str) -> list[list[Any]]:
    with CalamineWorkbook.from_filelike(file) as book:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        return sheet.to_python(skip_empty_area=False)


def _mended(xml: bytes) -> bytes:
    if re.search(rb'\br="[A-Z]*0"', xml[:100_000]):
        xml = _numbered_from_one(xml)
    if b't="e"' in xml:  # calamine would give an error cell as a blank
        error = rb'(%b[^>]*?)\bt="e"([^>]*>)\s*%b(<(?:\w+:)?v>)[^<]*' % (_CELL, _FORMULA)
        xml = re.sub(error, rb'\1t="str"\2\3' + ERROR_CELL.encode(), xml)
    if _HAS_FORMULAS.search(xml):  # and a formula that has no value
        xml = _NO_VALUE.sub(_marked_unsaved, xml)
    if re.search(b"v>" + _VAST, xml):  # as a date, such a number would make it panic
        styled = rb'(%b[^>]*?)\bs="\d+"([^>]*>\s*%b<(?:\w+:)?v>%b)' % (_CELL, _FORMULA, _VAST)
        xml = re.sub(styled, rb"\1\2", xml)
    return xml


def _marked_unsaved(cell: re.Match[bytes]) -> bytes:
    prefix, attributes, value = cell.groups()
    if value and b't="str"' in attributes:  # it was worked out, and came to ""
        return cell[0]
    attributes = re.sub(rb'\st="\w+"', b"", attributes)
    text = b"<%bv>%b</%bv>" % (prefix, UNSAVED_CELL.encode(), prefix)
    return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, text, prefix)


def _with_units(xml: bytes, styles: bytes) -> bytes:
    """SAP shows a unit by the cell's format, as in `0.000 "KG"`.

    It matters if they differ, or if it is one of time: a bare duration is taken for days.
    """
    units = {}
    for tag in re.findall(rb"<(?:\w+:)?numFmt\s[^>]*>", styles):
        number, unit = re.search(rb'numFmtId="(\d+)"', tag), _UNIT_FORMAT.search(tag)
        if number and unit:
            units[number[1]] = unit[1]
    if len(set(units.values())) < 2 and not any(map(_TIME.fullmatch, units.values())):
        return xml
    listing = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    formats = [re.search(rb'numFmtId="(\d+)"', tag) for tag in re.findall(rb"xf\s[^>]*>", listing)]
    by_style = {b"%d" % at: units.get(found[1]) for at, found in enumerate(formats) if found}

    def as_text(cell: re.Match[bytes]) -> bytes:
        start, style, rest, value = cell.groups()
        unit = by_style.get(style)
        if not unit or re.search(rb'\bt="[^n]', start + rest):
            return cell[0]
        # With nine decimals, the point cannot be taken for a separator of thousands.
        tag = re.sub(rb'\bt="n"', b"", start + b't="str"' + rest)
        return b"%b%.9f %b" % (tag, float(value), unit)

    styled = rb'(%b[^>]*?)\bs="(\d+)"([^>]*(?<!/)>\s*%b<(?:\w+:)?v>)([-\d.eE+]+)'
    return re.sub(styled % (_CELL, _FORMULA), as_text, xml)


def _cells(xml: bytes, budget: Budget) -> int:
    """The rectangle around the values. calamine fills it, so one far cell could exhaust memory."""
    valued = rb'"[^>]*(?<!/)>\s*%b<(?:\w+:)?(?:is|v\b[^>/]*>[^<])' % _FORMULA
    far = {found[1] for found in re.finditer(rb' r="([A-Z]{2,3})\d+' + valued, xml)}
    opening = re.findall(rb' r="([A-Z])\d+' + valued, xml[:200_000])
    width = max(map(_column_number, far or opening), default=1)
    # Rows are in order, so the last value is in the last row that counts.
    end = max(xml.rfind(b"v>"), xml.rfind(b"is>"), 0)
    places = re.findall(rb' r="[A-Z]+(\d+)' + valued, xml[max(end - 100_000, 0) : end + 3])
    beyond = re.findall(rb' r="[A-Z]+(\d{7,})' + valued, xml) if len(xml) < 10**7 else []
    if not places:
        places = re.findall(rb' r="[A-Z]+(\d+)' + valued, xml)
    rows = max(map(int, places + beyond), default=xml.count(b"row>"))
    budget.check(rows - 100, "rows")
    return width * rows


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters, 0)


def _with(
    path: Path, member: str, xml: bytes, mend: Callable[[bytes], bytes] = bytes
) -> io.BytesIO:
    """A copy of the workbook in memory, with `xml` for one sheet and without the others."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(archive.namelist()):
            if name == member:
                new.writestr(name, mend(xml))
            elif _part(name).endswith((".xml", ".rels")) and "worksheets/" not in _part(name):
                new.writestr(name, mend(archive.read(name)))
    copy.seek(0)
    return copy


def _numbered_from_one(sheet: bytes) -> bytes:
    """Some SAP exports number a row 0. Its cells may say where they really are, or be at 0 too."""
    if re.search(rb'<(?:\w+:)?c\s[^>]*?\br="[A-Z]+0"', sheet) or not re.search(
        rb'\br="[A-Z]+\d', sheet
    ):
        return re.sub(
            rb'(\br="[A-Z]*)(\d+)"', lambda found: b'%b%d"' % (found[1], int(found[2]) + 1), sheet
        )
    return re.sub(rb'(<(?:\w+:)?row\s[^>]*?\br=")0"', rb'\g<1>1"', sheet)
