"""`project.schedule`: where a planner's file becomes the tasks of a network."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from pdsc_jax.errors import Faults, InputError
from pdsc_jax.notices import about, doubt, small_print
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.schedule import Schedule, read_schedule
from pdsc_jax.records.sources.additions import Tasks, add_resource, add_to_tasks, task_named
from pdsc_jax.records.sources.schedule_dates import differences, due_keys, holiday_doubts
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import Model, Names, Text, number, parse
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR
from pdsc_jax.scenario.model.tasks import MOST_LINKED_TASKS, TASKS

KEY = "project.schedule"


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


def with_schedule_read(
    given: Mapping[str, Any], beside: Path | None, faults: Faults
) -> tuple[Mapping[str, Any], ScheduleRecord | None]:
    """`given` with ordinary tasks in place of its schedule. One that fails adds to `faults`."""
    tree, source = _without(given, ("project", "schedule"))
    materials, resources = Columns(given).names("materials"), {}
    for name in materials:
        tree, resources[name] = _without(tree, ("materials", name, "resource"))
    resources = {name: resource for name, resource in resources.items() if resource is not None}
    if source is None:
        faults.found += (
            f"materials.{name}.resource: there is no {KEY} to find it in. Add one, or list the "
            "material in a task's materials."
            for name in resources
        )
        return tree, None
    record, before = None, len(faults.found)
    with faults:
        schedule, record = _read(source, beside, _periods_per_year(Columns(given)))
        tasks = _tasks(schedule, record.days_per_period)
        for name, resource in resources.items():
            with faults:
                record.remarks += add_resource(tasks, schedule, name, resource)
        record.remarks += add_to_tasks(tasks, schedule, paths.lookup(given, TASKS))
        tree = _with_dates(tree, schedule, tasks, record)
    if len(faults.found) > before:
        # A harmless stand-in for what is missing, so that the other keys can still be checked.
        tasks = tasks if record else {}
        tasks["…"] = {"duration": 0, "after": [], "materials": materials}
        tree, _ = _without(tree, ("project", "due_task"))
    return paths.replaced(tree, TASKS, tasks), record


def _with_dates(
    tree: Mapping[str, Any], schedule: Schedule, tasks: Tasks, record: ScheduleRecord
) -> Mapping[str, Any]:
    project, period = dict(tree["project"]), record.days_per_period
    if project.get("due_task") is not None:
        project["due_task"], notices = task_named(schedule, project["due_task"], "project.due_task")
        record.remarks += notices
    counts_working_days = tree.get("period") == "day" and tree.get("periods_per_year") is not None
    if not (record.knows_holidays or counts_working_days):
        record.remarks += holiday_doubts(schedule, project.get("due_date"), period)
    due, notices = due_keys(schedule, project, tasks, period)
    record.remarks += [*notices, *differences(schedule, tasks, period)]
    return {**tree, "project": project | due}


def _without(tree: Mapping[str, Any], path: paths.Path) -> tuple[Mapping[str, Any], Any]:
    group = paths.lookup(tree, path[:-1])
    if not isinstance(group, Mapping) or path[-1] not in group:
        return tree, None
    rest = {key: value for key, value in group.items() if key != path[-1]}
    return paths.replaced(tree, path[:-1], rest), group[path[-1]]


def _periods_per_year(columns: Columns) -> float:
    """Any will do where these keys have faults of their own."""
    given = float(columns.number("periods_per_year")[0])
    return given if 0 < given < 1e15 else PERIODS_PER_YEAR.get(str(columns.value("period")), 52)


def _read(
    given: object, beside: Path | None, periods_per_year: float
) -> tuple[Schedule, ScheduleRecord]:
    keys = parse(ScheduleFile, {"file": given} if isinstance(given, str | Path) else given, KEY)
    folders = list(dict.fromkeys([(beside or Path()).absolute(), Path.cwd()]))
    columns = keys.columns.model_dump(exclude_none=True)
    try:
        places = [folder / Path(keys.file).expanduser() for folder in folders]
        if (path := next((place for place in places if place.is_file()), None)) is None:
            if any(place.is_dir() for place in places):
                raise InputError("it is a folder. Name the file in it.")
            raise InputError(f"it is not in {' or '.join(map(str, folders))}. Check the path.")
        schedule = read_schedule(path, keys.project, keys.sheet, keys.encoding, columns)
        check_network(schedule)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except InputError as error:
        raise InputError(*(f"{KEY}: {keys.file}: {fault}" for fault in error.faults)) from None
    except OSError as error:
        raise InputError(f"{KEY}: {keys.file} cannot be read ({error.strerror}).") from None
    record = ScheduleRecord(KEY, keys.file, digest, len(schedule.tasks))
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
