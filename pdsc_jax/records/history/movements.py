"""A log with a row for each movement, or for each project."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import shown
from pdsc_jax.records.history import clues, span
from pdsc_jax.records.history.amounts import REVERSED_WITHIN, Amounts, after_returns, as_demand
from pdsc_jax.records.history.dates import has_date
from pdsc_jax.records.history.jobs import Jobs
from pdsc_jax.records.history.periods import looks_monthly
from pdsc_jax.records.history.reading import Reading
from pdsc_jax.records.history.record import RECEIPTS, NoRows
from pdsc_jax.records.history.rows import Log, Rows, groups
from pdsc_jax.records.history.units import Units
from pdsc_jax.records.tables import Table, is_blank
from pdsc_jax.records.tables.spellings import NO_DAY


class Series(NamedTuple):
    """Amounts by period. Periods that are missing, rather than empty, are not in `known`."""

    known: Array  # empty if the history has no dates
    periods: Array
    amounts: Array
    rows: Array  # of the table: the one that gave most of each amount
    has_years: bool = True

    def totals(self) -> Array:
        position = np.searchsorted(self.known, self.periods)
        return np.round(np.bincount(position, self.amounts, len(self.known)), 9)

    def only(self, kept: Array) -> "Series":
        return self._replace(
            periods=self.periods[kept], amounts=self.amounts[kept], rows=self.rows[kept]
        )


def says_nothing(cell: object) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip() in ("-", "–", "—"))


class Movements:
    def __init__(self, table: Table, reading: Reading) -> None:
        date, quantity = reading.date, reading.quantity
        table = groups.without_dittos(
            table, [date, reading.project, reading.type, *reading.chosen_by]
        )
        self._column = Amounts(table, reading, quantity) if quantity else None
        self._amounts = np.full(len(table.numbers), np.nan)
        if self._column:
            self._amounts = np.concatenate(self._column.by_part)
        data, totals = _lines_and_totals(table, reading, self._amounts)
        self.log = log = Log(table, reading, data, totals, [date] if date else [])
        self._units = Units(log, quantity, self._column.units) if self._column else None
        self.days = log.days(date) if date else np.zeros(len(data), int)
        self._dated = log.data & (self.days != NO_DAY)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.log, self.days, self._dated)

    @cached_property
    def _span(self) -> tuple[Array, list[str]]:
        log, reading = self.log, self.log.reading
        distinct = np.unique(self.days[self._dated])
        if looks_monthly(distinct):
            reading.calendar.check_fed_by("month", reading.date)
        known, notes = span.span_of(reading, distinct)
        cells = [self._amounts, *(log.columns[name].codes for name in reading.chosen_by)]
        doubts = list(span.seams(log.table, self.days, self._dated, cells))
        doubts = doubts or list(span.stray_dates(log.table, reading, self.days, self._dated))
        return known, doubts + notes

    def series(self, rows: Rows, use: str) -> Series:
        """An entry for each issue, or each job. Without `quantity`, each row counts as 1."""
        reading = rows.reading
        if reading.date:
            self._keep_dated(rows)
        rows.check_some_left()
        everything = rows.at
        amounts = self._issued(rows, use)
        rows.check_some_left()
        series = Series(rows.at[:0], reading.calendar.periods(self.days[rows.at]), amounts, rows.at)
        if use != "arrivals":
            clues.doubt_other_items(rows)
        if reading.quantity:
            clues.doubt_other_movements(rows, amounts > 0, self.days)
            clues.doubt_transfers(rows, amounts > 0, everything, self.days, self._amounts)
        if reading.may_have_jobs and reading.date:
            clues.doubt_unnamed_jobs(rows, amounts > 0, series.periods if use == "demand" else None)
        if reading.project:
            series = self._by_job(rows, series)
        else:
            series = self._after_returns(
                series, rows.returned() if use == "demand" else amounts < 0
            )
        if use != "demand":
            series = series.only(series.amounts >= 0)
        if reading.date:
            known, notes = self._span
            rows.record.remarks += notes
            series = series._replace(known=known).only(np.isin(series.periods, known))
            if not any(getattr(note, "kind", "") == "gap" for note in notes):
                span.doubt_quiet_ends(rows, known, series.periods[series.amounts > 0])
        if not len(series.rows):
            raise NoRows("no issue is left once returns, start and end are applied. Check them.")
        return series

    def _keep_dated(self, rows: Rows) -> None:
        """A job's other rows, and the issue that a return reverses, may lie beyond the range."""
        reading, undated = rows.reading, self.days[rows.at] == NO_DAY
        lost = undated & self.log.data[rows.at]
        blank = rows.test(reading.date, is_blank)
        rows.doubt_blanks("blank_date", reading.date, lost & blank, "be left out")
        _doubt_unread(rows, reading.date, lost & ~blank, "a date")
        rows.drop_unread(reading.date, undated, "with no date")
        kept = reading.within(self.days[rows.at], REVERSED_WITHIN if reading.returns else 0)
        if reading.project:
            jobs = self.jobs.of_row[rows.at]
            kept |= np.isin(jobs, jobs[kept & (jobs >= 0)])
        rows.keep(kept)

    def _issued(self, rows: Rows, use: str) -> Array:
        """In the material's own unit, with issues positive. Receipts are left out."""
        if not (self._column and self._units):
            return np.where(rows.returned(), -1.0, 1.0)
        reading, column = rows.reading, rows.reading.quantity
        self._column.check(rows.at)
        unread = np.isnan(self._amounts[rows.at])
        if use == "arrivals" and reading.issues in (None, "net"):  # a job of unknown size has come
            sign = -1 if np.nansum(self._amounts[rows.at]) < 0 else 1
            amounts = np.where(unread, sign, self._amounts[rows.at])
        else:
            lost = unread & self.log.data[rows.at] & ~rows.test(column, says_nothing)
            _doubt_unread(rows, column, lost, "a number")
            rows.drop_unread(
                column, unread, "with no quantity", "with a quantity that is not a number"
            )
            amounts = self._amounts[rows.at] * (
                1 if use == "arrivals" else self._units.factors(rows)
            )
        if (
            not reading.issues
            and self._is_mostly_negative
            and (amounts >= 0).all()
            and amounts.any()
        ):
            rows.doubt(
                "signs",
                f"Most of the file's {column} is negative, but no matching row is, so these may "
                "be receipts. If they are demand, add `issues: positive`.",
                issues="positive",
            )
        is_signed = reading.issues in ("negative", "positive") or np.sum(amounts) < 0
        amounts = as_demand(rows, amounts, rows.returned(), column)
        rows.drop(RECEIPTS, np.isnan(amounts))
        amounts = amounts[~np.isnan(amounts)]
        moved = (amounts != 0) | (not is_signed)  # a receipt has 0 in a column of issues
        rows.keep(moved)
        return np.asarray(amounts[moved])

    @cached_property
    def _is_mostly_negative(self) -> bool:
        return bool(np.sum(self._amounts < 0) > np.sum(self._amounts > 0))

    def _after_returns(self, series: Series, returned: Array) -> Series:
        if not returned.any():
            return series
        left = after_returns(series.amounts, self.days[series.rows], series.periods, returned)
        return series._replace(amounts=left).only((left != 0) | (series.amounts == 0))

    def _by_job(self, rows: Rows, series: Series) -> Series:
        """Each job's rows, added up and dated by its first issue."""
        lone = self.jobs.of_row[series.rows] < 0
        if rows.record.unit is None:  # `records` has one doubt for all its items
            outcome, issues = "each count as a job of its own", lone & (series.amounts > 0)
            rows.doubt_blanks("blank_job", rows.reading.project, issues, outcome)
        series = self._after_returns(series, lone & (series.amounts < 0))
        jobs = self.jobs.of_row[series.rows]
        jobs = np.unique(np.where(jobs < 0, -1 - series.rows, jobs), return_inverse=True)[1]
        totals = np.round(np.bincount(jobs, series.amounts), 9)
        starts = np.unique(np.sort(jobs), return_index=True)[1]
        first = np.lexsort((series.periods, series.amounts <= 0, jobs))[starts]
        largest = np.lexsort((-series.amounts, jobs))[starts]
        returned = (totals < 0) | ((totals == 0) & (series.amounts[largest] > 0))
        rows.drop(
            "of jobs that returned all they drew", np.isin(rows.at, series.rows[returned[jobs]])
        )
        return Series(series.known, series.periods[first], totals, series.rows[largest]).only(
            ~returned
        )


