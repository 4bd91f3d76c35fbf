"""A column of dates, with one order of day, month and year decided for all of it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown
from pdsc_jax.notices import Notice
from pdsc_jax.records.tables import Cells
from pdsc_jax.records.tables.spellings import NO_DAY, ORDERS, UNREADABLE, as_week, spelling_of


class Dates:
    """The distinct cells of a column."""

    def __init__(self, cells: Sequence[Any], column: str) -> None:
        self.cells, self.column = cells, column
        spellings = list(map(spelling_of, cells))
        # Among days, a month or a week heads a group, or labels its subtotal.
        spans = Counter(s.spans for s in spellings if max(s.days) != NO_DAY)
        if spans["month"] > spans["day"]:
            weeks = list(map(as_week, cells))
            if sum(week != UNREADABLE for week in weeks) > 1.5 * spans["month"] + 1:
                spellings = weeks  # many have a number above 12
        if spans["day"] >= max(spans.values(), default=0):
            spellings = [s if s.spans == "day" else UNREADABLE for s in spellings]
        self.readings = dict(
            zip(ORDERS, np.array([s.days for s in spellings], int).reshape(-1, 3).T, strict=True)
        )
        self.readable = np.any([days != NO_DAY for days in self.readings.values()], axis=0)
        self.ordered = np.array([s.ordered for s in spellings], bool) & self.readable
        self.spans = {
            s.spans for s, readable in zip(spellings, self.readable, strict=True) if readable
        }

    def orders(self) -> list[str]:
        """Those in which every date can be read."""
        fitting = [order for order in ORDERS if not self._misfits(order).any()]
        if "ymd" in fitting and len(fitting) > 1 and self.ordered.any():
            # 28/08/24 could be in 2028, but then the days scatter a column over decades.
            spread = {order: np.ptp(self.readings[order][self.ordered]) for order in fitting}
            if spread["ymd"] >= min(spread[order] for order in fitting[:-1]):
                fitting.pop()
        return fitting

    def days(self, used: Array, order: str | None, beside: Sequence[str] = ORDERS) -> Array:
        """Days since 1970, or NO_DAY. `beside` has the orders that another column allows."""
        if order is not None:
            if len(wrong := np.flatnonzero(self._misfits(order) & used)):
                raise InputError(
                    f"{self.column} has {shown(self.cells[wrong[0]])}, "
                    f"which does not fit date_order: {order}. Correct one of them."
                )
            return self._checked(self.readings[order])
        orders = self.orders()
        if not orders:
            month_first, day_first = (
                shown(self.cells[int(np.argmax(self._misfits(o)))]) for o in ORDERS[:2]
            )
            raise InputError(
                f"{self.column} mixes orders of day and month, "
                f"as in {day_first} and {month_first}. "
                "No date_order fits both: export it again."
            )
        first, *others = [order for order in orders if order in beside] or orders
        days = self._checked(self.readings[first])
        for other in others:
            if len(unclear := np.flatnonzero(used & (days != self.readings[other]))):
                one, two = (
                    np.datetime64(int(self.readings[o][unclear[0]]), "D") for o in (first, other)
                )
                text = (
                    f"{self.column} has {shown(self.cells[unclear[0]])}, which may be {one} or "
                    f"{two}. Set date_order: {first} or date_order: {other}."
                )
                raise InputError(Notice(text, remedy={"date_order": first}))
        return days

    @property
    def is_mixed(self) -> bool:
        return bool(self.ordered.any() and (self.readable & ~self.ordered).any())

    def mixed_error(self, symptom: str) -> InputError:
        one, two = (
            shown(str(self.cells[int(np.argmax(kind))]))
            for kind in (self.ordered, self.readable & ~self.ordered)
        )
        return InputError(
            f"{self.column} mixes two spellings, as in {one} and {two}, and {symptom}. "
            "A spreadsheet "
            "has probably misread some dates. Export the file again, without opening it in one."
        )

    def _misfits(self, order: str) -> Array:
        return np.asarray(self.readable & (self.readings[order] == NO_DAY))

    def _checked(self, days: Array) -> Array:
        """A spreadsheet in another locale converts, wrongly, just the dates that it can."""
        if self.is_mixed:
            text, converted = (
                days[kind & (days != NO_DAY)] for kind in (self.ordered, ~self.ordered)
            )
            years = text.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
            day = day_of_month(converted)
            if (day_of_month(text) > 12).all() and (
                (day <= 12).all() or np.isin(day, years % 100).all()
            ):
                raise self.mixed_error("only days up to the 12th seem to have the second")
        return days


def has_date(cells: Cells) -> Array:
    return np.asarray(Dates(cells.distinct, "").readable[cells.codes])


def day_of_month(days: Array) -> Array:
    dates = days.astype("datetime64[D]")
    return np.asarray((dates - dates.astype("datetime64[M]")).astype(int) + 1)
