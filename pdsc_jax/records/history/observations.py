"""Demand, quantities, arrivals and lead times, as observed in a table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.history.dates import Dates
from pdsc_jax.records.history.numbers import read_numbers
from pdsc_jax.records.history.periods import Calendar, looks_monthly, spacing_of_columns
from pdsc_jax.records.history.record import OPEN_ORDER, Dated, Record
from pdsc_jax.records.tables.cells import is_blank, is_error
from pdsc_jax.records.tables.spellings import NO_DAY, ORDERS
from pdsc_jax.records.tables.table import Cells, Table

_ERROR_CELL, _TOTALS = "with a spreadsheet error cell", "of totals"


class Reading(NamedTuple):
    where: Mapping[str, Sequence[Any]]
    calendar: Calendar
    start: int | None = None  # days since 1970
    end: int | None = None
    date_order: str | None = None
    decimal: str | None = None


class Series(NamedTuple):
    """Amounts by period. Periods that are missing, rather than empty, are not in `known`."""

    known: Array
    periods: Array
    amounts: Array

    def totals(self) -> Array:
        position = np.searchsorted(self.known, self.periods)
        return np.round(np.bincount(position, self.amounts, len(self.known)), 9)


class Observer:
    """Works through a table's matching rows, noting in `record` each that it cannot use."""

    def __init__(self, table: Table, reading: Reading, record: Record) -> None:
        self.table, self.reading, self.record = table, reading, record
        self.live, near = table.matching(reading.where)
        record.leave_out("matching `where` but for punctuation", table.numbers[near])

    def lead_times(self, ordered: str, received: str) -> Array:
        columns = [Dates(self.table.named[name].distinct, name) for name in (ordered, received)]
        sent, arrived = (self._days(own, other.orders()) for own, other in (columns, columns[::-1]))
        self._drop(_TOTALS, self.table.says_total & (sent == NO_DAY) & (arrived == NO_DAY))
        self._drop_unread(ordered, sent == NO_DAY, "with no order date")
        self.live &= self._within(sent)
        self._drop_unread(received, arrived == NO_DAY, OPEN_ORDER, "with no readable receipt date")
        for dates in columns:
            self._check_spellings_agree(dates, arrived - sent)
        self._drop("received before ordered", arrived < sent)
        self._check_some_left()
        calendar, sent, arrived = self.reading.calendar, sent[self.live], arrived[self.live]
        if "month" in columns[0].spans | columns[1].spans:
            return np.asarray(calendar.periods(arrived) - calendar.periods(sent))
        return calendar.between(sent, arrived)

    def movements(self, date: str, quantity: str | None) -> Series:
        """A log with one row per movement. Without `quantity`, each row counts as 1."""
        days = self._dated(date)
        amounts = np.ones(len(days)) if quantity is None else self._amounts(quantity)
        self._check_some_left()
        calendar = self.reading.calendar
        if looks_monthly(days[days != NO_DAY]):
            calendar.check_fed_by("month", date)
        known, periods = self._span(days[self.live]), calendar.periods(days[self.live])
        if (empty := np.diff(np.unique(periods)).max(initial=1) - 1) > max(len(known) / 2, 26):
            self.record.remarks.append(
                f"Nothing moved for {empty:,} {calendar.period}s in a row. If a date is mistyped, "
                "set start or end."
            )
        return Series(known, periods, amounts[self.live])

    def quantities(self, quantity: str, date: str | None) -> Array:
        """A log with one row per project."""
        if date is None:
            self._drop(_TOTALS, self.table.says_total)
        days = None if date is None else self._dated(date)
        amounts = self._amounts(quantity)
        if (
            len(rows := np.flatnonzero(self.live)) > 2
            and self.table.filled[rows[-1]] == 1 < self.table.filled[rows[0]]
        ):
            is_sum = np.isclose(amounts[rows[-1]], amounts[rows[:-1]].sum())
            self._drop(_TOTALS, (np.arange(len(amounts)) == rows[-1]) & is_sum)
        self._drop("with a negative quantity", amounts < 0)
        self._check_some_left()
        if days is not None:
            periods = self.reading.calendar.periods(days[self.live])
            self.record.dated = Dated(
                self._span(days[self.live]).tolist(), periods.tolist(), amounts[self.live].tolist()
            )
        return np.asarray(amounts[self.live])

    def by_period(self) -> Series:
        """A table with one column per period, in which a blank is missing and not 0."""
        table, calendar = self.table, self.reading.calendar
        dates = Dates(table.period_names, "its header")
        days = dates.days(np.ones(len(table.period_names), bool), self.reading.date_order)
        if len(np.unique(days)) < len(days):
            raise InputError("two of its columns are for the same date. Remove one.")
        spacing = spacing_of_columns(days)
        calendar.check_fed_by(spacing, "its header")
        if (spacing, calendar.period) == ("week", "month"):
            self.record.remarks.append(
                "Each week is counted in the month of its date, so months hold 4 or 5 weeks."
            )
        amounts = self._numbers(table.by_period, "its periods")
        if self.live.sum() > 1:
            unlabelled = table.filled == (~np.isnan(amounts)).sum(axis=1)
            self._drop(_TOTALS, table.says_total | (unlabelled & ~unlabelled[self.live].all()))
        if self.live.sum() > 1:
            self.record.remarks.append(
                f"{self.live.sum():,} rows match and were added up. `where` can choose one."
            )
        unread = (
            np.isnan(amounts)
            & ~table.by_period.test(is_blank)
            & self.live[:, None]
            & self._within(days)
        )
        if unread.any():
            self.record.remarks.append(
                f"{unread.sum():,} cells are errors or not numbers, so their periods are left out "
                f"(row {table.numbers[unread.any(axis=1)][0]}, "
                f"under {table.period_names[int(np.argmax(unread.any(axis=0)))]})."
            )
        periods, amounts = calendar.periods(days), amounts[self.live]
        missing = np.isnan(amounts).all(axis=0) | unread.any(axis=0)
        keep = ~np.isin(periods, periods[missing]) & self._within(days)
        if not keep.any():
            raise InputError("the matching rows have no numbers. Check where, start and end.")
        return Series(np.unique(periods[keep]), periods[keep], np.nansum(amounts, axis=0)[keep])

    def _dated(self, column: str) -> Array:
        days = self._days(Dates(self.table.named[column].distinct, column))
        self._drop(_TOTALS, self.table.says_total & (days == NO_DAY))
        self._drop_unread(column, days == NO_DAY, "with no date")
        self.live &= self._within(days)
        return days

    def _days(self, dates: Dates, beside: Sequence[str] = ORDERS) -> Array:
        cells = self.table.named[dates.column]
        for spans in sorted(dates.spans):
            self.reading.calendar.check_fed_by(spans, dates.column)
        days = dates.days(cells.used_by(self.live), self.reading.date_order, beside)
        if dates.is_mixed:
            self.record.remarks.append(
                f"{dates.column} mixes spellings of dates. "
                "Check that no spreadsheet has changed some."
            )
        return np.asarray(days[cells.codes])

    def _amounts(self, column: str) -> Array:
        amounts = self._numbers(self.table.named[column], column)
        self._drop_unread(
            column, np.isnan(amounts), "with no quantity", "with a quantity that is not a number"
        )
        return amounts

    def _numbers(self, cells: Cells, column: str) -> Array:
        return np.asarray(
            read_numbers(cells.distinct, cells.used_by(self.live), self.reading.decimal, column)[
                cells.codes
            ]
        )

    def _span(self, days: Array) -> Array:
        """Every period from the first of `days` to the last, unless start or end say otherwise."""
        ends = np.array([self.reading.start or days.min(), self.reading.end or days.max()])
        first, last = self.reading.calendar.periods(ends)
        return np.arange(first, last + 1)

    def _within(self, days: Array) -> Array:
        start, end = self.reading.start, self.reading.end
        return (days >= (NO_DAY if start is None else start)) & (
            days <= (-NO_DAY if end is None else end)
        )

    def _drop(self, reason: str, rows: Array) -> None:
        self.record.leave_out(reason, self.table.numbers[self.live & rows])
        self.live = self.live & ~rows

    def _drop_unread(
        self, column: str, unread: Array, if_blank: str, otherwise: str | None = None
    ) -> None:
        if not (self.live & unread).any():
            return
        cells = self.table.named[column]
        self._drop(_ERROR_CELL, unread & cells.test(is_error))
        # Words such as "open", and placeholders such as 9999-12-31, say no more than a blank.
        telling = cells.test(
            lambda cell: not is_blank(cell) and (if_blank != OPEN_ORDER or _looks_like_a_date(cell))
        )
        self._drop(if_blank, unread & ~telling)
        self._drop(otherwise or if_blank, unread)

    def _check_spellings_agree(self, dates: Dates, lengths: Array) -> None:
        ordered = dates.ordered[self.table.named[dates.column].codes]
        groups = [lengths[self.live & kind] for kind in (ordered, ~ordered)]
        if all(map(len, groups)):
            short, long = sorted(float(np.median(group)) for group in groups)
            if short < 0 or long > 3 * short + 90:
                raise dates.mixed_error(
                    f"their lead times disagree (typically {short:,.0f} and {long:,.0f} days)"
                )

    def _check_some_left(self) -> None:
        if not self.live.any():
            reasons = self.record.reasons() or "none is between start and end"
            raise InputError(f"no row can be used: {reasons}. Check the column names and the file.")


def _looks_like_a_date(cell: Any) -> bool:
    text = str(cell)
    return sum(map(str.isdigit, text)) >= 4 and not any(
        year in text for year in ("9999", "0000", "1899", "1900", "1970", "2099", "2999")
    )
