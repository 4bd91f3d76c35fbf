"""Demand, quantities and arrivals: from a log's series to the parts of a distribution."""

from calendar import month_name

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.notices import Concern, Notice, small_print
from pdsc_jax.records.history import fit, outliers
from pdsc_jax.records.history.amounts import after_returns, figure
from pdsc_jax.records.history.by_period import Pivot
from pdsc_jax.records.history.jobs import Starts
from pdsc_jax.records.history.movements import Movements, Series
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import Dated, Job, NoRows, OverTime, Record
from pdsc_jax.records.history.rows import Rows

_FEW_MERGED = 0.05  # of the jobs
FEWEST_WHOLE = 5  # jobs or periods


def demand(log: Movements | Pivot, rows: Rows) -> list[fit.Weighted]:
    """Of each known period, with returns taken off."""
    series, calendar = log.series(rows, "demand"), rows.reading.calendar
    totals, days, period = series.totals(), calendar.first_days(series.known), calendar.period
    totals = np.maximum(after_returns(totals, days, series.known, totals < 0), 0)
    if not (busy := totals > 0).any():
        raise NoRows(
            "no period has demand above 0. Check `issues`, which gives the sign of demand."
        )
    jobs = _jobs(log, series) if isinstance(log, Movements) else None
    if jobs and len(jobs) > busy.sum():
        text = (
            f"Jobs that start in the same {period} count as one: {len(jobs):,} as {busy.sum():,}."
        )
        if busy.sum() < (1 - _FEW_MERGED) * len(jobs):
            remedy = "To keep them apart, use this history for `arrivals` and for `quantity`."
            rows.doubt("same_period", f"{text} {remedy}")
        else:
            rows.record.remarks.append(small_print(text, "same period"))
    rows.record.dated = Dated(
        series.known.tolist(), series.known[busy].tolist(), totals[busy].tolist(), jobs
    )
    _doubt_outliers(rows, series, totals)
    return by_period(rows.record, calendar, series.known, totals, "Demand", series.has_years)


def quantities(log: Movements, rows: Rows, arriving: Starts | None) -> list[fit.Weighted]:
    """Of each job, which is 0 if it drew none. `arriving` has the jobs that `arrivals` counts."""
    series, reading = log.series(rows, "quantity"), rows.reading
    _doubt_outliers(rows, series, series.totals() if reading.date else series.known)
    amounts, days = series.amounts, log.days[series.rows]
    if reading.project:
        amounts, days = _whole_jobs(log, rows, series, arriving or log.jobs.starts_like(rows.where))
    rows.record.observations = len(amounts)
    if not reading.date:
        return [fit.Weighted.of(amounts)]
    keep_for_replay(log, rows, series)
    _chart(rows.record, reading.calendar, series.known, series.totals())
    return per_job(rows, amounts, days)


def keep_for_replay(log: Movements, rows: Rows, series: Series) -> None:
    known, periods, drawn = (part.tolist() for part in series[:3])
    rows.record.dated = Dated(known, periods, drawn, _jobs(log, series))


def per_job(rows: Rows, amounts: Array, days: Array, kind: str = "") -> list[fit.Weighted]:
    order = np.argsort(days, kind="stable")
    found = fit.fitted(amounts[order], days[order] / 365.25)
    _say(rows.record, found._replace(has_spells=False), amounts, "The quantity", kind or "job")
    return found.parts


def arrivals(log: Movements, rows: Rows) -> list[fit.Weighted]:
    """The number of jobs that start in each period."""
    series = log.series(rows, "arrivals")
    series = series._replace(amounts=np.ones(len(series.rows)))
    if rows.reading.project:
        days = rows.reading.calendar.first_days(series.known)
        known = series.known[days >= log.jobs.starts(rows.where).new_from]
        new = series._replace(known=known).only(np.isin(series.periods, known))
        if _are_enough(rows, len(new.rows), len(series.rows)):
            series = new
    _doubt_outliers(rows, series, series.totals())
    return by_period(rows.record, rows.reading.calendar, series.known, series.totals())


