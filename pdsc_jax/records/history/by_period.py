"""A table with a row for each item, and a column for each period."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import small_print
from pdsc_jax.records.history import span, units
from pdsc_jax.records.history.amounts import Amounts, sign_of_issues
from pdsc_jax.records.history.dates import Dates
from pdsc_jax.records.history.movements import Series
from pdsc_jax.records.history.periods import spacing_of_columns, spelled
from pdsc_jax.records.history.record import TOTALS
from pdsc_jax.records.history.rows import Rows
from pdsc_jax.records.tables import is_blank
from pdsc_jax.records.tables.table import Part

_CELLS = "its periods"


def by_period(rows: Rows) -> Series:
    table, reading, calendar = rows.table, rows.reading, rows.reading.calendar
    column = Amounts(rows, _CELLS, [part.by_period for part in table.parts])
    blanks = [part.by_period.test(_is_blank) for part in table.parts]
    _choose(rows, column, blanks)
    factors = units.factors(rows, _CELLS, column.units)
    days = _days(rows)
    entries, missing, blank_days = [], [], []
    for part, dates, amounts, blank in zip(
        table.parts, days, column.by_part(), blanks, strict=True
    ):
        live = np.flatnonzero(rows.live[part.rows])
        at, amounts, blank = live + part.rows.start, amounts[live], blank[live]
        unread = np.isnan(amounts) & ~blank & reading.within(dates)
        _note_unread(rows, part, at, unread)
        missing.append(dates[unread.any(axis=0)])
        blank_days.append(dates[blank.all(axis=0)])
        row, place = np.nonzero(~np.isnan(amounts) & reading.within(dates))
        entries.append((dates[place], amounts[row, place] * factors[at[row]], at[row]))
    when, amounts, at = map(np.concatenate, zip(*entries, strict=True))
    all_days = np.unique(np.concatenate(days))
    known = _covered(rows, all_days)
    # A file in which the item has no row does not make another file's number for that day missing.
    empty = np.intersect1d(calendar.periods(np.setdiff1d(np.concatenate(blank_days), when)), known)
    absent = np.setdiff1d(np.arange(known[0], known[-1] + 1), known)
    if reading.blanks == "zero":
        known = np.union1d(known, absent)
    else:
        known = np.setdiff1d(known, empty)
        if reading.blanks is None and (len(absent) or (len(empty) and amounts.all())):
            rows.record.remarks.append(
                f"{len(empty) + len(absent):,} {calendar.period}(s) are blank or have no column, "
                "and are left out as missing. If nothing was issued in them, as in a pivot table, "
                "add `blanks: zero`: without it, demand is overstated."
            )
    known = np.setdiff1d(known, calendar.periods(np.concatenate(missing)))
    has_years = all(part.has_years for part in table.parts)
    series = Series(known, calendar.periods(when), _signed(rows, amounts, at), at, has_years)
    series = series.only(np.isin(series.periods, known))
    if not len(series.rows):
        raise InputError("the matching rows have no numbers. Check where, start and end.")
    if has_years:
        span.note_quiet_ends(rows, known, series.periods[series.amounts > 0])
    return series


def _is_blank(cell: object) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip() in ("-", "–", "—"))


def _choose(rows: Rows, column: Amounts, blanks: list[Array]) -> None:
    table, numbers = rows.table, column.roughly_by_part()
    counts = np.concatenate([np.sum(~np.isnan(part), axis=1) for part in numbers])
    labels = table.filled - np.concatenate([np.sum(~blank, axis=1) for blank in blanks])
    rows.choose((counts > 0) & ~table.says_total & (labels > 0), np.zeros(len(counts), bool))
    rows.live &= (counts > 0) | ~(counts[rows.live] > 0).any()
    if rows.live.sum() > 1:  # one row alone is meant, even if it is a total
        sums = np.concatenate([np.nansum(part, axis=1) for part in numbers])
        unlabelled = table.filled == counts
        totals = table.says_total | (unlabelled & ~unlabelled[rows.live].all())
        totals |= rows.subtotals(np.where(counts > 0, sums, np.nan), [])
        rows.drop(TOTALS, totals & ~totals[rows.live].all())
    if (most := max(rows.live[part.rows].sum() for part in table.parts)) > 1:
        rows.record.remarks.append(
            f"{most:,} rows match and were added up. `where` can choose one."
        )
    if skipped := table.parts[0].skipped:
        rows.record.remarks.append(
            f"Each period has the columns {listed(skipped)}. Only the first is read."
        )


def _days(rows: Rows) -> list[Array]:
    """The date of each column, for each file or sheet."""
    reading, parts = rows.reading, rows.table.parts
    if not all(part.has_years for part in parts) and (
        len(parts) > 1 or (reading.start, reading.end) != (None, None)
    ):
        raise InputError(
            "its headings give no year, so start, end or a second file cannot be placed. "
            "Add a row with the year above them."
        )
    days = []
    for part in parts:
        dates = Dates(part.period_names, "its header")
        days.append(dates.days(np.ones(len(part.period_names), bool), reading.date_order))
        if len(np.unique(days[-1])) < len(days[-1]):
            raise InputError("two of its columns are for the same date. Remove one.")
        spacing = spacing_of_columns(days[-1])
        reading.calendar.check_fed_by(spacing, "its header")
        if (spacing, reading.calendar.period) == ("week", "month"):
            rows.record.remarks.append(
                small_print(
                    "Each week is counted in the month of its date, so months hold 4 or 5 weeks."
                )
            )
    used = [own for own, part in zip(days, parts, strict=True) if rows.live[part.rows].any()]
    distinct, counts = np.unique(np.concatenate(used or days[:1]), return_counts=True)
    if (counts > 1).any():
        rows.record.remarks.append(
            f"{np.sum(counts > 1):,} date(s), from {spelled(distinct[counts > 1][0])}, are in "
            "more than one file or sheet, and their numbers were added up."
        )
    return days


def _covered(rows: Rows, days: Array) -> Array:
    """The periods that have a column, from `start` to `end`."""
    reading, calendar = rows.reading, rows.reading.calendar
    periods = np.unique(calendar.periods(days[reading.within(days)]))
    spacing = spacing_of_columns(days)
    # A column that is dated by another day than its first may begin or end on that day.
    if spacing != calendar.period or np.isin(calendar.first_days(periods), days).all():
        first, last = span.whole_periods(rows, int(days[0]), int(days[-1]))
        periods = periods[(periods >= first) & (periods <= last)]
    if spacing == "day":
        span.note_cut_by_file(rows, days)
    if not len(periods):
        raise InputError("none of its periods is between start and end. Check them.")
    return periods


def _signed(rows: Rows, amounts: Array, at: Array) -> Array:
    returned = rows.having(rows.reading.returns, "returns")[at]
    sign = sign_of_issues(rows, amounts[~returned], "the table")
    if sign != "net":
        amounts = -amounts if sign == "negative" else amounts
        if receipts := np.sum((amounts < 0) & ~returned):
            rows.record.remarks.append(
                small_print(
                    f"{receipts:,} cell(s) of the other sign are taken for receipts, "
                    "and count as 0."
                )
            )
    return np.where(returned, -abs(amounts), amounts if sign == "net" else np.maximum(amounts, 0))


def _note_unread(rows: Rows, part: Part, at: Array, unread: Array) -> None:
    if unread.any():
        row, place = np.argwhere(unread)[0]
        rows.record.remarks.append(
            f"{unread.sum():,} cells are errors or not numbers, so their periods are left out "
            f"(row {rows.table.row_name(at[row])}, under {part.period_names[place]})."
        )
