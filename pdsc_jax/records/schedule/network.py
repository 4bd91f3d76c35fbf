"""The reading rule: from what a file lists to tasks and links, in working days of one calendar."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from pdsc_jax.errors import InputError, shown
from pdsc_jax.notices import small_print
from pdsc_jax.records.schedule import remarks
from pdsc_jax.records.schedule.calendars import Calendar, calendar_of
from pdsc_jax.records.schedule.limits import (
    MOST_ASSIGNMENTS,
    MOST_DEPTH,
    MOST_LINKS,
    MOST_ROWS,
    MOST_YEARS,
    check_size,
    refuse,
)
from pdsc_jax.records.schedule.listing import Listing, Resource, Row, Span


class Link(NamedTuple):
    task: str  # the predecessor
    type: str
    lag: float


@dataclass(slots=True)
class Task:
    name: str
    duration: float
    not_before: float = 0.0
    after: list[Link] = field(default_factory=list)
    number: str = ""  # of its row in MS Project, which shows that and hides the ID


@dataclass(frozen=True)
class Schedule:
    """Times are in working days from the project's start."""

    format: str
    project: str
    tasks: dict[str, Task]
    resources: Sequence[Resource]
    days_per_week: int
    hours_per_day: float
    own_finish: float | None  # as the file has it
    left_out: dict[str, Row]  # the rows that are no tasks
    examples: dict[str, list[str]]  # of what was dropped or simplified, by reason
    remarks: list[str]

    @property
    def description(self) -> str:
        links = sum(len(task.after) for task in self.tasks.values())
        source = f"{self.format}, project {shown(self.project)}" if self.project else self.format
        return (
            f"{len(self.tasks):,} task{'s' * (len(self.tasks) != 1)} and {links:,} "
            f"link{'s' * (links != 1)} ({source}), at {self.days_per_week} days a week and "
            f"{self.hours_per_day:.4g} hours a day"
        )

    @property
    def notices(self) -> list[str]:
        return remarks.counted(self.examples) + self.remarks


def schedule_of(listing: Listing) -> Schedule:
    rows = _by_id(listing)
    refuse(listing.faults)
    below = _tasks_below(listing)
    kept = [row for row in rows.values() if not row.dropped]
    if not kept:
        raise InputError("it has no tasks. Export the project again, with its tasks.")
    clock = _Clock(listing, _usual_calendar(listing, kept))
    tasks = {row.id: _task(row, clock, listing) for row in kept}
    for row in rows.values():
        if row.dropped:
            listing.note(row.dropped, row.label)
        if row.dropped == remarks.SUMMARIES:
            if row.earliest_finish:
                row.constrain("finish date of a summary", None)
            earliest = clock.day_of(row.earliest_start, row)
            for key in below[row.id] if earliest else ():
                tasks[key].not_before = max(tasks[key].not_before, earliest)
        for constraint in row.ignored if below[row.id] else ():
            listing.note(remarks.CONSTRAINTS, f"{constraint} on {row.label}")
    _add_links(listing, rows, below, tasks, clock)
    refuse(listing.faults)
    if len(tasks) > 1 and not any(task.after for task in tasks.values()):
        listing.remarks.append("No task is linked to another, so a delay to one delays no other.")
    uses = sum(len(below.get(key, ())) for one in listing.resources for key in one.tasks)
    check_size(uses, MOST_ASSIGNMENTS, "assignments of resources to tasks")
    return Schedule(
        listing.format,
        listing.project,
        tasks,
        [_on_tasks(resource, rows, below, listing) for resource in listing.resources],
        clock.calendar.days_per_week,
        clock.calendar.hours_per_day,
        clock.own_finish(),
        {key: row for key, row in rows.items() if row.dropped},
        listing.examples,
        listing.remarks,
    )


def _by_id(listing: Listing) -> dict[str, Row]:
    check_size(len(listing.rows), MOST_ROWS, "tasks")
    rows: dict[str, Row] = {}
    for row in listing.rows:
        if not row.id:
            listing.faults.append(f"the task {shown(row.name)} has no ID. Give it one.")
        elif rows.setdefault(row.id, row) is not row:
            listing.faults.append(
                f"tasks {rows[row.id].label} and {row.label} have the same ID. Give each its own."
            )
    return rows


def _tasks_below(listing: Listing) -> dict[str, list[str]]:
    """The tasks that each row stands for: itself, those under it, or none. Drops summaries."""
    rows = listing.rows
    below: dict[str, list[str]] = {row.id: [] for row in rows}
    above: list[Row] = []
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        while above and above[-1].level >= row.level:
            above.pop()
        if row.summary or (following and following.level > row.level):
            row.dropped = row.dropped or remarks.SUMMARIES
            above.append(row)
            check_size(len(above), MOST_DEPTH, "levels in its outline")
        elif not row.dropped:
            for holder in (*above, row):
                if holder.dropped in ("", remarks.SUMMARIES):
                    below[holder.id].append(row.id)
    return below


def _usual_calendar(listing: Listing, tasks: Sequence[Row]) -> Calendar:
    [(key, _)] = Counter(row.calendar for row in tasks).most_common(1)
    calendar = listing.calendars.get(key) or calendar_of("", {})
    for row in tasks:
        if row.calendar != key:
            listing.note(remarks.OTHER_CALENDARS, row.label)
    if calendar.assumed:
        listing.remarks.append(
            small_print(
                "The tasks' calendar has no working times, so Monday to Friday is assumed, at "
                f"{calendar.hours_per_day:g} hours a day."
            )
        )
    return calendar


