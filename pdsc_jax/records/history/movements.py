"""A log with a row for each movement, or for each project."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.history import clues, span, units
from pdsc_jax.records.history.amounts import (
    REVERSED_WITHIN,
    Amounts,
    after_returns,
    sign_of_issues,
)
from pdsc_jax.records.history.dates import has_date
from pdsc_jax.records.history.periods import looks_monthly
from pdsc_jax.records.history.record import RECEIPTS
from pdsc_jax.records.history.rows import Rows, codes_in
from pdsc_jax.records.tables.spellings import NO_DAY


class Series(NamedTuple):
    """Amounts by period. Periods that are missing, rather than empty, are not in `known`."""

    known: Array  # empty if the history has no dates
    periods: Array
    amounts: Array
    rows: Array  # of the table: the one that gave most of each amount
    has_years: bool = True
    has_sure_span: bool = True  # not if a stray date may have stretched it

    def totals(self) -> Array:
        position = np.searchsorted(self.known, self.periods)
        return np.round(np.bincount(position, self.amounts, len(self.known)), 9)

    def only(self, kept: Array) -> "Series":
        return self._replace(
            periods=self.periods[kept], amounts=self.amounts[kept], rows=self.rows[kept]
        )


def movements(rows: Rows, use: str, date: str | None, quantity: str | None) -> Series:
    """An entry for each issue, or each project. Without `quantity`, each row counts as 1."""
    reading, calendar = rows.reading, rows.reading.calendar
    column = Amounts(rows, quantity) if quantity else None
    records = _choose(rows, date, quantity, column)
    days = np.zeros(len(records), int)
    if date:
        days = rows.days(date, records)
        rows.hint_at_fill_down(days == NO_DAY, date)
        rows.drop_unread(date, days == NO_DAY, "with no date")
        _keep_range(rows, days)
    amounts = _issued(rows, use, quantity or "", column)
    rows.check_some_left()
    at = np.flatnonzero(rows.live)
    returned = rows.having(reading.returns, "returns")[at]
    series = Series(at[:0], calendar.periods(days[at]), amounts[at], at)
    series.amounts[returned] = -abs(series.amounts[returned])
    if quantity and use != "arrivals":
        clues.note_other_items(rows)
        clues.note_other_movements(rows, at[series.amounts > 0])
    if reading.project:
        series = _by_project(rows, series, days[at], reading.project)
    elif returned.any():
        left = after_returns(series.amounts, days[at], series.periods, returned)
        series = series._replace(amounts=left).only((left != 0) | (series.amounts == 0))
    if use != "demand" and not reading.project:
        negative = np.isin(np.arange(len(days)), series.rows[series.amounts < 0])
        rows.drop("with a negative quantity", negative)
        series = series.only(series.amounts >= 0)
    if date:
        records &= days != NO_DAY
        if looks_monthly(np.flatnonzero(np.bincount(days[records] - NO_DAY)) + NO_DAY):
            calendar.check_fed_by("month", date)
        known, is_sure = span.span_of(rows, days[records], np.flatnonzero(records))
        series = series._replace(known=known, has_sure_span=is_sure)
        series = series.only(np.isin(series.periods, known))
        span.note_quiet_ends(rows, known, series.periods[series.amounts > 0])
        span.note_seams(rows, days, records, amounts)
    if not len(series.rows):
        raise InputError("no issue is left once returns, start and end are applied. Check them.")
    return series


def _choose(rows: Rows, date: str | None, quantity: str | None, column: Amounts | None) -> Array:
    """Keeps the matching rows, and gives those of the whole file that record a movement."""
    table, dated_by = rows.table, [date] if date else []
    amounts = column.roughly() if column else np.full(len(rows.live), np.nan)
    counted = ~np.isnan(amounts)
    rows.resolve_dittos([*dated_by, *rows.reading.where, *filter(None, [rows.reading.project])])
    dated = has_date(rows[date]) if date else np.zeros(len(amounts), bool)
    totals = rows.subtotals(amounts, dated_by) | (
        table.says_total & ~dated & (counted | (not column))
    )
    full = table.filled >= np.median(table.filled)
    if column is None:
        data = ~totals & (dated | full)
    else:
        data = ~totals & (counted | (dated & full))
        if date in rows.reading.where:  # the item heads its lines in the column of dates
            data &= dated
    rows.choose(data, totals, dated_by)
    if quantity and date:  # a page's foot has the day of printing, and words for a quantity
        data &= ~rows[quantity].test_among(data & ~counted, _is_worded)
    return np.asarray(data | (rows.live & dated))


def _is_worded(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip()[:1].isalpha()


def _keep_range(rows: Rows, days: Array) -> None:
    """A project's other rows, and the issue that a return reverses, may lie beyond the range."""
    reading = rows.reading
    kept = reading.within(days, REVERSED_WITHIN * bool(reading.returns))
    if reading.project and not kept[rows.live].all():
        at = np.flatnonzero(rows.live)
        projects = codes_in([rows[reading.project]], at, {})
        kept[at] |= np.isin(projects, projects[kept[at] & (projects >= 0)])
    rows.live &= kept


