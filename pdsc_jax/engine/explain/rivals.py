"""The ways of planning that the joint optimum is compared with."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pdsc_jax.arrays import Array, at, padded
from pdsc_jax.engine.answers import Finding, Levels, current_levels
from pdsc_jax.engine.costing import Setting
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.search.best import BestPlans
from pdsc_jax.engine.supply.options import OPEN, Reach, first_reach, grown, size_of
from pdsc_jax.engine.supply.tables import Supply, Tables
from pdsc_jax.errors import how_far
from pdsc_jax.scenario.batch import Material, Scenarios
from pdsc_jax.tolerances import EQUAL

NO_CRASHING = "no_crashing"

_Service = Callable[[Scenarios, Material, Tables], Array]  # the share served, [scenario, option]


def rival_levels(
    setting: Setting,
    best_plans: BestPlans,
    scenarios: Scenarios,
    clock: Clock,
    findings: list[Finding],
) -> dict[str, Levels]:
    """The plans after `optimal` and `baseline`, by name."""
    uncrashed = best_plans(scenarios, clock, findings, crashing=False)
    if (gaps := uncrashed.gap).any():
        text = f"The no_crashing plan is not proven optimal: {how_far(gaps.max())}."
        findings.append(Finding(NO_CRASHING, int(np.count_nonzero(gaps)), float(gaps.max()), text))

    alone = partial(_planned_alone, setting.supply, scenarios)
    separate = setting.backend.side_by_side(alone, scenarios.materials)
    return {
        "no_stock": {name: 0 * levels for name, levels in current_levels(scenarios).items()},
        "separate": {name: levels[0] for name, levels in separate.items()},
        NO_CRASHING: uncrashed.levels,
        "separate_on_time": {name: levels[1] for name, levels in separate.items()},
    }


def _served_at_once(scenarios: Scenarios, material: Material, tables: Tables) -> Array:
    chain = at(tables.chain, np.arange(scenarios.size))
    waits = _mean(scenarios, {name: own.waits[chain] for name, own in tables.service.items()})
    needed = _mean(
        scenarios, {name: own.needed[chain, None] for name, own in tables.service.items()}
    )
    return np.asarray(1 - waits / needed)


def _served_on_time(scenarios: Scenarios, material: Material, tables: Tables) -> Array:
    """Where even endless stock would be late too often, all that stock can do is serve at once."""
    every, late, unfinished = np.arange(scenarios.size), {}, {}
    chain = at(tables.chain, every)
    for name, service in tables.service.items():
        spare = -at(material.needs[name].offset, every)
        later = np.cumsum(service.chance[:, ::-1], axis=1)[:, ::-1]
        late[name] = padded(later, later.shape[1] + 1, axis=1)[
            chain, np.clip(spare + 1, 0, later.shape[1])
        ]
        finished = np.where(spare >= 0, material.finishing.at_most(np.maximum(spare, 0)), 0)
        unfinished[name] = (service.needed[chain] * (1 - finished))[:, None]
    possible = 1 - _mean(scenarios, unfinished) >= scenarios.separate_service[:, None] - EQUAL
    return np.where(
        possible, 1 - _mean(scenarios, late), _served_at_once(scenarios, material, tables)
    )


def _mean(scenarios: Scenarios, by_type: dict[str, Array]) -> Array:
    """Over the projects of those types."""
    rates = {name: scenarios.projects[name].rate[:, None] for name in by_type}
    total = sum(rates.values())
    return np.asarray(sum(rates[name] / total * table for name, table in by_type.items()))


def _planned_alone(supply: Supply, scenarios: Scenarios, name: str) -> list[Array]:
    """The levels of `separate`, and of `separate_on_time`."""
    material, found = scenarios.materials[name], []
    tables = _within(supply, material, reach := first_reach(material))
    for service in (_served_at_once, _served_on_time):
        while ((levels := _cheapest_for(service, scenarios, material, tables)) == OPEN).any():
            reach = grown(reach, (levels[:, :-1] == OPEN).any(axis=0))
            tables = _within(supply, material, reach)
        found.append(levels)
    return found


def _within(supply: Supply, material: Material, reach: Reach) -> Tables:
    size = size_of(material, supply.extents[material.name], reach)
    limits.check_stock(material.name, size, limits.GROWTH)
    return supply.within(material, reach)


def _cheapest_for(
    service: _Service, scenarios: Scenarios, material: Material, tables: Tables
) -> Array:
    """The levels that are cheapest to hold among those that serve `separate_service` of projects.

    If the levels on offer cannot, those that come nearest.
    """
    served = np.where(tables.options.eligible, service(scenarios, material, tables), -1)
    enough = served >= np.minimum(scenarios.separate_service, served.max(axis=1))[:, None] - EQUAL
    cost = np.where(enough, tables.holding(material, np.arange(scenarios.size)), np.inf)
    cheapest = cost <= cost.min(axis=1, keepdims=True) * (1 + EQUAL) + EQUAL
    return np.asarray(tables.options.levels[cheapest.argmax(axis=1)])
