"""The crashing policy of given plans, and where following it leads."""

import math
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, spans
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.project import Projects
from pdsc_jax.engine.sequence.signals import signals_in
from pdsc_jax.engine.sequence.values import gathered, lane_budget
from pdsc_jax.kernels.crashing import Schedule, backward, forward


class Policy(NamedTuple):
    """The lists run over steps. A step's foresight is a combination of the later signals."""

    crash: list[Array]  # [state, foresight, scenario]
    visits: list[Array]  # [state, foresight, scenario]: the chance of deciding there
    final: Array  # [state, scenario]


def foresights(layout: Layout, step: int) -> int:
    """How many different things a step's decision may know of the materials to come."""
    later = (s.material for s in layout.steps[step + 1 :] if s.material is not None)
    return math.prod(map(layout.signals, later)) if layout.steps[step].crash_periods else 1


def policy_of(costing: Costing, projects: Projects, plan: int) -> Policy:
    layout, width = projects.layout, len(projects.columns)
    effects = costing.effects(projects, layout.materials)
    options = {name: costing.options[name][plan : plan + 1] for name in effects}
    shapes = [(len(layout.states), foresights(layout, i), width) for i in range(len(layout.steps))]
    policy = Policy(
        [np.zeros(shape, np.int16) for shape in shapes],
        [np.zeros(shape) for shape in shapes],
        np.zeros((len(layout.states), width)),
    )
    lanes = min(layout.combinations, lane_budget(layout, width))
    for some in spans(layout.combinations, lanes):
        costing.context.check_stop()
        combinations = np.arange(some.start, some.stop)
        lands, waiting, chances = gathered(
            layout, 0, effects, options, signals_in(layout, combinations), lanes
        )
        start = np.zeros((len(layout.states), lanes, width))
        start[-layout.lowest, : len(combinations)] = chances[0]
        found = costing.context.backend.run(_follow, projects.schedule(lands, waiting), start)
        crashed, final, visits = (np.asarray(array)[..., : len(combinations), :] for array in found)
        for i, (_, count, _) in enumerate(shapes):
            policy.crash[i][:, combinations % count] = crashed[i]
            np.add.at(
                policy.visits[i].swapaxes(0, 1), combinations % count, visits[i].swapaxes(0, 1)
            )
        policy.final[...] += final.sum(axis=1)
    return policy


def _follow(schedule: Schedule, start: Any) -> tuple[Any, ...]:
    crashed = backward(schedule)[1]
    return crashed, *forward(start, schedule, crashed)
