"""Tasks and penalties as the arrays of the DP, scenario by scenario."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, padded
from pdsc_jax.engine.projects.sequence.layout import SequenceLayout
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.kernels.crashing import Ending, Schedule, Steps
from pdsc_jax.scenario.batch import Project


class Step(NamedTuple):
    """Each part may be missing."""

    buffered: int | None = None  # the task whose buffer passes
    material: str | None = None
    crashed: int | None = None  # the task whose crashing is decided


def every_step(project: Project) -> list[Step]:
    """A task is one step for each of its materials, and is crashed in the last of them."""
    steps = []
    for i, task in enumerate(project.tasks):
        own = [Step(material=material) for material in task.materials] or [Step()]
        own[0] = own[0]._replace(buffered=i if len(task.buffer) > 1 or task.buffer.any() else None)
        steps += [*own[:-1], own[-1]._replace(crashed=i)]
    return steps


def needed_steps(project: Project, layout: SequenceLayout) -> list[Step]:
    """As few as give the same costs. They begin with any lead material, in its `lead_state`."""
    steps, kept = every_step(project), list[Step]()
    if layout.lead:
        first = [step.material for step in steps].index(layout.lead)
        steps = [steps[first]._replace(buffered=None), *steps[first + 1 :]]
    for number, step in enumerate(steps, 1):
        if step.crashed is not None and not layout.crashable[step.crashed]:
            step = step._replace(crashed=None)
        if kept and kept[-1].crashed is None and step[:2] == (None, None):
            kept[-1] = kept[-1]._replace(crashed=step.crashed)
        elif step != Step() or number == len(steps):  # only the last task can end ahead of plan
            kept.append(step)
    return kept


def lead_state(project: Project, layout: SequenceLayout) -> Array:
    """That in which the lead material is needed, which nothing but buffers has moved."""
    tasks = project.tasks[: layout.task_of[layout.lead] + 1] if layout.lead else ()
    return layout.on_plan - sum((t.buffer for t in tasks if project.early_start), np.zeros(1, int))


def schedule_of(
    backend: Backend,
    project: Project,
    layout: SequenceLayout,
    steps: Sequence[Step],
    start: Array,
    crashing: bool,
) -> Schedule:
    lists = {
        i: project.tasks[s.crashed].crash for i, s in enumerate(steps) if s.crashed is not None
    }
    rows = max((len(costs.entries) for costs in lists.values()), default=1)
    crash = np.full((rows, len(steps), backend.roomy(max(*layout.crashable, 1), 4)), np.inf)
    for i, costs in lists.items() if crashing else ():
        crash[:, i, : costs.entries.shape[1]] = np.cumsum(costs.entries, axis=1)
    scale = by_step(len(steps), {i: costs.factor for i, costs in lists.items()})
    buffers = {
        i: project.tasks[s.buffered].buffer for i, s in enumerate(steps) if s.buffered is not None
    }
    buffer = by_step(len(steps), buffers).astype(int) if buffers or not backend.many else None
    penalty = project.penalty.scaled
    penalty = padded(penalty, backend.roomy(penalty.shape[1], 4), axis=1, fill=None)
    ending = Ending._make([penalty, None, project.overrun - layout.on_plan])
    return Schedule._make([Steps._make([buffer, crash, scale]), ending, start])


def by_step(count: int, columns: dict[int, Array]) -> Array:
    """[scenario, step], with 0 for the steps that have no column."""
    table = np.zeros((max(map(len, columns.values()), default=1), count))
    for step, column in columns.items():
        table[:, step] = column
    return table
