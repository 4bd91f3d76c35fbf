"""A table's layout, which is worked out once for all the items that are read from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.notices import Notice
from pdsc_jax.records.history.dates import Dates
from pdsc_jax.records.history.reading import Filter, Reading
from pdsc_jax.records.history.record import NoRows
from pdsc_jax.records.history.rows import groups
from pdsc_jax.records.history.rows.codes import Codes, line, no_match
from pdsc_jax.records.tables import Cells, Table, is_blank
from pdsc_jax.records.tables.spellings import NO_DAY, ORDERS


class Blanks(NamedTuple):
    """The lines in which a column is blank."""

    rows: Array
    above: Array  # the code of the nearest cell above each that is not
    are_a_layout: bool


class _Headings(NamedTuple):
    """A column whose values may stand in rows of their own, each above its lines."""

    rows: Array
    cells: Cells  # with each line's value from its heading
    in_lines: Array  # the distinct cells that lines have themselves


class Log:
    def __init__(
        self,
        table: Table,
        reading: Reading,
        data: Array,
        totals: Array,
        needed: Sequence[str] = (),
        leading: int = 3,
        really_blank: Mapping[str, Array] | None = None,
    ) -> None:
        """`data` marks the rows that record something, which should have the `needed` cells.

        A report in groups has its groups' values in its `leading` columns.
        """
        self.reading, self.data, self.totals, self.needed = reading, data & ~totals, totals, needed
        named = dict(table.named)
        for name in named.keys() & set(reading.fill_down or ()):
            gives = (~named[name].test(is_blank) & ~totals) | (really_blank or {}).get(name, False)
            named[name] = groups.filled_down(table, named[name], gives)
        self.table, self.columns = replace(table, named=named), table.others | named
        self.codes = {
            name: Codes(named[name].distinct, name)
            for name in (*reading.chosen_by, *reading.returns)
        }
        self._headings = {name: self._headings_of(table, name) for name in reading.chosen_by}
        self.blanks = {name: self._blanks_of(name, 3) for name in reading.chosen_by}
        self.blanks |= {name: self._blanks_of(name, leading) for name in needed}
        is_heading = ~self.data & ~totals & (table.filled < np.median(table.filled))
        self._lines = np.flatnonzero(~is_heading | (not reading.fill_down))

    def matching(self, where: Filter) -> tuple[Array, Array]:
        """The rows that `where` chooses but for stray punctuation, and which of them it does."""
        at, are_exact = self._lines, []
        for name, values in where.items():
            same = self.codes[name].meant_by(values)
            headings, cells = self.headings_for(name, same), self.columns[name]
            if headings:
                at, cells = at[~headings.rows[at]], headings.cells
            near = at[self.codes[name].like(same)[cells.codes[at]]]
            if not same[cells.codes[near]].any():
                raise NoRows(no_match(cells.take(at), values, name))
            at = near
            are_exact.append((same, cells.codes))
        exact = np.ones(len(at), bool)
        for same, codes in are_exact:
            exact &= same[codes[at]]
        return at, exact

    def headings_for(self, name: str, same: Array) -> _Headings | None:
        """If those values of the column stand only in headings."""
        headings = self._headings[name]
        return headings if headings and not (same & headings.in_lines).any() else None

    def fill_down(self, name: str) -> dict[str, Any]:
        """The key that fills this column, and those that are blank in the same lines."""
        reading, blank = self.reading, self.blanks[name].rows
        others = filter(None, (*self.needed, reading.ordered, reading.received))
        names = [
            other
            for other in others
            if other in self.columns and self.columns[other].take(blank).test(is_blank).mean() > 0.9
        ]
        return {"fill_down": list(dict.fromkeys([*(reading.fill_down or ()), name, *names]))}

    def check_flat(self, name: str) -> None:
        """Refuses a report in groups that is read as if it had none."""
        if (blanks := self.blanks[name]).are_a_layout:
            remedy = self.fill_down(name)
            text = (
                f"{name} is blank in {len(blanks.rows):,} rows, such as row "
                f"{self.table.row_name(blanks.rows[0])}, and seems to stand only on the first line "
                f"of each group. {as_above(remedy)}"
            )
            raise InputError(Notice(text, remedy=remedy))

    def days(self, column: str, beside: str = "") -> Array:
        """Days since 1970, or NO_DAY. The column `beside` may help to tell days from months."""
        own = list(self.dates(column))
        others = list(self.dates(beside)) if beside in self.columns else []
        known = [dates.orders() for _, dates, _ in own + others]
        allowed = [order for order in ORDERS if all(order in orders for orders in known)]
        days = np.full(len(self.data), NO_DAY)
        for rows, dates, cells in own:
            for spans in sorted(dates.spans):
                self.reading.calendar.check_fed_by(spans, column)
            used = cells.used_by(self.data[rows])
            days[rows] = dates.days(used, self.reading.date_order, allowed)[cells.codes]
        return days

    def dates(self, column: str) -> Iterator[tuple[slice, Dates, Cells]]:
        """Each file or sheet may spell its dates in its own way."""
        for part in self.table.parts:
            cells = self.table.within(part, self.columns[column])
            yield part.rows, Dates(cells.distinct, column), cells

    def _headings_of(self, unfilled: Table, name: str) -> _Headings | None:
        cells = unfilled.named[name]
        blank = cells.test(is_blank)
        heads = ~self.data & ~blank & ~self.totals
        # In SAP's lists with two rows of headings, the lines use the column for something else.
        is_shared = name in self.needed or unfilled.is_stacked(name)
        if heads[: np.argmax(self.data)].any() and (is_shared or blank[self.data].all()):
            filled = groups.filled_down(unfilled, cells, heads)
            return _Headings(heads, filled, cells.used_by(self.data))
        return None

    def _blanks_of(self, name: str, leading: int) -> Blanks:
        """None that `fill_down` has settled."""
        cells, fill_down = self.columns[name], self.reading.fill_down
        blank = cells.test(is_blank)
        rows = np.flatnonzero(blank & self.data)
        if not len(rows) or fill_down == () or name in (fill_down or ()):
            return Blanks(rows[:0], rows[:0], False)
        above = groups.filled_down(self.table, cells, ~blank).codes[rows]
        return Blanks(rows, above, groups.looks_grouped(self.table, name, self.data, leading))


def as_above(remedy: Mapping[str, Any]) -> str:
    return (
        f'If a blank means "as above", add {line("fill_down", remedy["fill_down"])}. '
        "If not, add `fill_down: []`."
    )
