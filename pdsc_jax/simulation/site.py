"""Projects run through their tasks: a sequence under a policy, a network by its manager."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.derived import running_total
from pdsc_jax.simulation.sampling import Effort, sampled
from pdsc_jax.simulation.system import Project, Rule


class Delivery(NamedTuple):
    """Of one material, per project."""

    lots: Array
    time: Array  # service and finishing


class Outcomes(NamedTuple):
    """Per project."""

    waiting: Array
    crashing: Array
    penalty: Array
    on_time: Array
    lateness: Array

    @property
    def cost(self) -> Array:
        return np.asarray(self.waiting + self.crashing + self.penalty)


def build(
    project: Project,
    rules: Mapping[str, Rule],
    deliveries: Mapping[str, Delivery],
    effort: Effort | None = None,
) -> Outcomes:
    """Without materials, one project stands for all. With `effort`, networks are sampled."""
    if (manager := project.manager) is None:
        waiting, crashing, lateness = _in_sequence(project, rules, deliveries)
        return Outcomes(waiting, *_figures(project, crashing, lateness))
    waiting, delays = np.zeros(1), {}
    for name, (lots, time) in deliveries.items():
        need = project.needs[name]
        waiting = waiting + lots * running_total(need.waiting, -need.offset - time)
        delays[name] = np.where(lots > 0, need.offset + time, -np.inf)
    if effort is None:
        return Outcomes(waiting, *_figures(project, *manager.outcomes(delays)))
    return Outcomes(waiting, *sampled(manager, delays, partial(_figures, project), effort))


def _figures(project: Project, crashing: Array, lateness: Array) -> Array:
    return np.array([crashing, running_total(project.penalty, lateness), lateness == 0, lateness])


def _in_sequence(
    project: Project, rules: Mapping[str, Rule], deliveries: Mapping[str, Delivery]
) -> tuple[Array, Array, Array]:
    size = max((len(delivery.lots) for delivery in deliveries.values()), default=1)
    behind, waiting, crashing = np.zeros(size, int), np.zeros(size), np.zeros(size)
    for task in project.tasks:
        behind = behind - task.buffer
        behind = behind if project.early_start else np.maximum(behind, 0)
        for name in task.materials:
            need, (lots, time) = project.needs[name], deliveries[name]
            delay = need.offset + time
            waiting += lots * running_total(need.waiting, behind - delay)
            behind = np.where(lots > 0, np.maximum(behind, delay), behind)
        if len(task.crash_totals) > 1:
            rule = rules[task.name]
            crash = rule.crash[behind - rule.lowest, _case(rule, deliveries)]
            crashing += task.crash_totals[crash]
            behind = behind - crash
    return waiting, crashing, np.maximum(behind - project.slack, 0)


def _case(rule: Rule, deliveries: Mapping[str, Delivery]) -> Array:
    case = np.zeros(1, int)
    for name, quantities, times in rule.foreseen:
        lots, time = deliveries[name]
        # A replayed quantity that the policy never met is taken for the next one up.
        case = case * len(quantities) + np.minimum(
            np.searchsorted(quantities, lots), len(quantities) - 1
        )
        if times is not None:
            case = case * len(times) + np.where(lots > 0, time - times.start, 0)
    return case
