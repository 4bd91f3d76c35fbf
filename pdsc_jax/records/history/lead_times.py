"""The distribution of lead times, with the orders that are still open and any trend."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.records.history import clues, fit
from pdsc_jax.records.history.amounts import figure
from pdsc_jax.records.history.orders import Waits
from pdsc_jax.records.history.outliers import doubt_outliers, outliers
from pdsc_jax.records.history.periods import spelled
from pdsc_jax.records.history.record import OverTime
from pdsc_jax.records.history.rows import Rows, line
from pdsc_jax.records.tables.spellings import NO_DAY

_FEW_OPEN = 0.05
_FEWEST_LATEST = 8  # orders that stand for the latest level


def lead_times(rows: Rows, waits: Waits) -> fit.Weighted:
    waits = _only(waits, np.argsort(waits.sent, kind="stable"))
    if np.mean(waits.is_open) <= _FEW_OPEN:
        rows.drop("not yet received", np.isin(rows.at, waits.rows[waits.is_open]))
        waits = _only(waits, ~waits.is_open)
    else:
        _note_open_orders(rows, waits)
    done = _only(waits, ~waits.is_open)
    far = outliers(done.periods, by_period=True)
    doubt_outliers(rows, done.rows, done.periods, far, "was ordered for a later date")
    if done.sent[0] != NO_DAY:
        waits = _only(waits, waits.sent >= _start_of_latest_level(rows, waits, done))
    rows.record.observations = len(waits.rows)
    return _kaplan_meier(waits.periods, waits.is_open)


def _only(waits: Waits, kept: Array) -> Waits:
    return Waits(*(column[kept] for column in waits))


def _note_open_orders(rows: Rows, waits: Waits) -> None:
    period, longest = rows.reading.calendar.period, waits.periods[~waits.is_open].max()
    rests = [name for name in clues.headed(rows.log, "still open") if name not in rows.where]
    seen = f"{waits.is_open.sum():,} of {len(waits.rows):,} orders are still open"
    if rests:
        seen += f", or have some {rests[0]}"
    if len(overdue := waits.rows[waits.periods > longest]):
        filter_ = line(rests[0], 0) if rests else "a column of their status"
        rows.doubt(
            "open_orders",
            f"{seen}. Those that arrived took up to {longest:,} {period}s, but {len(overdue):,} "
            f"(row {rows.name_of(overdue[0])}) have waited longer, and would count as taking "
            "until the file's last date. If they were cancelled or closed, leave them out with "
            f"{filter_} in `where`, or remove their rows.",
        )
    else:
        text = f"{seen}. Each counts as lasting at least until the file's last date."
        rows.record.remarks.append(Notice(text, Concern.SMALL_PRINT, "open orders"))


def _start_of_latest_level(rows: Rows, waits: Waits, done: Waits) -> int:
    """The day from which orders are used: the last third of them if there is a trend."""
    # Of the newest orders only the quick have come, which would look like a fall.
    last_day = (waits.sent + rows.reading.calendar.days_in(waits.periods)).max()
    usual = rows.reading.calendar.days_in(np.quantile(done.periods, 0.9))
    settled = _only(done, done.sent <= last_day - usual)
    latest = done.periods[-max(len(done.rows) // 3, _FEWEST_LATEST) :]
    if not fit.has_trend(settled.periods, settled.sent / 365.25) or fit.is_slight(
        latest.mean(), done.periods.mean()
    ):
        return NO_DAY
    since, period = int(done.sent[-len(latest)]), rows.reading.calendar.period
    text = (
        f"Lead times have a trend: they average {figure(done.periods[: len(latest)].mean())} "
        f"{period}s at first, and {figure(latest.mean())} lately. The plan is for the latest "
        f"level, from the orders placed since {spelled(since)}."
    )
    rows.record.misfits.append(Notice(text, Concern.MISFIT, "trend in lead times"))
    rows.record.over_time = OverTime(list(map(spelled, done.sent)), done.periods.tolist())
    return since


def _kaplan_meier(periods: Array, is_open: Array) -> fit.Weighted:
    """Each open order's weight is shared among those that took at least as long.

    One that is older than any that arrived has none to share with, and keeps its age.
    """
    is_open = is_open & (periods <= periods[~is_open].max())
    values, counts = np.unique(periods[~is_open], return_counts=True)
    weights = counts.astype(float)
    for age, count in zip(*np.unique(periods[is_open], return_counts=True), strict=True):
        weights[values >= age] *= 1 + count / weights[values >= age].sum()
    return fit.Weighted(values, weights)
