"""Working time: a calendar's week, its exceptions, and the work between two dates."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule.limits import MOST_EXCEPTION_DAYS, MOST_YEARS, check_size

DAY = 24 * 60
_YEAR = 366
WEEKDAYS = {str(number): (number - 2) % 7 for number in range(1, 8)}  # files count from Sunday
Shifts = tuple[tuple[int, int], ...]  # from and to, in minutes of the day
Week = Mapping[int, Shifts]  # Monday is 0


class Special(NamedTuple):
    """Days that are not worked as usual. With no shifts they are holidays."""

    first: date
    last: date
    shifts: Shifts
    falls_on: Callable[[date], bool] | None = None  # if it recurs, and is not every day


@dataclass(frozen=True)
class Calendar:
    week: Week
    exceptions: Sequence[Special] = ()  # of two on one day, the later counts
    assumed: bool = False  # the file gave no shifts

    @property
    def days_per_week(self) -> int:
        return sum(map(bool, self.week.values()))

    @property
    def hours_per_day(self) -> float:
        return sum(map(_minutes, self.week.values())) / 60 / self.days_per_week

    def holidays_within(self, start: float, days: float) -> float:
        """The working days that exceptions take from what would be the first `days`."""
        day, clock = 60 * self.hours_per_day, Clock(self, start)
        end = Clock(Calendar(self.week), start).after(start, days * day)
        return days - (clock.worked(end) - clock.worked(start)) / day


ROUND_THE_CLOCK = Calendar(dict.fromkeys(range(7), ((0, DAY),)))


def minute_of(moment: datetime) -> float:
    return moment.toordinal() * DAY + 60 * moment.hour + moment.minute


class Clock:
    """Turns a moment, as `minute_of` counts it, into the minutes worked until then, and back.

    It counts from a year before `start`, and lays its shifts out as far as it is asked.
    """

    def __init__(self, calendar: Calendar, start: float) -> None:
        self.calendar, self._first_day = calendar, max(int(start // DAY) - _YEAR, 1)
        self._next_day, self._special_days = self._first_day, 0
        self._opens = [self._first_day * DAY]
        self._closes = [self._first_day * DAY]
        self._worked = [0]  # by the close of each shift

    def worked(self, moment: float) -> float:
        while self._closes[-1] < moment:
            self._add_year()
        shift = bisect_left(self._closes, moment)
        return self._worked[shift] - self._closes[shift] + max(moment, self._opens[shift])

    def moment(self, worked: float, is_start: bool = False) -> float:
        """Between two shifts, work ends with the first and starts with the second."""
        worked = round(worked, 4)
        while self._worked[-1] <= worked:
            self._add_year()
        shift = (bisect_right if is_start else bisect_left)(self._worked, worked)
        return self._closes[shift] - self._worked[shift] + worked

    def after(self, moment: float, minutes: float) -> float:
        return self.moment(self.worked(moment) + minutes, minutes < 0) if minutes else moment

    def _add_year(self) -> None:
        first, end = self._next_day, self._next_day + _YEAR
        if first > min(self._first_day + (MOST_YEARS + 1) * _YEAR, date.max.toordinal() - _YEAR):
            raise InputError(f"it ends over {MOST_YEARS} years after the project's start.")
        days = {day: self.calendar.week.get((day - 1) % 7, ()) for day in range(first, end)}
        for special in self.calendar.exceptions:
            span = range(
                max(first, special.first.toordinal()), min(end, special.last.toordinal() + 1)
            )
            self._special_days += len(span)
            check_size(self._special_days, MOST_EXCEPTION_DAYS, "days of exceptions in a calendar")
            for day in span:
                if special.falls_on is None or special.falls_on(date.fromordinal(day)):
                    days[day] = special.shifts
        for day, shifts in days.items():
            for low, high in shifts:
                # A night shift may run into the next day's first.
                opens, closes = max(day * DAY + low, self._closes[-1]), day * DAY + high
                if closes > opens:
                    self._opens.append(opens)
                    self._closes.append(closes)
                    self._worked.append(self._worked[-1] + closes - opens)
        self._next_day = end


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


def calendar_of(week: Week, exceptions: Sequence[Special] = (), hours: float = 8) -> Calendar:
    """The `hours` that a calendar declares count only if it has no shifts at all."""
    if any(week.values()):
        return Calendar(week, exceptions)
    return Calendar(dict.fromkeys(range(5), usual_day(hours)), exceptions, assumed=True)


class ListedCalendar(NamedTuple):
    """It is read only when a task is on it: a firm's file has hundreds, of which a few count."""

    name: str
    base: str
    read: Callable[[Week], Calendar]  # from the week of its base


def inherited(listed: Mapping[str, ListedCalendar], key: str) -> Calendar | None:
    """With the exceptions of those that it is based on."""
    lineage: dict[str, ListedCalendar] = {}
    while key in listed and key not in lineage:
        lineage[key], key = listed[key], listed[key].base
    calendar = None
    for name, _, read in reversed(lineage.values()):
        try:
            own = read(calendar.week if calendar and not calendar.assumed else {})
        except InputError as error:
            raise InputError(f"calendar {shown(name)}: {error}") from None
        earlier = calendar.exceptions if calendar else ()
        calendar = replace(own, exceptions=[*earlier, *own.exceptions])
    return calendar
