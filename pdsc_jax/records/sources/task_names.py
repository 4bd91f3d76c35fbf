"""A sweep may call a network's task by its name, as `project.tasks` may."""

from collections.abc import Mapping

from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.tables import folded
from pdsc_jax.scenario.model.keys import Scenario
from pdsc_jax.scenario.model.tasks import Task
from pdsc_jax.scenario.sweep.axes import Sweep

_TASKS = "project.tasks."


def with_task_ids(sweep: Sweep, scenario: Scenario) -> Sweep:
    axes = {}
    for name, axis in sweep.axes.items():
        way = "set" if axis.set else "scale"
        key, tasks = f"sweep.axes.{name}.{way}", scenario.project.tasks
        patterns = tuple(_by_id(pattern, tasks, key) for pattern in getattr(axis, way))
        axes[name] = axis.model_copy(update={way: patterns})
    return sweep.model_copy(update={"axes": axes})


def _by_id(pattern: str, tasks: Mapping[str, Task], key: str) -> str:
    """IDs and names may hold dots, so every way to cut the path is tried."""
    steps = pattern.removeprefix(_TASKS).split(".")
    cuts = {".".join(steps[:end]): steps[end:] for end in range(len(steps), 0, -1)}
    if not pattern.startswith(_TASKS) or steps[0] == "*" or not tasks.keys().isdisjoint(cuts):
        return pattern
    for name, rest in cuts.items():
        found = [i for i, task in tasks.items() if task.name and folded(task.name) == folded(name)]
        found = [i for i in found if tasks[i].name == name] or found
        if len(found) > 1:
            raise InputError(
                f"{key}: {len(found):,} tasks have the name {name}: {listed(found, 50)}. "
                "Give the ID of the one you mean."
            )
        if found:
            return _TASKS + ".".join([*found, *rest])
    return pattern
