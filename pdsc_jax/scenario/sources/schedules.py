"""`project.schedule`: where a planner's file becomes the tasks of a network."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from pdsc_jax.errors import Faults, InputError, listed
from pdsc_jax.notices import about, small_print
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.schedule import Schedule, read_schedule
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import Model, Text, number, parse
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR
from pdsc_jax.scenario.model.links import in_order
from pdsc_jax.scenario.model.networks import Networks
from pdsc_jax.scenario.model.tasks import MOST_LINKED_TASKS, TASKS
from pdsc_jax.scenario.sources.additions import add_resource, add_to_tasks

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


@dataclass
class ScheduleRecord(Record):
    """What was read from a schedule. Its observations are its tasks."""

    days_per_period: float = 1.0
    own_finish: float | None = None  # in working days
    counts: dict[str, int] = field(default_factory=dict)  # of what was dropped or simplified

    @property
    def notices(self) -> list[str]:
        return [about(self.key, remark) for remark in self.remarks]

    def as_manifest(self) -> dict[str, Any]:
        own = {"working_days_per_period": self.days_per_period, "simplified": self.counts}
        return super().as_manifest() | own

    def compare_finish(self, columns: Columns) -> None:
        """`columns` is the checked scenario, whose plan is what a run will use."""
        if self.own_finish is None:
            return
        ours = Networks(columns)[0].planned * self.days_per_period
        if abs(ours - self.own_finish) > 1 + 1e-6:
            self.remarks.append(
                f"The plan ends on working day {_days(ours)}, but the file's own finish is day "
                f"{_days(self.own_finish)}. Other calendars, progress, levelling, changes under "
                "project.tasks, or dates that were not scheduled again can cause this."
            )


def _days(days: float) -> str:
    return f"{round(days, 2):,g}"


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
    if len(faults.found) > before:
        # A harmless stand-in for what is missing, so that the other keys can still be checked.
        tasks = tasks if record else {}
        tasks["…"] = {"duration": 0, "after": [], "materials": materials}
    return paths.replaced(tree, TASKS, tasks), record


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
    days_per_year = keys.working_days_per_year or 52 * schedule.days_per_week
    record.days_per_period = days_per_year / periods_per_year
    record.own_finish = schedule.own_finish
    record.counts = {reason: len(found) for reason, found in schedule.examples.items()}
    record.remarks = [
        small_print(
            f"Read {schedule.description}. A period is {record.days_per_period:.4g} working days."
        ),
        *schedule.notices,
    ]
    if days_per_year < 26 * schedule.days_per_week:
        record.remarks.append(
            f"working_days_per_year is {days_per_year:g}, under half of the "
            f"{52 * schedule.days_per_week} that the calendar has. Check that it is for a year."
        )
    return schedule, record


def check_network(schedule: Schedule) -> None:
    """These faults are the file's, and must not be laid to `project.tasks`."""
    if len(schedule.tasks) > MOST_LINKED_TASKS:
        raise InputError(
            f"it has {len(schedule.tasks):,} tasks, and the limit is {MOST_LINKED_TASKS:,}. "
            "Export a less detailed schedule."
        )
    ids = list(schedule.tasks)
    position = {key: i for i, key in enumerate(ids)}
    _, circles = in_order([[position[k.task] for k in t.after] for t in schedule.tasks.values()])
    summaries = " A summary's links hold for each task below it." * bool(schedule.left_out)
    if circles:
        raise InputError(
            *(
                f"its links run in a circle, through {listed((ids[i] for i in circle), 100)} and "
                f"back.{summaries} Remove one of them."
                for circle in circles
            )
        )


def _tasks(schedule: Schedule, period: float) -> dict[str, dict[str, Any]]:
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
