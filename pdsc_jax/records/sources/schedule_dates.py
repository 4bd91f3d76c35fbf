"""A schedule's own dates beside the scenario: what is due, and when materials are needed."""

from collections.abc import Iterator, Mapping
from typing import Any

from pdsc_jax.errors import listed, shown
from pdsc_jax.notices import Notice, doubt, small_print
from pdsc_jax.records.schedule import Schedule
from pdsc_jax.records.sources.additions import Tasks
from pdsc_jax.scenario.model.network import rounded_up

_SLIVER = 1e-6  # of a day


def due_keys(
    schedule: Schedule, given: Mapping[str, Any], tasks: Tasks, period: float
) -> tuple[dict[str, Any], list[str]]:
    """`due_task` and `due_date`, from the file's deadline where the scenario leaves them out."""
    deadlines, task = schedule.deadlines, given.get("due_task")
    notices: list[str] = []
    if task is None and len(deadlines) > 1:
        latest = max(deadlines, key=deadlines.__getitem__)
        text = (
            f"Several tasks have a deadline: {listed(map(schedule.label, deadlines), 8)}. "
            f"Name the one that the penalty runs from, as in `due_task: {shown(latest)}` beside "
            "`schedule`. Otherwise it runs from the end of the last task."
        )
        return {}, [doubt("several_deadlines", text, due_task=None)]
    if task is None and deadlines:
        [task] = deadlines
        notices += _too_early(schedule, task, tasks)
    keys = {"due_task": task}
    if task in deadlines and given.get("due_date") is None:
        keys["due_date"] = max(int(rounded_up(deadlines[task] / period)), 0)
    if taken := [f"{key}: {value}" for key, value in keys.items() if value != given.get(key)]:
        text = f"The deadline of {schedule.label(str(task))} gives {' and '.join(taken)}."
        notices.append(small_print(text))
    return keys, notices


def _too_early(schedule: Schedule, task: str, tasks: Tasks) -> Iterator[Notice]:
    """The only deadline may be that of a permit, and then no later material would matter."""
    starts = schedule.starts.early
    end = starts[task] + schedule.tasks[task].duration
    later = [key for key in starts if tasks[key]["materials"] and starts[key] >= end]
    if later and end < schedule.planned / 2:
        yield doubt(
            "early_deadline",
            f"The only deadline is that of {schedule.label(task)}, in the first half of the plan. "
            f"If the penalty runs from it, a delay to {schedule.label(later[0])} costs nothing. "
            "Name the task that it runs from, with `due_task` beside `schedule`.",
            due_task=None,
        )


def holiday_doubts(schedule: Schedule, due_date: object, period: float) -> Iterator[Notice]:
    if isinstance(due_date, int | float) and 0 < due_date < 10_000 / period:
        days = schedule.calendar.holidays_within(schedule.day_zero, due_date * period)
        if days >= period - _SLIVER:
            yield doubt(
                "holidays",
                f"due_date is {due_date:g}, and the calendar has {_days(days)} days of "
                "holidays before then. Periods count working time only. If you counted the "
                f"holidays too, make it {round(due_date - days / period)} and accept this doubt.",
            )


def differences(schedule: Schedule, tasks: Tasks, period: float) -> Iterator[Notice]:
    """Between the schedule as it was read, before the scenario's changes, and the file's dates."""
    users: dict[str, list[str]] = {}
    for key in schedule.tasks:
        for material in tasks[key]["materials"]:
            users.setdefault(str(material), []).append(key)
    found = [text for name, on in users.items() if (text := _differs(schedule, name, on, period))]
    if found:
        yield doubt(
            "own_dates",
            f"The file's own dates differ from those that its links give: {listed(found, 3)}. "
            "Look for a constraint, a deadline or a change of calendar there, schedule the project "
            "again, and export it as XML or XER. A task table loses constraints and holidays.",
        )
    elif (
        schedule.own_finish is not None
        and abs(schedule.planned - schedule.own_finish) > 1 + _SLIVER
    ):
        yield Notice(
            f"The plan ends on working day {_days(schedule.planned)}, but the file's own finish is "
            f"day {_days(schedule.own_finish)}. It may not have been scheduled since it changed."
        )


def _differs(schedule: Schedule, material: str, users: list[str], period: float) -> str:
    ours, own = schedule.starts, schedule.own_starts
    least = max(period - _SLIVER, 1 + _SLIVER)  # a day's difference may be only in the time of day
    if not own.early.keys() >= set(users):
        return ""
    need, own_need = (min(starts.early[key] for key in users) for starts in (ours, own))
    if abs(need - own_need) >= least:
        task = min(users, key=lambda key: min(ours.early[key], own.early[key]))
        return (
            f"{material} is needed for {schedule.label(task)} on working day {_days(need)}, and in "
            f"the file on day {_days(own_need)}"
        )
    if not own.late.keys() >= set(users):
        return ""
    spare = min(ours.late[key] for key in users) - need
    own_spare = min(own.late[key] for key in users) - own_need
    if abs(spare - own_spare) >= least:
        task = min(users, key=lambda key: min(ours.late[key], own.late[key]))
        return (
            f"{material} has {_days(spare)} working days of float at {schedule.label(task)}, and "
            f"in the file {_days(own_spare)}"
        )
    return ""


def _days(days: float) -> str:
    return f"{round(days, 2) + 0.0:,g}"
