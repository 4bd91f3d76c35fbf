"""The crashing policy of given plans, and where following it leads."""

import math
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, spans
from pdsc_jax.engine.runtime.clock import OutOfTime
from pdsc_jax.engine.sequence import steps
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.kernels.crashing import Delay, follow

_FEW_COMBINATIONS = 20_000


class Policy(NamedTuple):
    """The lists run over tasks. A foresight is a combination of the later materials' signals."""

    crash: list[Array]  # [plan, foresight, state]
    deciding: list[Array]  # the chance of deciding there
    ended: Array  # [plan, state], from as far before the first state as a task can be crashed


def foreseen(costing: Costing, task: int) -> list[int]:
    """The materials to come of which a task's decision knows something."""
    layout, crashable = (
        costing.setting.layout,
        costing.scenarios.project.tasks[task].crash.entries.size,
    )
    return [
        m
        for m, name in enumerate(costing.names)
        if crashable and layout.task_of[name] > task and name in layout.signals
    ]


def policy_of(costing: Costing, scenario: Array, picks: Array, timed: bool = False) -> Policy:
    """If `timed`, and there are many combinations, it raises OutOfTime once the time is up."""
    layout, backend, project = (
        costing.setting.layout,
        costing.setting.backend,
        costing.scenarios.project,
    )
    # A task is one step for each of its materials, and is crashed in the last of them.
    tasks = np.repeat(
        np.arange(len(project.tasks)), [max(len(task.materials), 1) for task in project.tasks]
    )
    last = np.diff(tasks, append=-1) != 0
    step_of = np.flatnonzero([bool(project.tasks[task].materials) for task in tasks])
    crash = steps.crash_costs(project, layout, costing.crashing)[:, tasks]
    buffers = steps.buffers(project)
    crash[:, ~last, 1:] = np.inf
    given = (
        steps.idle_first(crash, buffers[:, tasks + 1] * last, layout),
        steps.ending(project, layout),
    )
    length = given[0].buffer.shape[1]
    step_of, decided = (step + length - len(tasks) for step in (step_of, np.flatnonzero(last)))
    start = np.maximum(layout.on_plan - buffers[:, 0], 0)

    signals = [len(effect.quantity) for effect in costing.effects]
    counts = [
        math.prod(signals[m] for m in foreseen(costing, task)) for task in range(len(project.tasks))
    ]
    shapes = [(len(scenario), count, layout.states) for count in counts]
    ended = np.zeros((len(scenario), layout.states + crash.shape[2] - 1))
    policy = Policy(
        [np.zeros(shape, np.int16) for shape in shapes],
        [np.zeros(shape) for shape in shapes],
        ended,
    )
    floats = 8 * length * layout.states
    rows = backend.rows(2**19 // floats, floats)
    for some in spans(len(scenario) * math.prod(signals), 8 * rows):
        if costing.clock.is_up() and timed and math.prod(signals) > _FEW_COMBINATIONS:
            raise OutOfTime
        plan, combination = np.divmod(np.arange(some.start, some.stop), math.prod(signals))
        owner, rest, chance = scenario[plan], combination, np.ones(len(plan))
        later, waiting = np.zeros((2, len(plan), length, layout.states))
        for material, effect in reversed(list(enumerate(costing.effects))):
            rest, signal = np.divmod(rest, signals[material])
            group, option = effect.group[owner], picks[plan, material]
            row = group, signal, option % effect.later.shape[2]
            later[:, step_of[material]] = effect.later[row]
            waiting[:, step_of[material]] = effect.waiting[row] * effect.price[owner, None]
            chance *= effect.weights[group, option % effect.weights.shape[1], signal]
        own = steps.rows_of(given[0], owner), steps.rows_of(given[1], owner)
        course = backend.each(
            follow, own[0], Delay._make([later, waiting]), own[1], at(start, owner), rows=rows
        )
        np.add.at(policy.ended, plan, chance[:, None] * np.asarray(course.ended))
        for task, step in enumerate(decided):
            place = plan, combination % counts[task]
            policy.crash[task][place] = course.crash[:, step]
            np.add.at(
                policy.deciding[task], place, chance[:, None] * np.asarray(course.deciding)[:, step]
            )
    return policy