class _Clock:
    """Dates and spans as working days."""

    def __init__(self, listing: Listing, calendar: Calendar) -> None:
        self.calendar, self._listing = calendar, listing
        self._day, rows = calendar.hours_per_day, listing.rows
        self._start = listing.start or min((r.start for r in rows if r.start), default=None)
        dates = [d for r in rows for d in (r.earliest_start, r.earliest_finish, r.start, r.finish)]
        self._hours: Callable[[datetime], float] | None = None
        if self._start:
            near = (date for date in (*dates, listing.finish) if date and self.reaches(date))
            self._hours = calendar.hours_since(self._start, max(near, default=self._start))

    def reaches(self, date: datetime | None) -> bool:
        return bool(date and self._start and date.year <= self._start.year + MOST_YEARS)

    def day_of(self, date: datetime | None, row: Row) -> float:
        if date is None:
            return 0.0
        if self._hours and self.reaches(date):
            return self._hours(date) / self._day
        problem = (
            f"is over {MOST_YEARS} years after the project's start. Correct one of them"
            if self._start
            else "cannot be placed, as the project has no start date. Give it one"
        )
        self._listing.faults.append(f"task {row.label}: its date {date:%Y-%m-%d} {problem}.")
        return 0.0

    def days_in(self, span: Span) -> float:
        if span.unit == "elapsed days":
            return span.amount * self.calendar.days_per_week / 7
        return span.amount / self._day

    def own_finish(self) -> float | None:
        rows = self._listing.rows
        finish = self._listing.finish or max(
            (row.finish for row in rows if row.finish and not row.dropped), default=None
        )
        if finish and self._hours and self.reaches(finish):
            return self._hours(finish) / self._day
        top = rows[0]  # a table has no dates that count, but may have a row for the whole project
        if top.duration and len(rows) > 1 and not self._start:
            whole = all(row.level > top.level for row in rows[1:])
            return (self.days_in(top.duration) or None) if whole else None
        return None


def _task(row: Row, clock: _Clock, listing: Listing) -> Task:
    duration = 0.0
    if row.duration:
        duration = clock.days_in(row.duration)
    elif not row.milestone:
        if clock.reaches(row.start) and clock.reaches(row.finish):
            duration = max(clock.day_of(row.finish, row) - clock.day_of(row.start, row), 0)
        listing.note(remarks.DATED_DURATION if duration else remarks.NO_DURATION, row.label)
    if duration < 0:
        listing.faults.append(f"task {row.label}: its duration is negative. Correct it.")
    if row.started:
        listing.note(remarks.PROGRESS, row.label)
    start, finish = clock.day_of(row.earliest_start, row), clock.day_of(row.earliest_finish, row)
    return Task(row.name, duration, max(start, finish - duration), number=row.number)


def _add_links(
    listing: Listing,
    rows: dict[str, Row],
    below: dict[str, list[str]],
    tasks: dict[str, Task],
    clock: _Clock,
) -> None:
    count = 0
    for link in listing.links:
        first, second = rows.get(link.before), rows[link.after]
        if first is None:
            listing.faults.append(
                f"task {second.label}: its predecessor {shown(link.before)} is not in the file. "
                "Export all of the tasks, or remove the link."
            )
            continue
        sources, targets = below[first.id], below[second.id]
        if first.dropped or second.dropped:
            example = f"{link.type} from {first.id[:40]} to {second.id[:40]}"
            reasons = {first.dropped, second.dropped} - {""}
            if remarks.EXTERNAL in reasons:
                listing.note(remarks.OUTSIDE_LINKS, example)
            elif reasons <= {remarks.SUMMARIES, remarks.HEADINGS} and not (sources and targets):
                listing.note(remarks.EMPTY_LINKS, example)
            elif (link.type[0] == "S" and len(sources) > 1 and targets) or (
                link.type[1] == "F" and len(targets) > 1 and sources
            ):
                listing.note(remarks.STRICTER, example)
        count += len(sources) * len(targets)
        check_size(count, MOST_LINKS, "links, counting a summary's once for each task below it")
        if not (sources and targets):
            continue
        if link.lag.unit != "share":
            lag = clock.days_in(link.lag)
        elif first.id in tasks:
            lag = link.lag.amount * tasks[first.id].duration
        elif first.duration:
            lag = link.lag.amount * clock.days_in(first.duration)
        else:
            listing.faults.append(
                f"task {second.label}: its lag is a share of the summary {first.label}, which has "
                "no duration. Give the lag in days."
            )
            continue
        for target in targets:
            tasks[target].after += (Link(source, link.type, lag) for source in sources)
    for task in tasks.values():
        task.after = list(dict.fromkeys(task.after))


def _on_tasks(
    resource: Resource, rows: dict[str, Row], below: dict[str, list[str]], listing: Listing
) -> Resource:
    assigned = [key for key in dict.fromkeys(resource.tasks) if key in rows]
    for key in assigned:
        if resource.is_material and rows[key].dropped:
            reason = remarks.SUMMARY_RESOURCES if below[key] else remarks.LOST_MATERIALS
            listing.note(reason, f"{shown(resource.name)} on {rows[key].label}")
    return replace(resource, tasks=list(dict.fromkeys(t for key in assigned for t in below[key])))