def _whole_jobs(log: Movements, rows: Rows, series: Series, starts: Starts) -> tuple[Array, Array]:
    """What each job drew in all, and the day on which it started."""
    jobs, reading = log.jobs.of_row[series.rows], rows.reading
    is_listed = np.isin(jobs, starts.jobs)
    drawn = np.bincount(
        np.searchsorted(starts.jobs, jobs[is_listed]), series.amounts[is_listed], len(starts.jobs)
    )
    amounts = np.append(drawn, series.amounts[~is_listed])
    days = np.append(starts.days, log.days[series.rows[~is_listed]])
    if not reading.date:
        return amounts, days
    is_within = np.isin(reading.calendar.periods(days), series.known)
    is_whole = is_within & (days >= starts.new_from) & (days <= starts.whole_until)
    if reading.end is not None:  # a job's first draw of this item may then be beyond the range
        is_whole &= days <= reading.end - (log.days.max() - starts.whole_until)
    is_whole &= amounts[is_whole].any()
    kept = is_whole if _are_enough(rows, is_whole.sum(), is_within.sum()) else is_within
    return amounts[kept], days[kept]


def _are_enough(rows: Rows, whole: int, jobs: int) -> bool:
    if whole < min(jobs, FEWEST_WHOLE):
        text = "The log is too short to see whole jobs, so those that it cuts short are counted."
        rows.record.remarks.append(Notice(text))
        return False
    if whole < jobs:
        text = f"{jobs - whole:,} of {jobs:,} jobs are left out, as the log may cut them short."
        rows.record.remarks.append(small_print(text, "jobs cut short"))
    return True


def _jobs(log: Movements, series: Series) -> list[Job] | None:
    if not log.log.reading.project:
        return None
    codes = log.jobs.of_row[series.rows].tolist()
    entries = zip(codes, series.periods.tolist(), series.amounts.tolist(), strict=True)
    return [
        Job(log.jobs.names[code], period, amount) for code, period, amount in entries if amount > 0
    ]


def _doubt_outliers(rows: Rows, series: Series, totals: Array) -> None:
    """A large row matters only if its period stands out too."""
    at, amounts = series.rows, series.amounts
    far = outliers.outliers(amounts, by_period=False)
    if len(totals):
        places = np.searchsorted(series.known, series.periods)
        far = far[totals[places[far]] > 1.5 * np.delete(totals, places[far]).max(initial=0)]
        if not len(far) and len(far := outliers.outliers(totals, by_period=True)):
            at, amounts = np.zeros(len(totals), int), totals
            order = np.argsort(series.amounts)
            at[places[order]] = series.rows[order]  # each period's largest
    outliers.doubt_outliers(rows, at, amounts, far)


def by_period(
    record: Record,
    calendar: Calendar,
    periods: Array,
    totals: Array,
    what: str = "The number of projects",
    has_years: bool = True,
    limits: tuple[float, float] = fit.OF_A_HISTORY,
) -> list[fit.Weighted]:
    record.observations = len(totals)
    _chart(record, calendar, periods, totals, has_years)
    middles = (calendar.first_days(periods) + calendar.first_days(periods + 1)) / 2
    found = fit.fitted(totals, middles / 365.25, limits)
    _say(record, found, totals, what, calendar.period)
    return found.parts


def _chart(
    record: Record, calendar: Calendar, periods: Array, totals: Array, has_years: bool = True
) -> None:
    days = calendar.first_days(periods).astype("datetime64[D]")
    dates = days.astype(str) if has_years else periods - periods[0] + 1
    record.over_time = OverTime(dates.tolist(), totals.tolist())


def _say(record: Record, found: fit.Fit, amounts: Array, what: str, each: str) -> None:
    means, said = np.array([part.mean() for part in found.parts]), {}
    if found.has_trend:
        said["trend"] = (
            f"{what} has a trend. The plan is for its latest level, {figure(means.mean())} a "
            f"{each}, and not for the history's mean of {figure(amounts.mean())}."
        )
    if len(means) > 1:
        high, low = (month_name[int(at) + 1] for at in (means.argmax(), means.argmin()))
        said["season"] = (
            f"{what} has a season. The plan is for a smoothed year, from {figure(means.min())} a "
            f"{each} in {low} to {figure(means.max())} in {high}."
        )
    if found.has_spells:
        said["spells"] = (
            f"{what} has long busy and quiet spells that are not seen to come every year. "
            "simulation.replay=true gives the plan's cost in the history's own order."
        )
    record.misfits += [Notice(text, Concern.MISFIT, kind) for kind, text in said.items()]
