"""XML Spreadsheet 2003, which many systems write and name .xls."""

import datetime
import io
import re
from collections.abc import Callable
from typing import Any

from lxml import etree

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.cells import ERROR_CELL, UNSAVED_CELL
from pdsc_jax.records.tables.formats.workbooks import well_formed
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Grid, Merge, Sheet

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def sheets(text: str, budget: Budget) -> dict[str, Callable[[], Sheet]]:
    xml = well_formed(re.sub(r"^\s*(<\?xml\s[^>]*>)?", "", text).encode(errors="replace"))
    events = etree.iterparse(
        io.BytesIO(xml), tag=(f"{_SS}Row", f"{_SS}Worksheet"), resolve_entities=False
    )
    found: dict[str, Callable[[], Sheet]] = {}
    grid, row = Grid(budget), 0
    try:
        for _, element in events:
            if element.tag == f"{_SS}Row":
                row = _whole(element, "Index", row + 1)
                _read_row(element, row - 1, grid)
                row += _whole(element, "Span", 0)
            else:
                name = _attribute(element, "Name") or f"Sheet{len(found) + 1}"
                found[name] = grid.sheet
                grid, row = Grid(budget), 0
            element.clear()
    except InputError:
        raise
    except (etree.LxmlError, ValueError) as error:
        raise InputError(
            f"it cannot be read as an XML spreadsheet ({error}). Export it again."
        ) from None
    return found


def _read_row(element: Any, row: int, grid: Grid) -> None:
    column = 0
    for cell in element.iterchildren(f"{_SS}Cell"):
        column += 1
        across = 0
        if cell.attrib:
            column, across = _whole(cell, "Index", column), _whole(cell, "MergeAcross", 0)
            if down := _whole(cell, "MergeDown", 0):
                grid.merges.append(Merge(column - 1, row, row + down))
            if _attribute(cell, "Formula") and cell.find(f"{_SS}Data") is None:
                grid.put(row, column - 1, UNSAVED_CELL)
        for data in cell.iterchildren(f"{_SS}Data"):
            grid.put(row, column - 1, _value(data))
        column += across


def _value(data: Any) -> Any:
    kind, text = _attribute(data, "Type"), "".join(data.itertext()) if len(data) else data.text
    try:
        if kind == "Number" and text:
            return float(text)
        if kind == "DateTime" and text:
            return datetime.date.fromisoformat(text[:10])
    except ValueError:
        return text
    if kind == "Boolean":
        return text == "1"
    return ERROR_CELL if kind == "Error" else text or ""


def _attribute(element: Any, name: str) -> str | None:
    found: str | None = element.get(_SS + name) or element.get(name)
    return found


def _whole(element: Any, name: str, default: int) -> int:
    value = int(_attribute(element, name) or default)
    if value < (name == "Index"):
        raise ValueError(f"{name} is {value}")
    return value
