"""A project's tasks: in sequence, or linked into a network."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    SerializeAsAny,
    TypeAdapter,
)

from pdsc_jax.errors import shown
from pdsc_jax.scenario.model.fields import (
    MOST_PERIODS,
    Amount,
    AsList,
    Chance,
    Filled,
    Model,
    Periods,
    Text,
    choice,
    null_is_left_out,
    number,
)

TASKS = ("project", "tasks")
MOST_LINKED_TASKS = 20_000
TO_LINK = "To make the project a network, say with `after` what each task follows."

Time = Annotated[float, number(high=MOST_PERIODS)]


def are_linked(tasks: object) -> bool:
    """Whether any task has `after`, even an empty one. Safe on tasks that have faults."""
    return isinstance(tasks, Mapping) and any(
        isinstance(task, LinkedTask)
        or (isinstance(task, Mapping) and task.get("after") is not None)
        for task in tasks.values()
    )


def _only_zero(problem: str) -> BeforeValidator:
    def check(value: object) -> int:
        if value not in (0, None):
            raise ValueError(f"it is {shown(value)}, but {problem}")
        return 0

    return BeforeValidator(check)


class Link(Model):
    """Holds this task's start or finish to at least that of `task`, plus `lag`."""

    task: Text
    type: Annotated[str, choice("FS", "SS", "FF", "SF")] = "FS"
    lag: Annotated[float, number(-MOST_PERIODS, MOST_PERIODS)] = 0.0


def _link(given: object) -> object:
    return given if isinstance(given, Mapping | Link) else {"task": given}


class Crashing(Model):
    """For the tasks of a network that have no `crash_costs`."""

    share: Chance
    cost: Amount


class Task(Model):
    """What both kinds of task have."""

    duration: float
    buffer: int = 0
    materials: Annotated[tuple[Text, ...], AsList] = ()
    crash_costs: Annotated[tuple[Amount, ...], AsList] | None = ()
    name: Text | None = None


class TaskInSequence(Task):
    duration: Periods
    buffer: Periods = 0
    crash_costs: Annotated[tuple[Amount, ...], AsList] = ()
    after: None = Field(None, exclude=True)
    not_before: Annotated[int, _only_zero(f"a sequence has only `buffer`. {TO_LINK}")] = Field(
        0, exclude=True
    )


class LinkedTask(Task):
    duration: Time
    buffer: Annotated[
        int, _only_zero("a network has no buffers. Use `not_before` to plan a task later.")
    ] = Field(0, exclude=True)
    crash_costs: Annotated[tuple[Amount, ...], AsList] | None = None  # None: `project.crashing`
    after: Annotated[tuple[Annotated[Link, BeforeValidator(_link)], ...], AsList] = ()
    not_before: Time = 0.0

    _nulls = null_is_left_out("after", "not_before")


def _tasks(given: Any) -> Any:
    if not are_linked(given):
        return _SEQUENCE.validate_python(given)
    if len(given) > MOST_LINKED_TASKS:
        raise ValueError(
            f"it comes to {len(given):,} tasks, and the limit is {MOST_LINKED_TASKS:,}. "
            "Merge tasks that need no material."
        )
    return _NETWORK.validate_python(given)


_LAZY = ConfigDict(defer_build=True)
_SEQUENCE = TypeAdapter(dict[Text, TaskInSequence], config=_LAZY)
_NETWORK = TypeAdapter(dict[Text, LinkedTask], config=_LAZY)

Tasks = Annotated[dict[str, SerializeAsAny[Task]], BeforeValidator(_tasks), Filled]
