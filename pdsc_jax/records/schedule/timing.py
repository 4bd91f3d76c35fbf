"""Places each task in time on its own calendar, and measures it on the main one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from graphlib import CycleError, TopologicalSorter

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule import calendars, remarks
from pdsc_jax.records.schedule.calendars import DAY, ROUND_THE_CLOCK, Clock, inherited, minute_of
from pdsc_jax.records.schedule.cpm import Link, Plan, Task
from pdsc_jax.records.schedule.listing import Limit, ListedLink, Listing, Row, Span

_ANY_MONDAY = datetime(2001, 1, 1)
_SLIVER = 1e-3  # of a minute


class Timing:
    """`dates` are in minutes, as `minute_of` counts them, and all else in working days."""

    def __init__(self, listing: Listing, rows: Mapping[str, Row]) -> None:
        self._listing, self._rows = listing, rows
        self.dates: dict[str, tuple[float, float]] = {}
        self.is_under_way = any(row.started for row in rows.values())
        own = [row.start for row in rows.values() if row.start]
        # Until a file is scheduled, all of its tasks stand on one day.
        self.has_starts = not self.is_under_way and len({start.date() for start in own}) > 1
        whole = sum(bool(row.start and row.finish) for row in rows.values())
        self.is_dated = self.has_starts and 2 * whole > len(rows)
        starts = [row.start for row in rows.values() if row.start and not row.milestone]
        if self.is_under_way and starts:
            first: datetime | None = min(starts)
        elif self.is_dated:
            first = min(listing.start or datetime.max, *own)
        else:
            first = listing.start or min(own, default=None)
        if first is None and any(row.limits for row in rows.values()):
            raise InputError("its tasks have dates, but the project has no start. Give it one.")
        self._has_start, self.start = first is not None, minute_of(first or _ANY_MONDAY)

        [(main, _)] = Counter(row.calendar for row in rows.values()).most_common(1)
        calendar = inherited(listing.calendars, main) or calendars.calendar_of({})
        self.main = Clock(calendar, self.start)
        self.clocks: dict[str | None, Clock] = {main: self.main}
        self.day = 60 * calendar.hours_per_day  # its minutes

    def day_of(self, moment: float) -> float:
        return (self.main.worked(moment) - self.main.worked(self.start)) / self.day

    def own_late_start(self, row: Row) -> float | None:
        """Programs disagree on what an hour of float is on another calendar than the main one."""
        if row.late_start:
            return self.day_of(minute_of(row.late_start))
        if row.start and row.float_hours is not None and self._clock(row.calendar) is self.main:
            return self.day_of(minute_of(row.start)) + 60 * row.float_hours / self.day
        return None

    def plan(self, links: Iterable[ListedLink]) -> Plan:
        into: dict[str, list[ListedLink]] = {key: [] for key in self._rows}
        for link in dict.fromkeys(links):
            into[link.after].append(link)
        sorter = TopologicalSorter({key: [link.before for link in into[key]] for key in into})
        try:
            order = list(sorter.static_order())
        except CycleError as error:
            raise InputError(
                f"its links run in a circle, through {listed(error.args[1][:-1], 100)} and back. "
                "A summary's links hold for the tasks below it. Remove one of them."
            ) from None
        plan = {}
        for key in order:
            try:
                plan[key] = self._task(self._rows[key], into[key])
            except InputError as error:
                raise InputError(f"task {self._rows[key].label}: {error}") from None
        return plan

    def _task(self, row: Row, links: list[ListedLink]) -> Task:
        clock, length = self._counted(row.duration or Span(0), self._clock(row.calendar))
        length = self._length(row, clock, length)
        starts = [self.start, *map(minute_of, row.dates(Limit.EARLIEST_START))]
        if row.start and not links and (row.started or not self.is_under_way):
            starts.append(minute_of(row.start))
        finishes = map(minute_of, row.dates(Limit.EARLIEST_FINISH))
        floor = max([*starts, *(clock.after(finish, -length) for finish in finishes)])
        lags = [self._lag(link, row) for link in links]
        allowed = [
            clock.after(ready, -length) if link.type[1] == "F" else ready
            for link, (ready, _) in zip(links, lags, strict=True)
        ]
        start = driven = max([floor, *allowed])
        own = minute_of(row.start) if self.is_dated and row.start else start
        if self.day_of(own) > self.day_of(start) + 0.5:
            start = own
        if length:
            start = clock.moment(clock.worked(start), is_start=True)
        finish = clock.after(start, length)
        self.dates[row.id] = start, finish

        # The wait for its own calendar, or for a levelled crew, follows the links that hold it.
        held = clock.worked(driven if row.levelled else start) - _SLIVER
        duration = self._days(clock, start, length)
        task = Task(row.name, duration, self.day_of(floor), number=row.number)
        is_free = True
        for link, (ready, lag), earliest in zip(links, lags, allowed, strict=True):
            if clock.worked(earliest) >= held:
                event, is_free = finish if link.type[1] == "F" else start, False
                lag += round(self.day_of(event) - self.day_of(ready), 6)
            task.after.append(Link(link.before, link.type, lag))
        if is_free:
            task.not_before = self.day_of(start)
        return task

    def _length(self, row: Row, clock: Clock, length: float) -> float:
        """A split, or the calendar of a resource, shows only in the task's dates."""
        if row.start and row.finish and not row.milestone and (self.is_dated or not row.duration):
            span = clock.worked(minute_of(row.finish)) - clock.worked(minute_of(row.start))
            if not row.duration or abs(span - length) > 60 * clock.calendar.hours_per_day:
                return max(span, 0)
        return length

    def _lag(self, link: ListedLink, row: Row) -> tuple[float, float]:
        """When the lag is over, and its working days."""
        listing, event = self._listing, self.dates[link.before][link.type[0] == "F"]
        if not link.lag.amount:
            return event, 0.0
        calendar = {
            "predecessor": self._rows[link.before].calendar,
            "successor": row.calendar,
            "proj": listing.project_calendar,
        }.get(listing.lags_on)
        clock, length = self._counted(link.lag, self._clock(calendar))
        return clock.after(event, length), self._days(clock, event, length)

    def _counted(self, span: Span, usual: Clock) -> tuple[Clock, float]:
        """The clock that a span runs on, and its minutes."""
        if span.unit == "hours":
            return usual, 60 * span.amount
        if self._has_start:
            return self._clock(None), DAY * span.amount
        return self.main, span.amount * self.main.calendar.days_per_week / 7 * self.day

    def _days(self, clock: Clock, moment: float, length: float) -> float:
        if clock is self.main:
            return length / self.day
        return self.day_of(clock.after(moment, length)) - self.day_of(moment)

    def _clock(self, key: str | None) -> Clock:
        """None is that of elapsed time."""
        if key not in self.clocks:
            calendar = ROUND_THE_CLOCK if key is None else inherited(self._listing.calendars, key)
            if calendar is None and not self.is_dated:
                self._listing.note(remarks.NO_CALENDAR, shown(key))
            self.clocks[key] = Clock(calendar, self.start) if calendar else self.main
        return self.clocks[key]