def _issued(rows: Rows, use: str, quantity: str, column: Amounts | None) -> Array:
    """In the material's own unit, with issues positive. Receipts are left out."""
    if column is None:
        return np.ones(len(rows.live))
    amounts, reading = column.values(), rows.reading
    unread = np.isnan(amounts)
    if use != "arrivals":  # a project of unknown size has still arrived
        rows.drop_unread(
            quantity, unread, "with no quantity", "with a quantity that is not a number"
        )
        amounts = amounts * units.factors(rows, quantity, column.units)
    plain = ~rows.having(reading.returns, "returns")
    sign = sign_of_issues(rows, amounts[rows.live & plain], quantity)
    if sign == "net":
        if not reading.issues and not (amounts[rows.live] < 0).any():
            _note_if_others_are_negative(rows, amounts, quantity)
        return np.where(unread, 1, amounts)
    amounts = -amounts if sign == "negative" else amounts
    rows.drop(RECEIPTS, plain & (amounts < 0))
    rows.live &= ~unread & (amounts != 0)  # a receipt has 0 in a column of issues
    return np.asarray(amounts)


def _note_if_others_are_negative(rows: Rows, amounts: Array, quantity: str) -> None:
    if np.sum(amounts < 0) > np.sum(amounts > 0) and (amounts[rows.live] > 0).any():
        rows.record.remarks.append(
            f"Most of the file's {quantity} is negative, but no matching row is. If those are "
            "receipts, the item had no issues. `issues: positive` confirms that they are demand."
        )


def _by_project(rows: Rows, series: Series, days: Array, column: str) -> Series:
    projects = codes_in([rows[column]], series.rows, {})
    if (returned := (projects < 0) & (series.amounts < 0)).any():  # with no job to come off
        left = after_returns(series.amounts, days, series.periods, returned)
        kept = (left != 0) | (series.amounts == 0)
        series, projects = series._replace(amounts=left).only(kept), projects[kept]
        if not kept.any():
            return series
        projects[projects >= 0] = np.unique(projects[projects >= 0], return_inverse=True)[1]
    if (lone := projects < 0).any():
        projects[lone] = projects.max() + 1 + np.arange(lone.sum())
        rows.record.remarks.append(
            f"{lone.sum():,} row(s) have no {column}, and each counts as a project of its own "
            f"(row {rows.table.row_name(series.rows[lone][0])}). "
            'If a blank means "as above", add the column to `fill_down`.'
        )
    totals = np.round(np.bincount(projects, series.amounts), 9)
    starts = np.unique(np.sort(projects), return_index=True)[1]
    first = np.lexsort((series.periods, series.amounts <= 0, projects))[starts]
    largest = np.lexsort((-series.amounts, projects))[starts]
    returned = (totals < 0) | ((totals == 0) & (series.amounts[largest] > 0))
    rows.drop(
        "of projects that returned all they drew",
        np.isin(np.arange(len(rows.live)), series.rows[returned[projects]]),
    )
    return Series(series.known, series.periods[first], totals, series.rows[largest]).only(~returned)
