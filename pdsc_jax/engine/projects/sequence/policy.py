"""The crashing policy of given plans, and where following it leads."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket, padded, spans
from pdsc_jax.engine.projects.kind import Plans
from pdsc_jax.engine.projects.sequence.layout import SequenceLayout
from pdsc_jax.engine.projects.sequence.steps import Step
from pdsc_jax.engine.runtime.backend import Backend, Lookup
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.runtime.limits import MOST_POLICY_ROWS
from pdsc_jax.kernels import sequence
from pdsc_jax.scenario.batch import OneType

_FEW_COMBINATIONS = 20_000


class Signals(NamedTuple):
    """What the manager may learn of a material at the start: nothing, a quantity, or also a delay.

    In that last case, Z and the option change only the weights, and otherwise only the rows.
    """

    rows: Array  # [group, z, signal, option, figure]
    weights: Array  # [group, z, option, signal]
    quantity: Array  # of each signal
    delay: Array | None  # [group, signal]


class Policy(NamedTuple):
    """The lists run over tasks. A foresight is a combination of the later materials' signals."""

    layout: SequenceLayout
    scenarios: OneType
    signals: Mapping[str, Signals]
    groups: Mapping[str, Array]  # of each scenario, in a material's signals
    crash: list[Array]  # [plan, foresight, state]
    deciding: list[Array]  # the chance of deciding there; empty where there are too many
    ended: Array  # [plan, state], from as far before the first state as a task can be crashed

    def foreseen(self, task: int) -> list[str]:
        """The materials to come of which a task's decision knows something."""
        later = (name for name, own in self.layout.task_of.items() if own > task)
        return [
            name for name in later if self.layout.crashable[task] and name in self.layout.signals
        ]


def policy_of(
    backend: Backend,
    layout: SequenceLayout,
    scenarios: OneType,
    project: sequence.Sequence,
    steps: Sequence[Step],
    signals: Mapping[str, Signals],
    plans: Plans,
    clock: Clock,
    timed: bool,
) -> Policy:
    """If `timed`, it is for the tables: with many combinations it may raise OutOfTime.

    No manager sees Z, so `crash` is that for each material's own figures, whatever the others do.
    """
    size, states = len(plans.scenario), project.thresholds + 1
    groups = {name: plans.arrivals[name].group for name in signals}
    policy = Policy(
        layout, scenarios, signals, groups, [], [], np.zeros((size, states + project.schedule.most))
    )
    for task in range(len(layout.crashable)):
        count = math.prod(len(signals[name].quantity) for name in policy.foreseen(task))
        listed = count * layout.states <= MOST_POLICY_ROWS
        policy.crash.append(np.zeros((size, count if listed or not timed else 0, states), np.int16))
        policy.deciding.append(np.zeros((size, count if listed else 0, states)))
    busy, tables = plans.busy, {name: own.rows for name, own in signals.items()}
    if len(busy) > 1:  # a last value, with no weight, is the mean of the others
        for name, rows in tables.items():
            if rows.shape[1] > 1:
                tables[name] = np.concatenate(
                    [rows, np.einsum("z,gz...->g...", busy, rows)[:, None]], 1
                )
        busy = np.append(busy, 0)
    flat = [
        np.zeros((1, project.width)),
        *(rows.reshape(-1, project.width) for rows in tables.values()),
    ]
    first = dict(zip(tables, np.cumsum([len(rows) for rows in flat]), strict=False))
    table = backend.put(padded(np.concatenate(flat), bucket(sum(map(len, flat)), 256)))
    place_of = {step.material: i for i, step in enumerate(steps) if step.material}
    crashed_at = {step.crashed: i for i, step in enumerate(steps) if step.crashed is not None}
    counts = [len(own.quantity) for own in signals.values()]
    floats, combinations = 12 * len(steps) * states, math.prod(counts)
    for some in spans(size * len(busy) * combinations, max(backend.block_bytes // (8 * floats), 1)):
        clock.check_stop()
        if timed and combinations > _FEW_COMBINATIONS:
            clock.in_time()
        numbers = np.arange(some.start, some.stop)
        plan, z, combination = np.unravel_index(numbers, (size, len(busy), combinations))
        scenario, chance = plans.scenario[plan], busy[z]
        signal = dict(zip(signals, np.unravel_index(combination, counts or 1), strict=False))
        rows = np.zeros((len(plan), len(steps)), np.int32)
        for name, i in place_of.items():
            group, option = groups[name][scenario], plans.option[name][plan]
            place, weights = (group, z, signal[name], option), signals[name].weights
            rows[:, i] = first[name] + np.ravel_multi_index(place, tables[name].shape[:4], "clip")
            place = group, z, option, signal[name]
            chance = chance * weights.take(np.ravel_multi_index(place, weights.shape, "clip"))
        periods, course = backend.each(
            sequence.followed, Lookup(project, scenario), rows, table, floats=floats
        )
        np.add.at(policy.ended, plan, chance[:, None] * _by_state(course.ended))
        last = z == len(busy) - 1
        for task, i in crashed_at.items():
            if count := policy.crash[task].shape[1]:
                policy.crash[task][plan[last], combination[last] % count] = periods[last, i]
                if policy.deciding[task].size:
                    deciding = chance[:, None] * _by_state(course.deciding[:, i])
                    np.add.at(policy.deciding[task], (plan, combination % count), deciding)
    return policy


def _by_state(beyond: Array) -> Array:
    return np.asarray(-np.diff(beyond, axis=1, prepend=1, append=0))
