"""A project's `schedule`: where a planner's file becomes the tasks of a network."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from pdsc_jax.errors import Faults, InputError
from pdsc_jax.notices import about, doubt, small_print
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.schedule import Schedule, read_schedule
from pdsc_jax.records.sources.additions import Tasks, add_resource, add_to_tasks, task_named, uses
from pdsc_jax.records.sources.history_files import about_file, checked_file, digest_of
from pdsc_jax.records.sources.schedule_dates import differences, due_keys, holiday_doubts
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import Model, Names, Text, number, parse
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR, RESOURCES, SCHEDULES
from pdsc_jax.scenario.model.tasks import MOST_LINKED_TASKS


class Headings(Model):
    id: Text | None = None
    name: Text | None = None
    duration: Text | None = None
    predecessors: Text | None = None
    level: Text | None = None
    resources: Text | None = None


class ScheduleFile(Model):
    file: Annotated[
        Text, BeforeValidator(lambda given: str(given) if isinstance(given, Path) else given)
    ]
    project: Text | None = None
    sheet: Text | None = None
    encoding: Text | None = None
    columns: Headings = Headings()
    working_days_per_year: Annotated[float, number(1, 366)] | None = None
    accept: Names = ()


@dataclass
class ScheduleRecord(Record):
    """What was read from a schedule. Its observations are its tasks."""

    days_per_period: float = 1.0
    knows_holidays: bool = False  # the user has said how many days a year are worked
    counts: dict[str, int] = field(default_factory=dict)  # of what was dropped or simplified

    @property
    def notices(self) -> list[str]:
        return [about(self.key, remark) for remark in self.remarks]

    def as_manifest(self) -> dict[str, Any]:
        own = {"working_days_per_period": self.days_per_period, "simplified": self.counts}
        return super().as_manifest() | own


Read = dict[paths.Path, tuple[Schedule, ScheduleRecord]]  # by the key of the project


def read_schedules(given: Mapping[str, Any], beside: Path | None, faults: Faults) -> Read:
    """One that fails adds to `faults`."""
    columns, read = Columns(given), {}
    for owner in _owners(columns):
        key, source = paths.dotted((*owner, "schedule")), columns.value(*owner, "schedule")
        with faults:
            read[owner] = _read(key, source, beside, _periods_per_year(columns))
    return read


def with_tasks(given: Mapping[str, Any], read: Read, faults: Faults) -> Mapping[str, Any]:
    """`given` with ordinary tasks in place of each schedule."""
    tree, columns = given, Columns(given)
    for path in (path for key in (*SCHEDULES, *RESOURCES) for path in paths.matches(given, key)):
        group = paths.children(paths.lookup(tree, path[:-1]))
        del group[path[-1]]
        tree = paths.replaced(tree, path[:-1], group)
    owners = _owners(columns)
    faults.found += _resources_without_schedule(columns, owners)
    schedules = [schedule for schedule, _ in read.values()]
    for owner in owners:
        project, tasks, own = dict(paths.lookup(tree, owner)), {}, Faults()
        if owner in read:
            schedule, record = read[owner]
            tasks = _tasks(schedule, record.days_per_period)
            for material in columns.names("materials"):
                with own:
                    key, wanted = _resources(columns, owner, material, schedule, schedules)
                    record.remarks += add_resource(tasks, schedule, material, wanted, key)
            with own:
                at = paths.dotted((*owner, "tasks"))
                record.remarks += add_to_tasks(tasks, schedule, project.get("tasks"), at)
                project = _with_dates(columns, owner, project, schedule, tasks, record)
        if own.found or owner not in read:
            # A harmless stand-in for what is missing, so that the other keys can still be checked.
            tasks["…"] = {"duration": 0, "after": [], "materials": _may_need(columns, owner)}
            project["due_task"] = None
        faults.found += own.found
        tree = paths.replaced(tree, owner, project | {"tasks": tasks})
    return tree


def _owners(columns: Columns) -> list[paths.Path]:
    owners: list[paths.Path] = [("project",), *(("projects", n) for n in columns.names("projects"))]
    return [owner for owner in owners if columns.value(*owner, "schedule") is not None]


def _resources_without_schedule(columns: Columns, owners: list[paths.Path]) -> Iterator[str]:
    for path in (path for key in RESOURCES for path in paths.matches(columns.tree, key)):
        has_one = path[:2] in owners if path[0] == "projects" else owners
        if not has_one and columns.value(*path) is not None:
            yield (
                f"{paths.dotted(path)}: there is no `schedule` to find it in. Give the project "
                "one, or list the material in a task's materials."
            )


def _resources(
    columns: Columns, owner: paths.Path, material: str, schedule: Schedule, every: list[Schedule]
) -> tuple[str, list[object]]:
    """The key, and the resources. A material's own need only be in the schedule of some type."""
    for path in (*owner, "needs", material, "resource"), ("materials", material, "resource"):
        if wanted := paths.entries(columns.value(*path)):
            break
    key = paths.dotted(path)
    if path[0] == "materials":
        wanted = [
            one
            for one in wanted
            if uses(schedule, one, key) or not any(uses(other, one, key) for other in every)
        ]
    return key, wanted


