"""What to tell the user when a history contradicts the model, and what to do about it."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.history import patterns
from pdsc_jax.records.history.movements import Series
from pdsc_jax.records.history.periods import spelled
from pdsc_jax.records.history.rows import Rows

_A_YEAR = {"day": 365, "week": 52.18, "month": 12}
_ABSURD = 20_000  # times the next amount: no lot could then hold both within the limits


def misfits(rows: Rows, series: Series, totals: Array, what: str) -> list[str]:
    """`totals` are those of `series` by period. `what` names them, as in "Demand"."""
    calendar, found = rows.reading.calendar, []
    period = calendar.period
    if len(far := _outliers(series, totals)):
        others = np.delete(series.amounts, far)
        named = [
            f"row {rows.table.row_name(series.rows[at])} has {_figure(series.amounts[at])}"
            + f" in {calendar.name_of(series.periods[at])}" * bool(len(totals) and series.has_years)
            for at in far
        ]
        seen = _seen(named, _figure(others.max()))
        if series.amounts[far].max() > _ABSURD * others.max():
            raise InputError(f"{seen} It may be a code in the wrong column. Correct or remove it.")
        found.append(
            f"{seen} It can decide the level alone. Correct it if it is mistyped or in another "
            "unit, and remove it if such a job would be ordered for specially."
        )
        if len(totals):
            totals = np.minimum(totals, np.delete(totals, _places(series, far)).max(initial=0))
    year = 261 if calendar.working_days else _A_YEAR[period]
    trend, spells = patterns.over_time(totals, year) if series.has_sure_span else (None, None)
    if trend:
        recent = series.known[-min(round(year), len(totals) // 2)]
        start = f"`start: {spelled(calendar.first_day(recent))}`" if series.has_years else "`start`"
        found.append(
            f"{what} has a trend: it {'rose' if trend.late > trend.early else 'fell'} from "
            f"{_figure(trend.early)} a {period} in the first third of the history to "
            f"{_figure(trend.late)} in the last. The model takes all {period}s to be alike, so it "
            f"plans for too {'little' if trend.late > trend.early else 'much'}. "
            f"Keep only what is like the future, as with {start}."
        )
    if spells:
        since = f", from {spelled(calendar.first_day(series.known[spells.busy_from]))},"
        found.append(
            f"{what} has a season, or other long busy and quiet spells: the busiest "
            f"{spells.length} {period}s{since * series.has_years} average {_figure(spells.busy)} a "
            f"{period}, and the quietest {_figure(spells.quiet)}. The model's level and its cost "
            "are then likely too low. simulation.replay=true gives both in the history's own order."
        )
    return found


def note_long_lead_times(rows: Rows, lengths: Array, at: Array) -> None:
    """`lengths` are in periods, from the rows `at`."""
    if len(far := patterns.outliers(lengths, by_period=True)):
        period = rows.reading.calendar.period
        named = [f"row {rows.row_name(at[one])} has {lengths[one]:,} {period}s" for one in far]
        rows.record.misfits.append(
            f"{_seen(named, f'{np.delete(lengths, far).max():,}')} It can decide the level alone. "
            "Correct it if it is mistyped, and remove it if it was ordered for a later date."
        )


def _seen(named: list[str], next_largest: str) -> str:
    more = f" (and {len(named) - 3} more are as far out)" * (len(named) > 3)
    return f"An outlier: {' and '.join(named[:3])}{more}, while no other has over {next_largest}."


def _outliers(series: Series, totals: Array) -> Array:
    """Positions in `series`. A large row matters only if its period stands out too."""
    if not len(totals):
        return patterns.outliers(series.amounts, by_period=False)
    places = _places(series, np.arange(len(series.rows)))
    if len(periods := patterns.outliers(totals, by_period=True)):
        return np.array([np.argmax(np.where(places == at, series.amounts, 0)) for at in periods])
    far = patterns.outliers(series.amounts, by_period=False)
    usual = np.delete(totals, places[far]).max(initial=0)
    return np.asarray(far[totals[places[far]] > 1.5 * usual])


def _places(series: Series, entries: Array) -> Array:
    return np.searchsorted(series.known, series.periods[entries])


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
