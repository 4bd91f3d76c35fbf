"""A list grouped by a column shows it only in headings, as in "Purchasing Document 4500000017"."""

import re
from collections.abc import Sequence

from pdsc_jax.records.tables.cells import folded, is_blank
from pdsc_jax.records.tables.header import Header
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Row, Sheet


def with_group_columns(sheet: Sheet, header: Header, names: Sequence[str], budget: Budget) -> Sheet:
    """With a column for each of `names` that the header lacks, but that heads groups below it."""
    below = sheet.top[header.last + 1 :][:5]
    absent = [name for name in names if folded(name) not in header.places]
    values = {name: "" for name in absent if any(_value_in(row, name) for row in below)}
    if not values:
        return sheet
    rows, width, titles = sheet.rows(), len(header.cells), sheet.top[header.last]
    for at, row in enumerate(rows[header.last :], header.last):
        if heads := {name: value for name in values if (value := _value_in(row, name))}:
            values |= heads
            rows[at] = []
        elif not all(map(is_blank, row)):
            added = values.keys() if row == titles else values.values()
            rows[at] = [*row[:width], *[""] * (width - len(row)), *added]
    return Sheet.of_rows(rows, budget, sheet.merges)


def _value_in(row: Row, name: str) -> str:
    """A code may be followed by its description."""
    cells = [cell for cell in row if not is_blank(cell)]
    if not 0 < len(cells) <= 2 or not isinstance(cells[0], str):
        return ""
    text = " ".join(map(folded, cells))
    found = re.fullmatch(rf"{re.escape(folded(name))}(?: ?: ?| )(\S*\d\S*(?= |$)|.+).*", text)
    if not found:
        return ""
    return found[1] if len(cells) == 1 else found[1].removesuffix(f" {folded(cells[1])}")
