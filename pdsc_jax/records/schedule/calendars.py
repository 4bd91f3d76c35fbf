"""Working time: a calendar's week, its exceptions, and the hours between two dates."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import accumulate
from typing import NamedTuple

from pdsc_jax.errors import InputError
from pdsc_jax.records.schedule.limits import MOST_EXCEPTION_DAYS, check_size

DAY = 24 * 60
Shifts = tuple[tuple[int, int], ...]  # from and to, in minutes of the day


class Special(NamedTuple):
    """Days that are not worked as usual. With no shifts they are holidays."""

    first: date
    last: date
    shifts: Shifts
    falls_on: Callable[[date], bool] | None = None  # if it recurs, and is not every day


@dataclass(frozen=True)
class Calendar:
    name: str
    week: Mapping[int, Shifts]  # Monday is 0
    exceptions: Sequence[Special] = ()  # of two on one day, the later counts
    assumed: bool = False  # the file gave no shifts

    @property
    def days_per_week(self) -> int:
        return sum(map(bool, self.week.values()))

    @property
    def hours_per_day(self) -> float:
        return sum(map(_minutes, self.week.values())) / 60 / self.days_per_week

    def hours_since(self, start: datetime, until: datetime) -> Callable[[datetime], float]:
        """The working hours from `start` to any moment up to `until`; 0 for an earlier one."""
        first, last = start.toordinal(), max(start, until).toordinal()
        days = [self.week.get((day - 1) % 7, ()) for day in range(first, last + 1)]
        covered = 0
        for special in self.exceptions:
            span = range(
                max(first, special.first.toordinal()), min(last, special.last.toordinal()) + 1
            )
            covered += len(span)
            check_size(covered, MOST_EXCEPTION_DAYS, "days of exceptions in one calendar")
            for day in span:
                if special.falls_on is None or special.falls_on(date.fromordinal(day)):
                    days[day - first] = special.shifts
        before = [0, *accumulate(map(_minutes, days))]

        def minutes(at: datetime) -> float:
            day, minute = at.toordinal() - first, 60 * at.hour + at.minute
            return before[day] + sum(min(max(minute, low), high) - low for low, high in days[day])

        return lambda at: (minutes(max(at, start)) - minutes(start)) / 60


def _minutes(shifts: Shifts) -> int:
    return sum(high - low for low, high in shifts)


def shifts_of(times: Iterable[tuple[int, int]]) -> Shifts:
    """A shift that ends at midnight, or earlier in the day than it starts, runs on to then."""
    merged: list[tuple[int, int]] = []
    for low, high in sorted((a, b + DAY if b < a or b == 0 else b) for a, b in times):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        elif high > low:
            merged.append((low, high))
    return tuple(merged)


def usual_day(hours: float) -> Shifts:
    """For a working day whose times are not given."""
    minutes = round(60 * hours) if 1 <= hours <= 24 else 8 * 60
    start = min(8 * 60, DAY - minutes)
    return ((start, start + minutes),)


def calendar_of(
    name: str, week: Mapping[int, Shifts], exceptions: Sequence[Special] = (), hours: float = 8
) -> Calendar:
    """The `hours` that a calendar declares count only if it has no shifts at all."""
    if any(week.values()):
        return Calendar(name, week, exceptions)
    return Calendar(name, dict.fromkeys(range(5), usual_day(hours)), exceptions, assumed=True)


def lineage(key: str, base_of: Mapping[str, str]) -> list[str]:
    """A calendar and those that it is based on, itself last."""
    found: dict[str, None] = {}
    while key in base_of and key not in found:
        found[key] = None
        key = base_of[key]
    return list(found)[::-1]


class Calendars(Mapping[str, Calendar]):
    """Each is read when it is asked for: a firm's file has hundreds, of which one counts."""

    def __init__(self, names: Mapping[str, str], read: Callable[[str], Calendar]) -> None:
        self._names, self._read = names, read

    def __getitem__(self, key: str) -> Calendar:
        name = self._names[key]
        try:
            return self._read(key)
        except InputError as error:
            raise InputError(*(f"calendar {name[:60]!r}: {f}" for f in error.faults)) from None

    def __contains__(self, key: object) -> bool:
        return key in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
