"""A table with a row for each item, and a column for each period."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import Notice, small_print
from pdsc_jax.records.history import span
from pdsc_jax.records.history.amounts import Amounts, as_demand
from pdsc_jax.records.history.dates import Dates
from pdsc_jax.records.history.movements import Series, says_nothing
from pdsc_jax.records.history.periods import spacing_of_columns, spelled
from pdsc_jax.records.history.reading import Reading
from pdsc_jax.records.history.record import TOTALS, NoRows
from pdsc_jax.records.history.rows import Log, Rows, groups
from pdsc_jax.records.history.units import Units
from pdsc_jax.records.tables import Table
from pdsc_jax.records.tables.vocabulary import score


class Pivot:
    def __init__(self, table: Table, reading: Reading) -> None:
        self._column = Amounts(table, reading, "")
        self._blanks = [part.by_period.test(says_nothing) for part in table.parts]
        self._counts = np.concatenate([np.sum(~np.isnan(p), axis=1) for p in self._column.by_part])
        labels = table.filled - np.concatenate([np.sum(~blank, axis=1) for blank in self._blanks])
        data = (self._counts > 0) & ~table.says_total & (labels > 0)
        self.log = Log(table, reading, data, np.zeros(len(data), bool))
        self._units, self._days = Units(self.log, "the table", self._column.units), _days(self.log)
        sums = np.concatenate([np.nansum(part, axis=1) for part in self._column.by_part])
        subtotals = groups.subtotals(table, np.where(self._counts > 0, sums, np.nan))
        self._totals = table.says_total | subtotals

    def series(self, rows: Rows, use: str) -> Series:
        table, reading, calendar = self.log.table, rows.reading, rows.reading.calendar
        self._choose(rows)
        self._column.check(rows.at)
        factors, returned = self._units.factors(rows), rows.returned()
        entries, blank_days, unread_days = [], [], []
        for part, days, amounts, blank in zip(
            table.parts, self._days, self._column.by_part, self._blanks, strict=True
        ):
            own = np.flatnonzero((rows.at >= part.rows.start) & (rows.at < part.rows.stop))
            amounts, blank = (cells[rows.at[own] - part.rows.start] for cells in (amounts, blank))
            unread_days.append(
                days[(np.isnan(amounts) & ~blank).any(axis=0) & reading.within(days)]
            )
            blank_days.append(days[blank.all(axis=0)])
            row, place = np.nonzero(~np.isnan(amounts) & reading.within(days))
            entries.append((days[place], amounts[row, place] * factors[own[row]], own[row]))
        _doubt_overlap(rows, [np.unique(days) for days, _, _ in entries])
        when, amounts, row = map(np.concatenate, zip(*entries, strict=True))
        # A file without a row for the item does not make another file's figure missing.
        blank = calendar.periods(np.setdiff1d(np.concatenate(blank_days), when))
        known = self._known(rows, blank, has_zeros=not amounts.all())
        if len(unread := np.concatenate(unread_days)):
            known = np.setdiff1d(known, calendar.periods(unread))
            text = f"{len(unread):,} column(s) have an error or text, and are left out as missing."
            rows.record.remarks.append(Notice(text, kind="unread periods"))
        amounts = np.nan_to_num(as_demand(rows, amounts, returned[row], "the table"))
        has_years = all(part.has_years for part in table.parts)
        series = Series(known, calendar.periods(when), amounts, rows.at[row], has_years)
        series = series.only(np.isin(series.periods, known))
        if not len(series.rows):
            raise NoRows("the matching rows have no numbers. Check where, start and end.")
        if has_years:
            span.doubt_quiet_ends(rows, known, series.periods[series.amounts > 0])
        return series

    def _choose(self, rows: Rows) -> None:
        table = self.log.table
        if (has_numbers := self._counts[rows.at] > 0).any():
            rows.keep(has_numbers)
        unlabelled = (table.filled == self._counts)[rows.at]
        totals = self._totals[rows.at] | (unlabelled & ~unlabelled.all())
        rows.drop(TOTALS, totals & ~totals.all())  # one row alone is meant, even a total
        most = np.diff(np.searchsorted(rows.at, [0, *(p.rows.stop for p in table.parts)])).max()
        if most > 1 and rows.where:
            rows.record.remarks.append(small_print(f"{most:,} rows match, and are added up."))
        elif most > 1:
            rows.doubt(
                "several_items", f"Its {most:,} rows would be added up. Choose with `where`."
            )
        if measures := table.parts[0].skipped:
            first, *others = (score(heading, "quantity") for heading in measures)
            text = f"Each period has the columns {listed(measures)}, and only the first is read."
            if first > max(*others, 0):
                rows.record.remarks.append(small_print(text))
            else:
                rows.doubt("measures", f"{text} Export the quantities alone, or first.")

    def _known(self, rows: Rows, blank: Array, has_zeros: bool) -> Array:
        """The periods from `start` to `end` that have a figure."""
        reading, calendar = rows.reading, rows.reading.calendar
        days = np.unique(np.concatenate(self._days))
        known = np.unique(calendar.periods(days[reading.within(days)]))
        # A column that is dated by another day than its first may begin or end on that day.
        starts_periods = np.isin(calendar.first_days(known), days).all()
        if len(known) and (spacing_of_columns(days) != calendar.period or starts_periods):
            whole, notes = span.span_of(reading, days)
            rows.record.remarks += notes
            known = np.intersect1d(known, whole)
        if not len(known):
            raise InputError("none of its periods is between start and end. Check them.")
        blank, every = np.intersect1d(blank, known), np.arange(known[0], known[-1] + 1)
        if reading.blanks is None and (len(known) < len(every) or (len(blank) and not has_zeros)):
            rows.doubt(
                "blanks",
                f"{len(blank) + len(every) - len(known):,} {calendar.period}(s) are blank or have "
                "no column. If nothing was issued in them, as in a pivot table, add "
                "`blanks: zero`. If their figures are not known, add `blanks: missing`.",
                blanks="zero",
            )
        return every if reading.blanks == "zero" else np.setdiff1d(known, blank)


def _days(log: Log) -> list[Array]:
    """The date of each column, for each file or sheet."""
    reading, parts, days = log.reading, log.table.parts, []
    is_placed = len(parts) > 1 or (reading.start, reading.end) != (None, None)
    if is_placed and not all(part.has_years for part in parts):
        raise InputError(
            "its headings give no year, so start, end or a second file cannot be placed. "
            "Add a row with the year above them."
        )
    for part in parts:
        dates = Dates(part.period_names, "its header")
        days.append(dates.days(np.ones(len(part.period_names), bool), reading.date_order))
        if len(np.unique(days[-1])) < len(days[-1]):
            raise InputError("two of its columns are for the same date. Remove one.")
        reading.calendar.check_fed_by(spacing_of_columns(days[-1]), "its header")
    return days


def _doubt_overlap(rows: Rows, days: list[Array]) -> None:
    distinct, counts = np.unique(np.concatenate(days), return_counts=True)
    if len(twice := distinct[counts > 1]):
        rows.doubt(
            "overlap",
            f"Its files or sheets overlap in {len(twice):,} date(s) from {spelled(twice[0])}, "
            "whose numbers would be added up. If they are the same, remove them from one.",
        )
