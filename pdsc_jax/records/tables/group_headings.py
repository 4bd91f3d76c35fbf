"""A list grouped by a column shows it only in headings, as in "Purchasing Document 4500000017"."""

import re
from collections.abc import Iterator, Sequence

from pdsc_jax.records.tables.cells import folded, is_blank
from pdsc_jax.records.tables.formats.sheet import Merge, Row, Sheet
from pdsc_jax.records.tables.header import Header


def with_group_columns(sheet: Sheet, header: Header, names: Sequence[str]) -> Sheet:
    """With a column for each of `names` that the header lacks, but that heads groups below it."""
    below = sheet.top[header.last + 1 :]
    absent = [name for name in dict.fromkeys(names) if folded(name) not in header.places]
    found = [name for name in absent if any(_value_in(row, name) for row in below[:5])]
    return _Regrouped(sheet, header, found) if found else sheet


class _Regrouped(Sheet):
    def __init__(self, sheet: Sheet, header: Header, names: list[str]) -> None:
        self._sheet, self._header, self._names = sheet, header, names

    @property
    def merges(self) -> Sequence[Merge]:
        return self._sheet.merges

    def rows(self) -> Iterator[Row]:
        width, values = len(self._header.cells), dict.fromkeys(self._names, "")
        titles = self._sheet.top[self._header.last]
        for at, row in enumerate(self._sheet.rows()):
            if at < self._header.last or all(map(is_blank, row)):
                yield row
            elif heads := {name: value for name in values if (value := _value_in(row, name))}:
                values |= heads
                yield []
            else:
                added = self._names if row == titles else values.values()
                yield [*row[:width], *[""] * (width - len(row)), *added]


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
