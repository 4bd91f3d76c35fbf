"""Which rows under a header are its entries, and whether they fit it."""

import re
from collections.abc import Sequence

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.cells import Cells, folded, is_blank, says_total
from pdsc_jax.records.tables.header import Header
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Row, Sheet

_TITLE_ROWS = 12
_MANY = 50_000  # distinct cells, too many to search for a heading


class Body:
    """The rows below the header that are not empty. `rows` are their places in the sheet."""

    def __init__(self, sheet: Sheet, header: Header) -> None:
        self._sheet, self._header = sheet, header
        self.rows = np.arange(max(header.last + 1, len(sheet.titles)), sheet.height)
        self._below = sheet.at(self.rows)
        self.filled, beyond = np.zeros((2, len(self.rows)), np.int32)
        for place in range(len(sheet.columns)):
            count = self.filled if place < len(header.cells) else beyond
            count += self._below.is_filled(place)
        if sheet.widths is not None:
            self._check_widths(sheet.widths[self.rows] - len(header.cells), beyond)
        self.filled += beyond

    def _check_widths(self, extra: Array, beyond: Array) -> None:
        """A separator in a value pushes cells to the right, though a blank column may hide that."""
        is_wrong = beyond > 0
        first, used = extra[:200], self.filled[:200] > 0
        fitting = self.filled[:200][used & (first == 0)]
        if 10 * len(fitting) > np.sum(used & (first >= 0)):
            is_wrong |= (fitting.max() < self.filled) & (self.filled <= fitting.max() + extra)
        if is_wrong.any():
            at, width = is_wrong.argmax(), len(self._header.cells)
            raise InputError(
                f"row {self.rows[at] + 1} has {width + extra[at]} cells, but the header has "
                f"{width}. Put quotes around values that hold the separator, such as a decimal "
                "comma."
            )

    def says_total(self, places: Sequence[int], read: dict[int, Cells]) -> Array:
        """A column that has been `read` is quicker to search, if few of its cells differ."""
        totals = np.zeros(len(self.rows), bool)
        for place in places:
            if place in read and len(read[place].distinct) < _MANY and not self._sheet.merges:
                totals |= read[place].test(says_total)
            else:
                totals |= self._below.says_total(place)
        return totals

    def column(self, place: int, are_dates: bool, are_amounts: bool) -> Cells:
        """A merged cell's value stands in each of its rows, but an amount counts once."""
        if are_amounts:
            return self._below.amounts(place)
        cells, start = self._below.cells(place, are_dates), self._header.last + 1
        for column, first, last in self._sheet.merges:
            if column == place and start <= first < self._sheet.height:
                covered = slice(first - start + 1, last - start + 1)
                cells.codes[covered] = cells.codes[first - start]
                self.filled[covered] += self.filled[covered] > 0
        return cells

    def are_entries(self, columns: dict[int, Cells], names: dict[int, str]) -> Array:
        """A printed list repeats its header on each page, and above it a title with the date.

        `columns` are those to go by, and `names` has the ones that the user named.
        """
        header, top = self._header, self._sheet.top
        titles = dict(enumerate(map(folded, top[header.last])))
        words, has_word = set(titles.values()) - {""}, np.zeros(len(self.rows), bool)
        for cells in columns.values():
            if len(cells.distinct) < _MANY:
                has_word |= cells.test(lambda cell: folded(cell) in words)
        suspects, again = np.flatnonzero(has_word), []
        for at, row in zip(suspects, self._below.at(suspects).rows(), strict=True):
            moved = [place for place in columns if folded(row[place]) != titles.get(place, "")]
            if not moved:
                again.append(at)
            elif header.first == header.last and not header.periods.headings:
                is_header = sum(folded(cell) in words for cell in row) > 1
                for place in moved if is_header and self.filled[at] >= len(words) - 1 else ():
                    if place in names and titles.get(place) and not is_blank(row[place]):
                        raise InputError(
                            f"row {self.rows[at] + 1} is another header, with "
                            f"{str(row[place]).strip()!r} where the first has {names[place]!r}. "
                            "Save each table as a file of its own, and list them in `file`."
                        )
        entries = self.filled > 0
        entries[again] = False
        for back in range(1, min(header.last, _TITLE_ROWS) + 1):
            title = {p: folded(c) for p, c in enumerate(top[header.last - back]) if not is_blank(c)}
            above = np.array([at - back for at in again if at >= back and title], int)
            for at, row in zip(above, self._below.at(above).rows(), strict=True):
                if self.filled[at] == len(title) and folded(row[min(title)]) == title[min(title)]:
                    entries[at] = False
        return np.asarray(entries)


def with_group_columns(sheet: Sheet, header: Header, names: Sequence[str], budget: Budget) -> Sheet:
    """With a column for each of `names` that only heads groups: "Purchasing Document 4500017"."""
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