def _lines_and_totals(table: Table, reading: Reading, amounts: Array) -> tuple[Array, Array]:
    """The rows that record a movement, and those that add up others."""
    counted = ~np.isnan(amounts)
    dated = has_date(table.named[reading.date]) if reading.date else np.zeros(len(amounts), bool)
    totals = groups.subtotals(table, amounts, dated if reading.date else None)
    totals |= table.says_total & ~dated & (counted | (not reading.quantity))
    is_full = table.filled >= np.median(table.filled)
    if not reading.quantity:
        return dated | is_full, totals
    if reading.date in reading.chosen_by:  # the item heads its lines in the column of dates
        return dated & (counted | is_full), totals
    # A row without a quantity is a line if it names an item. A page's foot has the day of printing.
    named = [
        cells.used_by(counted & ~totals)[cells.codes]
        for cells in map(table.named.get, reading.chosen_by)
        if cells
    ]
    is_item = np.all([table.filled > 0, *named], axis=0)
    unnamed = ~is_item if named else is_item
    is_foot = table.named[reading.quantity].test_among(dated & ~counted & unnamed, _is_page_number)
    is_item &= reading.date not in (reading.fill_down or ())
    return counted | (dated & (is_full | is_item) & ~is_foot), totals


def _is_page_number(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip()[:1].isalpha() and cell.strip()[-1].isdigit()


def _doubt_unread(rows: Rows, column: str, unread: Array, kind: str) -> None:
    """Demand that is left out would count as none."""
    if rows.are_many(unread):
        example = shown(rows[column].at(int(np.argmax(unread))))
        rows.doubt(
            "unread_cells",
            f"{rows.named(unread)} an error or text such as {example} in {column}, in place of "
            f"{kind}, and would be left out of demand. Correct the file.",
        )
