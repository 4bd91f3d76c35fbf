"""The calendar: which period a day falls in, and how many periods lie between two days."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.notices import doubt, small_print
from pdsc_jax.records.history.dates import day_of_month
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR

_LENGTHS = {"day": 1, "week": 7, "month": 365 / 12, "quarter": 90}
_EPOCH = np.datetime64(0, "D")


class Calendar(NamedTuple):
    period: str
    per_year: float | None = None

    @property
    def working_days(self) -> bool:
        return self.period == "day" and 240 <= (self.per_year or 0) <= 262

    @property
    def periods_a_year(self) -> float:
        return self.per_year or PERIODS_PER_YEAR[self.period]

    def periods(self, days: Array) -> Array:
        """Consecutive periods get consecutive numbers. Weeks start on Monday."""
        dates = days.astype("datetime64[D]")
        if self.working_days:
            return np.asarray(np.busday_count(_EPOCH, dates))
        if self.period == "month":
            return dates.astype("datetime64[M]").astype(int)
        return (days + 3) // 7 if self.period == "week" else days

    def first_days(self, periods: Array) -> Array:
        if self.working_days:
            return np.busday_offset(_EPOCH, periods).astype(int)
        if self.period == "month":
            return periods.astype("datetime64[M]").astype("datetime64[D]").astype(int)
        return 7 * periods - 3 if self.period == "week" else periods

    def period_of(self, day: int) -> int:
        return int(self.periods(np.array([day]))[0])

    def first_day(self, period: int) -> int:
        return int(self.first_days(np.array([period]))[0])

    def name_of(self, period: int) -> str:
        day = spelled(self.first_day(period))
        return {"week": f"the week of {day}", "month": f"the month {day[:7]}"}.get(self.period, day)

    def between(self, first: Array, last: Array) -> Array:
        if self.working_days:
            return np.asarray(self.periods(last) - self.periods(first))
        return self.periods_in(last - first)

    def periods_in(self, days: Array) -> Array:
        """Calendar days, rounded up to whole periods."""
        return np.asarray(np.ceil(days / self.days_in(np.ones(1)) - 1e-9).astype(int))

    def days_in(self, periods: Array) -> Array:
        return np.asarray(periods * (7 / 5 if self.working_days else _LENGTHS[self.period]))

    def remarks(self) -> list[str]:
        if self.working_days:
            return [
                small_print(
                    "Periods are counted as Monday to Friday, and a weekend falls to its Monday."
                )
            ]
        if self.per_year and abs(self.per_year * _LENGTHS[self.period] / 365 - 1) > 0.1:
            text = (
                f"It is counted in calendar {self.period}s, but periods_per_year is "
                f"{self.per_year:g}. Remove periods_per_year, or set `period` to match it."
            )
            return [doubt("periods_per_year", text)]
        return []

    def check_fed_by(self, spans: str, column: str) -> None:
        if _LENGTHS[spans] > _LENGTHS[self.period]:
            remedy = f"set `period: {spans}`, or " if spans != "quarter" else ""
            raise InputError(
                f"{column} is in {spans}s, and a history in {spans}s cannot feed a model in "
                f"{self.period}s: {remedy}export it by {self.period}."
            )


def spelled(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def spacing_of_columns(days: Array) -> str:
    """What each column of a wide table covers."""
    gap = np.diff(np.unique(days)).min(initial=1000) if len(days) > 1 else 1
    return "quarter" if gap >= 84 else "month" if gap >= 28 else "week" if gap >= 7 else "day"


def looks_monthly(days: Array) -> bool:
    """Whether a log's dates are all first days, or all last days, of several months."""
    days = np.unique(days)
    return len(days) >= 4 and bool(
        (day_of_month(days) == 1).all() or (day_of_month(days + 1) == 1).all()
    )
