"""The reading rule: from what a file lists to tasks and links, in working days of one calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import cpm, remarks
from pdsc_jax.records.schedule.calendars import Calendar, minute_of
from pdsc_jax.records.schedule.cpm import Plan, Task
from pdsc_jax.records.schedule.limits import MOST_ASSIGNMENTS, MOST_ROWS, check_size, refuse
from pdsc_jax.records.schedule.links import Below, Joint, joints_of, tasks_below
from pdsc_jax.records.schedule.listing import TABLE, Limit, ListedLink, Listing, Resource, Row
from pdsc_jax.records.schedule.timing import Timing

_LATEST = Limit.LATEST_START | Limit.LATEST_FINISH
_MOST_ROUNDS = 10


class Starts(NamedTuple):
    """Each task's, as far as they are known."""

    early: Mapping[str, float]
    late: Mapping[str, float]


@dataclass(frozen=True)
class Schedule:
    """Times are in working days from the start of the first work."""

    format: str
    project: str
    tasks: dict[str, Task]
    resources: Sequence[Resource]
    calendar: Calendar
    day_zero: float  # as a `Clock` counts moments
    planned: float
    deadlines: dict[str, float]  # of milestones, and of the last task
    starts: Starts  # late ones are counted as the file counts them
    own_starts: Starts  # as the file has them
    own_finish: float | None
    left_out: dict[str, Row]  # the rows that are no tasks
    examples: dict[str, list[str]]  # of what was dropped or simplified, by reason
    remarks: list[str]

    def label(self, task: str) -> str:
        return Row(task, self.tasks[task].name).label

    @property
    def description(self) -> str:
        links = sum(len(task.after) for task in self.tasks.values())
        source = f"{self.format}, project {shown(self.project)}" if self.project else self.format
        return (
            f"{len(self.tasks):,} task{'s' * (len(self.tasks) != 1)} and {links:,} "
            f"link{'s' * (links != 1)} ({source}), at {self.calendar.days_per_week} days a week "
            f"and {self.calendar.hours_per_day:.4g} hours a day"
        )

    @property
    def notices(self) -> list[str]:
        return [*remarks.counted(self.examples), *self.remarks]


