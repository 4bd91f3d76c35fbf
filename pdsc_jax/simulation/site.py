"""Projects run through their tasks: a sequence under a policy, a network by its manager."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.derived import running_total
from pdsc_jax.simulation.system import Rule, System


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
    system: System, rules: Mapping[str, Rule], deliveries: Mapping[str, Delivery]
) -> Outcomes:
    if system.manager is None:
        waiting, crashing, lateness = _in_sequence(system, rules, deliveries)
    else:
        waiting, delays = np.zeros(1), {}
        for name, (lots, time) in deliveries.items():
            material = system.materials[name]
            waiting = waiting + lots * running_total(material.waiting, -material.offset - time)
            delays[name] = np.where(lots > 0, material.offset + time, -np.inf)
        crashing, lateness = system.manager.outcomes(delays)
    return Outcomes(
        waiting, crashing, running_total(system.penalty, lateness), lateness == 0, lateness
    )


def _in_sequence(
    system: System, rules: Mapping[str, Rule], deliveries: Mapping[str, Delivery]
) -> tuple[Array, Array, Array]:
    size = len(next(iter(deliveries.values())).lots)
    behind, waiting, crashing = np.zeros(size, int), np.zeros(size), np.zeros(size)
    for task in system.tasks:
        behind = behind - task.buffer if system.early_start else np.maximum(behind - task.buffer, 0)
        for name in task.materials:
            material, (lots, time) = system.materials[name], deliveries[name]
            delay = material.offset + time
            waiting += lots * running_total(material.waiting, behind - delay)
            behind = np.where(lots > 0, np.maximum(behind, delay), behind)
        if len(task.crash_totals) > 1:
            rule = rules[task.name]
            crash = rule.crash[behind - rule.lowest, _case(rule, deliveries)]
            crashing += task.crash_totals[crash]
            behind = behind - crash
    return waiting, crashing, np.maximum(behind - system.slack, 0)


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
