"""The rows that are in use. Each that is left out is noted, with the reason."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.records.history.dates import Dates, has_date
from pdsc_jax.records.history.reading import Filter, Reading
from pdsc_jax.records.history.record import NEAR_MATCH, OPEN_ORDER, TOTALS, Record, RowName
from pdsc_jax.records.history.rows import groups
from pdsc_jax.records.history.rows.matching import lost_zeros, matching, no_match
from pdsc_jax.records.tables import UNSAVED_CELL, Cells, Table, is_blank, is_error
from pdsc_jax.records.tables.spellings import NO_DAY, ORDERS

_DITTOS = ('"', "''", "〃", "”", "″", "ditto", "Ditto", "-do-", "dito", "dto.")


class Rows:
    def __init__(self, table: Table, reading: Reading, record: Record, file: str = "") -> None:
        """`file` names a second table, such as that of receipts."""
        self.table, self.reading, self.record, self._file = table, reading, record, file
        self._chosen: dict[str, Array] = {}  # the rows that match each column of `where`
        self._unread = ""  # a cell that could not be read, to show if no row is left
        self.live = np.ones(len(table.numbers), bool)
        self.really_blank: dict[str, Array] = {}  # the rows that `fill_down` must leave alone
        self._headings = ~self.live  # the rows that only name a group

    def __getitem__(self, column: str) -> Cells:
        return self.table.named[column]

    def row_name(self, row: int) -> RowName:
        name = self.table.row_name(row)
        return f"{name} of {self._file}" if self._file and isinstance(name, int) else name

    def resolve_dittos(self, names: Sequence[str]) -> None:
        named = dict(self.table.named)
        for name in names:
            if not set(_DITTOS).isdisjoint(named[name].distinct):
                gives = ~named[name].test(_DITTOS.__contains__)
                named[name] = groups.filled_down(self.table, named[name], gives)
        self.table = replace(self.table, named=named)

    def choose(
        self,
        data: Array,
        totals: Array,
        needed: Sequence[str] = (),
        leading: int = 3,
        also: Sequence[str] = (),
    ) -> None:
        """Applies `fill_down` and `where`. `data` marks the file's rows that record something.

        It refuses a table in groups that is read as if it had none: one in which a column of
        `where`, or one that is `needed`, `looks_grouped`. The remedy may name those in `also` too.
        """
        saved, data = self.table, data & ~totals
        self._fill(totals)
        where, near, grouped = dict(self.reading.where), self.live.copy(), []
        for name in where.keys() & self.reading.returns.keys():
            where[name] = [*where[name], *self.reading.returns[name]]
        for name, values in where.items():
            cells = (
                self._from_headings(saved.named[name], name, data, totals, name in needed)
                or self[name]
            )
            here, nearly = matching(cells, values, name)
            if not (self.live & here).any():
                raise InputError(no_match(cells, self.live, values, name))
            self.record.remarks += lost_zeros(cells, here, values, name)
            if cells is self[name] and self._may_be_grouped(name, here, data):
                grouped.append(name)
            self.live, near, self._chosen[name] = self.live & here, near & nearly, here
        if self.reading.fill_down != ():
            grouped += [
                name
                for name in needed
                if name not in (self.reading.fill_down or ())
                and (self[name].test(is_blank) & self.live & data).any()
                and groups.looks_grouped(self.table, name, data, leading)
            ]
        if grouped:
            raise self._needs_fill_down(grouped, data, [*needed, *also])
        self.leave_out(NEAR_MATCH, near & ~self.live)
        if self.reading.fill_down:
            self._headings |= ~data & (self.table.filled < np.median(self.table.filled))
        self.drop(TOTALS, totals)
        self.live &= ~self._headings

    def chosen_but_for(self, column: str) -> Array:
        """The rows that match the other columns of `where`."""
        others = [here for name, here in self._chosen.items() if name != column]
        return np.asarray(np.all([~self._headings, *others], axis=0))

    def having(self, wanted: Filter, key: str) -> Array:
        found = np.full(len(self.live), bool(wanted))
        for name, values in wanted.items():
            here = matching(self[name], values, name)[0]
            if not here.any():
                fault = no_match(self[name], self.live, values, name)
                self.record.remarks.append(
                    Notice(f"`{key}` changes nothing: {fault}", Concern.IDLE)
                )
            found &= here
        return found

    def subtotals(self, amounts: Array, dated_by: Sequence[str]) -> Array:
        """The rows of the whole table that add up others."""
        table = self.table
        undated = [~has_date(table.named[name]) for name in dated_by]
        # A subtotal has fewer cells than a line. One with a date needs more evidence.
        counts = np.bincount(table.filled[~np.isnan(amounts)])
        kinds = list(undated)
        for cells in np.flatnonzero(counts)[:-1][:3]:
            sparse = table.filled == cells
            kinds += [sparse & one for one in undated] or [sparse]
            dated = [sparse & ~one for one in undated]
            kinds += [one | (table.filled < cells) for one in dated if one.sum() > 2]
        return groups.subtotals(amounts, table.says_total, kinds)

    def days(self, column: str, used: Array, beside: str | None = None) -> Array:
        """Days since 1970, or NO_DAY. The `used` rows must be clear, with the help of `beside`."""
        others = [] if beside is None else [dates for _, dates, _ in self._dates(beside)]
        own = list(self._dates(column))
        known = [dates.orders() for dates in (*others, *(dates for _, dates, _ in own))]
        allowed = [order for order in ORDERS if all(order in orders for orders in known)]
        found = np.full(len(self.live), NO_DAY)
        for rows, dates, cells in own:
            for spans in sorted(dates.spans):
                self.reading.calendar.check_fed_by(spans, column)
            order = self.reading.date_order
            needed = cells.used_by((used & self.live if order else used)[rows])
            found[rows] = dates.days(needed, order, allowed)[cells.codes]
            if dates.is_mixed:
                self.record.remarks.append(
                    f"{column} mixes spellings of dates. "
                    "Check that no spreadsheet has changed some."
                )
        return found

    def drop(self, reason: str, rows: Array) -> None:
        self.leave_out(reason, self.live & rows)
        self.live = self.live & ~rows

    def leave_out(self, reason: str, rows: Array) -> None:
        at = np.flatnonzero(rows)
        self.record.leave_out(reason, len(at), [self.row_name(row) for row in at[:3]])

    def drop_unread(
        self, column: str, unread: Array, if_blank: str, otherwise: str | None = None
    ) -> None:
        if not (self.live & unread).any():
            return
        cells, unread = self[column], self.live & unread
        unsaved = cells.test_among(unread, lambda cell: cell == UNSAVED_CELL)
        self.drop("with a formula that has no saved value", unsaved)
        self.drop("with a spreadsheet error cell", cells.test_among(unread, is_error))
        # Words such as "open", and placeholders such as 9999-12-31, say no more than a blank.
        telling = cells.test_among(
            unread,
            lambda cell: (
                not is_blank(cell) and (if_blank != OPEN_ORDER or _looks_like_a_date(cell))
            ),
        )
        if len(odd := np.flatnonzero(self.live & unread & telling)):
            self._unread = f" {column} has {shown(cells.at(odd[len(odd) // 2]))}."
        self.drop(if_blank, unread & ~telling)
        self.drop(otherwise or if_blank, unread)

    def hint_at_fill_down(self, undated: Array, *columns: str) -> None:
        """For blank dates that are too few, or too irregular, to be sure that they are a layout."""
        if self.reading.fill_down == () or not (undated & self.live).any():
            return
        blank = self[columns[0]].test(is_blank) & undated & self.live
        if blank.sum() > 1:
            columns = tuple(name for name in columns if self[name].test(is_blank)[blank].all())
            self.record.remarks.append(
                f'If a blank {columns[0]} means "as above", add {self._fill_down(columns)}.'
            )

    def check_some_left(self) -> None:
        if not self.live.any():
            reasons = self.record.reasons() or "none is between start and end"
            raise InputError(
                f"no row can be used: {reasons}.{self._unread} Check the column names and the file."
            )

    def _fill(self, totals: Array) -> None:
        table, named = self.table, dict(self.table.named)
        for name in named.keys() & set(self.reading.fill_down or ()):
            gives = ~named[name].test(is_blank) & ~totals
            gives |= self.really_blank.get(name, False)
            named[name] = groups.filled_down(table, named[name], gives)
        self.table = replace(table, named=named)

    def _dates(self, column: str) -> Iterator[tuple[slice, Dates, Cells]]:
        """Each file or sheet may spell its dates in its own way."""
        for part in self.table.parts:
            cells = self.table.within(part, self[column])
            yield part.rows, Dates(cells.distinct, column), cells

    def _from_headings(
        self, cells: Cells, name: str, data: Array, totals: Array, holds_dates: bool
    ) -> Cells | None:
        """If the values stand only in heading rows, each is that of the lines below it."""
        if data.all():
            return None
        table, blank = self.table, cells.test(is_blank)
        heads = ~data & ~blank & ~totals
        if not heads[: np.argmax(data)].any():
            return None
        # In SAP's lists with two rows of headings, the lines use the column for something else.
        is_shared = holds_dates or table.is_stacked(name)
        here = matching(cells, self.reading.where[name], name)[0]
        if (here & data).any() or not (is_shared or blank[data].all()):
            return None
        self._headings |= heads
        return groups.filled_down(table, cells, heads)

    def _may_be_grouped(self, name: str, here: Array, data: Array) -> bool:
        if self.reading.fill_down == () or name in (self.reading.fill_down or ()):
            return False
        blank = self[name].test(is_blank)
        if not (blank & data).any():
            return False
        source = groups.above(self.table, ~blank)
        follow = blank & data & ~here & (source >= 0) & here[source]
        if follow.any() and groups.looks_grouped(self.table, name, data, 3):
            return True
        if follow.any():
            self.record.remarks.append(
                f"{follow.sum():,} row(s) with a blank {name} stand below a matching one, and are "
                f"not used (row {self.table.row_name(int(np.argmax(follow)))}). "
                f'If a blank means "as above", add {self._fill_down([name])}.'
            )
        return False

    def _needs_fill_down(self, names: list[str], data: Array, others: Sequence[str]) -> InputError:
        blank = self[names[0]].test(is_blank) & data
        names += [n for n in others if np.mean(self[n].test(is_blank)[blank]) > 0.9]
        return InputError(
            f"{names[0]} is blank in {blank.sum():,} rows, such as row "
            f"{self.table.row_name(int(np.argmax(blank)))}, and seems to stand only on the first "
            f'line of each group. If a blank means "as above", add {self._fill_down(names)}. '
            "If not, add `fill_down: []`."
        )

    def _fill_down(self, names: Sequence[str]) -> str:
        names = list(dict.fromkeys([*(self.reading.fill_down or ()), *names]))
        return f"`fill_down: [{', '.join(map(typed, names))}]`"


def typed(name: str) -> str:
    """A name as it would have to be written in a scenario."""
    is_plain = name[:1].isalpha() and all(c.isalnum() or c in " ._-/" for c in name)
    is_word = name.lower() in ("null", "true", "false")
    return name if is_plain and not is_word else json.dumps(name, ensure_ascii=False)


def _looks_like_a_date(cell: Any) -> bool:
    text = str(cell)
    return sum(map(str.isdigit, text)) >= 4 and not any(
        year in text for year in ("9999", "0000", "1899", "1900", "1970", "2099", "2999")
    )