def schedule_of(listing: Listing) -> Schedule:
    rows = _by_id(listing)
    below = tasks_below(listing.rows)
    joints = list(joints_of(listing, rows, below))
    refuse(listing.faults)
    kept = {key: row for key, row in rows.items() if not row.dropped}
    if not kept:
        raise InputError("it has no tasks. Export the project again, with its tasks.")
    timing = Timing(listing, kept)
    plan = _planned(timing, joints)
    final = max(kept, key=lambda key: timing.dates[key][1])
    deadlines = {  # nothing can delay a milestone that follows no task
        key: timing.day_of(minute_of(min(dates)))
        for key, row in kept.items()
        if plan[key].after and (key == final or row.milestone or not plan[key].duration)
        if (dates := row.dates(Limit.LATEST_FINISH if plan[key].duration else _LATEST))
    }
    if (late := [key for key in kept if kept[key].as_late_as_possible]) and not timing.is_dated:
        cpm.put_off(plan, late, deadlines, listing.late_keeps_others)
    first = cpm.begin_with_first_work(plan)
    deadlines = {key: day - first for key, day in deadlines.items()}
    own = _own_starts(timing, kept, first, listing.format == TABLE)
    starts = cpm.early_starts(plan)
    # The file may count its floats to a date of the whole project, and not to its last finish.
    end = cpm.end_of(plan, own.late if final in own.late else starts)
    last = cpm.last_starts(plan, end, deadlines)
    if len(set(timing.clocks.values())) > 1:
        free = {key: day for key, day in own.late.items() if not kept[key].dates(_LATEST)}
        cpm.fit_lags(plan, last, free)
    _note_rows(listing, timing, deadlines)
    _note_gaps(listing, plan, starts)
    return Schedule(
        format=listing.format,
        project=listing.project,
        tasks={key: plan[key] for key in kept},
        resources=_resources(listing, rows, below),
        calendar=timing.main.calendar,
        day_zero=timing.main.after(timing.start, first * timing.day),
        planned=cpm.end_of(plan, starts),
        deadlines=deadlines,
        starts=Starts(starts, cpm.late_starts(plan, last)),
        own_starts=own,
        own_finish=_own_finish(listing, timing, first),
        left_out={key: row for key, row in rows.items() if row.dropped},
        examples=listing.examples,
        remarks=listing.remarks,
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
        if row.duration and row.duration.amount < 0:
            listing.faults.append(f"task {row.label}: its duration is negative. Correct it.")
    refuse(listing.faults)
    return rows


def _planned(timing: Timing, joints: list[Joint]) -> Plan:
    """Which task of a summary is first or last can depend on the links of other summaries."""
    links: list[ListedLink] | None = None
    for _ in range(_MOST_ROUNDS):
        former, links = links, [link for joint in joints for link in joint.links(timing.dates)]
        if links == former:
            break
        plan = timing.plan(links)
    return plan


def _own_starts(timing: Timing, rows: Mapping[str, Row], first: float, is_table: bool) -> Starts:
    early, late = {}, {}
    for key, row in rows.items():
        if row.start and (timing.has_starts if is_table else timing.is_dated):
            early[key] = max(timing.day_of(minute_of(row.start)) - first, 0)
            if (day := timing.own_late_start(row)) is not None:
                late[key] = day - first
    return Starts(early, late)


def _own_finish(listing: Listing, timing: Timing, first: float) -> float | None:
    top, *rest = listing.rows  # a table may have a row for the whole project
    if timing.is_under_way:
        return None
    if listing.finish:
        return timing.day_of(minute_of(listing.finish)) - first
    if listing.format == TABLE and top.duration and rest and all(r.level > top.level for r in rest):
        return 60 * top.duration.amount / timing.day or None
    return None


def _note_rows(listing: Listing, timing: Timing, deadlines: Mapping[str, float]) -> None:
    for row in listing.rows:
        if row.dropped:
            listing.note(row.dropped, row.label)
        if row.started and not row.dropped:
            listing.note(remarks.PROGRESS, row.label)
        if row.dates(_LATEST) and row.id not in deadlines:
            listing.note(remarks.DEADLINES, row.label)
    if timing.main.calendar.assumed:
        listing.note(remarks.NO_SHIFTS, f"{timing.day / 60:g} hours a day")


def _note_gaps(listing: Listing, plan: Plan, starts: Mapping[str, float]) -> None:
    """A missing duration, links or outline.

    Without an outline, a summary shows only as a row with no links that outlasts those below.
    """
    linked = {end for key, task in plan.items() for link in task.after for end in (key, link.task)}
    rows = [row for row in listing.rows if not row.dropped]
    used = linked.union(*(resource.tasks for resource in listing.resources))
    for row in rows:
        if row.id in used and not (row.duration or row.milestone or (row.start and row.finish)):
            listing.note(remarks.NO_DURATION, row.label)
    if not linked and len(rows) > 1:
        reason = remarks.NO_LINKS if listing.format == TABLE else remarks.UNLINKED
        listing.examples[reason] = [row.label for row in rows]
    elif linked and listing.lacks_outline and not any(row.level > rows[0].level for row in rows):
        end = cpm.end_of(plan, {key: starts[key] for key in linked})
        for row in rows[: max(at for at, row in enumerate(rows) if row.id in linked)]:
            if row.id not in linked and plan[row.id].duration > end:
                listing.note(remarks.MAYBE_SUMMARIES, row.label)


def _resources(listing: Listing, rows: Mapping[str, Row], below: Below) -> list[Resource]:
    uses = sum(len(below.get(key, ())) for one in listing.resources for key in one.tasks)
    check_size(uses, MOST_ASSIGNMENTS, "assignments of resources to tasks")
    for resource in listing.resources:
        assigned = [key for key in dict.fromkeys(resource.tasks) if key in rows]
        resource.tasks = list(dict.fromkeys(task for key in assigned for task in below[key]))
        resource.left_out = [rows[key].label for key in assigned if not below[key]]
    return listing.resources
