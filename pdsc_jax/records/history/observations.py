"""Demand, quantities and arrivals: the numbers that a distribution is made of."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.notices import small_print
from pdsc_jax.records.history.by_period import by_period
from pdsc_jax.records.history.misfits import misfits
from pdsc_jax.records.history.movements import Series, movements
from pdsc_jax.records.history.record import Dated, Job, OverTime
from pdsc_jax.records.history.rows import Rows, codes_in

_FEW_MERGED = 0.05  # of the projects


def demand(rows: Rows, date: str | None, quantity: str | None) -> Array:
    """One amount for each known period, with returns netted."""
    record, period = rows.record, rows.reading.calendar.period
    series = movements(rows, "demand", date, quantity) if date else by_period(rows)
    totals = series.totals()
    if not (totals > 0).any():
        raise InputError(
            "no period has demand above 0. Check `issues`, which gives the sign of demand."
        )
    if below := np.count_nonzero(totals < 0):
        record.remarks.insert(
            0,
            f"Returns leave {below:,} {period}(s) below zero. They count as 0. To take them off "
            "the issues that they reverse, name their rows with `returns`."
            if not rows.reading.returns
            else f"Returns leave {below:,} {period}(s) below zero. They count as 0.",
        )
    totals = np.maximum(totals, 0)
    busy = totals > 0
    if not rows.reading.project:
        record.lacks_jobs = bool(date)
        record.assumptions.append(
            f"Each {period} with an issue counts as one project."
            + f" If a job draws over several {period}s, name its column with `project`."
            * bool(date)
        )
    elif (projects := np.count_nonzero(series.amounts > 0)) > busy.sum():
        text = (
            f"Projects that start in the same {period} count as one, so the log's {projects:,} "
            f"projects count as {busy.sum():,}. To keep them apart, use this file for "
            "`arrivals` and `quantity`."
        )
        is_many = projects - busy.sum() > _FEW_MERGED * projects
        record.remarks.append(text if is_many else small_print(text))
    jobs = _jobs(rows, series) if date else None
    record.dated = Dated(
        series.known.tolist(), series.known[busy].tolist(), totals[busy].tolist(), jobs
    )
    _examine(rows, series, totals, "Demand")
    return totals


def quantities(rows: Rows, date: str | None, quantity: str) -> Array:
    """One amount for each project."""
    series = movements(rows, "quantity", date, quantity)
    if date:
        known, periods, amounts = (part.tolist() for part in series[:3])
        rows.record.dated = Dated(known, periods, amounts, _jobs(rows, series))
    _examine(rows, series, series.totals() if date else series.known, "Demand")
    return series.amounts


def arrivals(rows: Rows, date: str, quantity: str | None) -> Array:
    """The number of projects in each period."""
    series = movements(rows, "arrivals", date, quantity)
    series = series._replace(amounts=np.ones(len(series.rows)))
    totals = series.totals()
    _examine(rows, series, totals, "The number of projects")
    return totals


def _jobs(rows: Rows, series: Series) -> list[Job] | None:
    if not rows.reading.project:
        return None
    known: dict[tuple[str], int] = {}
    codes = codes_in([rows[rows.reading.project]], series.rows, known).tolist()
    names = [name for (name,) in known] + [""]  # a row without a job has the code -1
    entries = zip(codes, series.periods.tolist(), series.amounts.tolist(), strict=True)
    return [Job(names[code], period, amount) for code, period, amount in entries if amount > 0]


def _examine(rows: Rows, series: Series, totals: Array, what: str) -> None:
    rows.record.misfits = misfits(rows, series, totals, what)
    if len(totals):
        days = rows.reading.calendar.first_days(series.known).astype("datetime64[D]")
        dates = days.astype(str) if series.has_years else series.known - series.known[0] + 1
        rows.record.over_time = OverTime(dates.tolist(), totals.tolist())
