"""How a table is to be read: a history's keys, once they are checked."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.tables.spellings import NO_DAY

Filter = Mapping[str, Sequence[Any]]  # the values that each column may have
_NOTHING: Mapping[str, Any] = {}


class Reading(NamedTuple):
    """Without the values of `where`, so that the items of one log share it."""

    calendar: Calendar
    chosen_by: tuple[str, ...]  # the columns of `where`
    may_have_jobs: bool  # unless `project` is given, if only as null
    date: str = ""
    quantity: str = ""
    ordered: str = ""
    received: str = ""
    days: str = ""
    project: str = ""
    type: str = ""
    order: tuple[str, ...] = ()
    start: int | None = None  # days since 1970
    end: int | None = None
    date_order: str | None = None
    decimal: str | None = None
    fill_down: tuple[str, ...] | None = None  # () says that every blank is really blank
    issues: str | None = None
    returns: Filter = _NOTHING
    unit: str | None = None
    units: Mapping[str, float] = _NOTHING
    blanks: str | None = None

    def within(self, days: Array, margin: int = 0) -> Array:
        """Whether each day is known, and from `start` to `end`, give or take `margin` days."""
        first = NO_DAY + 1 if self.start is None else self.start - margin
        last = -NO_DAY if self.end is None else self.end + margin
        return np.asarray((days >= first) & (days <= last))