def _may_need(columns: Columns, owner: paths.Path) -> list[str]:
    return [
        name
        for name in columns.names("materials")
        if owner == ("project",)
        or name in columns.names(*owner, "needs")
        or columns.value("materials", name, "quantity") is not None
    ]


def _with_dates(
    columns: Columns,
    owner: paths.Path,
    project: dict[str, Any],
    schedule: Schedule,
    tasks: Tasks,
    record: ScheduleRecord,
) -> dict[str, Any]:
    period = record.days_per_period
    if project.get("due_task") is not None:
        key = paths.dotted((*owner, "due_task"))
        project["due_task"], notices = task_named(schedule, project["due_task"], key)
        record.remarks += notices
    is_daily = columns.value("period") == "day"
    counts_working_days = is_daily and columns.value("periods_per_year") is not None
    if not (record.knows_holidays or counts_working_days):
        record.remarks += holiday_doubts(schedule, project.get("due_date"), period)
    due, notices = due_keys(schedule, project, tasks, period)
    record.remarks += [*notices, *differences(schedule, tasks, period)]
    return project | due


def _periods_per_year(columns: Columns) -> float:
    """Any will do where these keys have faults of their own."""
    given = float(columns.number("periods_per_year")[0])
    return given if 0 < given < 1e15 else PERIODS_PER_YEAR.get(str(columns.value("period")), 52)


def _read(
    key: str, given: object, beside: Path | None, periods_per_year: float
) -> tuple[Schedule, ScheduleRecord]:
    keys = parse(ScheduleFile, {"file": given} if isinstance(given, str | Path) else given, key)
    folders = list(dict.fromkeys([(beside or Path()).absolute(), Path.cwd()]))
    columns = keys.columns.model_dump(exclude_none=True)
    with about_file(key, keys.file):
        path = checked_file(Path(keys.file), folders)
        schedule = read_schedule(path, keys.project, keys.sheet, keys.encoding, columns)
        check_network(schedule)
        record = ScheduleRecord(key, keys.file, {keys.file: digest_of(path)}, len(schedule.tasks))
    usual = 52 * schedule.calendar.days_per_week
    days_per_year = keys.working_days_per_year or usual
    record.days_per_period = days_per_year / periods_per_year
    record.accept, record.knows_holidays = keys.accept, keys.working_days_per_year is not None
    record.counts = {reason: len(found) for reason, found in schedule.examples.items()}
    record.remarks = [
        small_print(
            f"Read {schedule.description}. A period is {record.days_per_period:.4g} working days."
        ),
        *schedule.notices,
    ]
    if days_per_year < usual / 2:
        text = (
            f"working_days_per_year is {days_per_year:g}, under half of the "
            f"{usual} that the calendar has. Give the days of a whole year."
        )
        record.remarks.append(doubt("working_days", text))
    return schedule, record


def check_network(schedule: Schedule) -> None:
    """This fault is the file's, and must not be laid to `project.tasks`."""
    if len(schedule.tasks) > MOST_LINKED_TASKS:
        raise InputError(
            f"it has {len(schedule.tasks):,} tasks, and the limit is {MOST_LINKED_TASKS:,}. "
            "Export a less detailed schedule."
        )


def _tasks(schedule: Schedule, period: float) -> Tasks:
    return {
        key: {
            "name": task.name or None,
            "duration": task.duration / period,
            "not_before": task.not_before / period,
            "after": [
                {"task": link.task, "type": link.type, "lag": link.lag / period}
                for link in task.after
            ],
            "materials": [],
        }
        for key, task in schedule.tasks.items()
    }
