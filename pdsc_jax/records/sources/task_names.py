"""A sweep may call a network's task by its name, as `project.tasks` may."""

from collections.abc import Mapping

from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.tables import folded
from pdsc_jax.scenario.model.keys import Scenario, projects_of
from pdsc_jax.scenario.model.paths import dotted
from pdsc_jax.scenario.model.tasks import Task
from pdsc_jax.scenario.sweep.axes import Sweep


def with_task_ids(sweep: Sweep, scenario: Scenario) -> Sweep:
    axes = {}
    for name, axis in sweep.axes.items():
        way = "set" if axis.set else "scale"
        key = f"sweep.axes.{name}.{way}"
        patterns = (one for given in getattr(axis, way) for one in by_ids(given, scenario, key))
        axes[name] = axis.model_copy(update={way: tuple(patterns)})
    return sweep.model_copy(update={"axes": axes})


def by_ids(pattern: str, scenario: Scenario, key: str) -> list[str]:
    """Under `projects.*`, a name may stand for another ID in each type."""
    found, is_renamed = [], False
    for path, project in projects_of(scenario).items():
        own = f"{dotted(path)}.tasks."
        for prefix in (own, "projects.*.tasks.") if scenario.projects else (own,):
            rest = pattern.removeprefix(prefix)
            if rest != pattern and (by_id := _by_id(rest, project.tasks, key)):
                found.append(own + by_id)
                is_renamed |= by_id != rest
    return found if is_renamed else [pattern]


def _by_id(pattern: str, tasks: Mapping[str, Task], key: str) -> str | None:
    """None if there is no such task. IDs and names may hold dots, so every cut is tried."""
    steps = pattern.split(".")
    cuts = {".".join(steps[:end]): steps[end:] for end in range(len(steps), 0, -1)}
    if steps[0] == "*" or not tasks.keys().isdisjoint(cuts):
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
            return ".".join([*found, *rest])
    return None
