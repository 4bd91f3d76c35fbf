"""The ways of planning that the joint optimum is compared with."""

from collections.abc import Callable

import numpy as np

from pdsc_jax.arrays import Array, at, padded
from pdsc_jax.engine.answers import Finding, Levels, current_levels
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.options import OPEN, first_reach, grown, size_of
from pdsc_jax.engine.supply.tables import Supply, Tables
from pdsc_jax.errors import percent
from pdsc_jax.scenario.batch import Material, Scenarios
from pdsc_jax.tolerances import EQUAL

NO_CRASHING = "no_crashing"

_Service = Callable[[Scenarios, Material, Tables], Array]  # the share served, [scenario, option]


def rival_levels(
    projects: Projects, scenarios: Scenarios, clock: Clock, findings: list[Finding]
) -> dict[str, Levels]:
    """The plans after `optimal` and `baseline`, by name."""
    uncrashed = projects.best(scenarios, clock, crashing=False)
    if (gaps := uncrashed.gap).any():
        text = (
            "The no_crashing plan is not proven optimal: "
            f"it is {percent(gaps.max())} above a lower bound."
        )
        findings.append(Finding(NO_CRASHING, int(np.count_nonzero(gaps)), float(gaps.max()), text))

    def each_alone(service: _Service) -> Levels:
        return {
            name: _cheapest_for(service, projects.supply, scenarios, material)
            for name, material in scenarios.materials.items()
        }

    return {
        "no_stock": {name: 0 * levels for name, levels in current_levels(scenarios).items()},
        "separate": each_alone(_served_at_once),
        NO_CRASHING: uncrashed.levels,
        "separate_on_time": each_alone(_served_on_time),
    }


def _served_at_once(scenarios: Scenarios, material: Material, tables: Tables) -> Array:
    served = 1 - tables.waits / tables.needed[:, None]
    return np.asarray(served[at(tables.chain, np.arange(scenarios.size))])


def _served_on_time(scenarios: Scenarios, material: Material, tables: Tables) -> Array:
    """Where even endless stock would be late too often, all that stock can do is serve at once."""
    every = np.arange(scenarios.size)
    chain, spare = at(tables.chain, every), -at(material.offset, every)
    later = np.cumsum(tables.chance[:, ::-1], axis=1)[:, ::-1]
    late = padded(later, later.shape[1] + 1, axis=1)[chain, np.clip(spare + 1, 0, later.shape[1])]
    finished = np.where(spare >= 0, material.finishing.at_most(np.maximum(spare, 0)), 0)
    possible = 1 - tables.needed[chain] * (1 - finished) >= scenarios.separate_service - EQUAL
    return np.where(possible[:, None], 1 - late, _served_at_once(scenarios, material, tables))


def _cheapest_for(
    service: _Service, supply: Supply, scenarios: Scenarios, material: Material
) -> Array:
    """The levels that are cheapest to hold among those that serve `separate_service` of projects.

    If the levels on offer cannot, those that come nearest.
    """
    reach, every = first_reach(material), np.arange(scenarios.size)
    while True:
        limits.check_stock(
            material.name, size_of(material, supply.extents[material.name], reach), limits.GROWTH
        )
        tables = supply.within(material, reach)
        served = np.where(tables.options.eligible, service(scenarios, material, tables), -1)
        enough = (
            served >= np.minimum(scenarios.separate_service, served.max(axis=1))[:, None] - EQUAL
        )
        cost = np.where(enough, tables.holding(material, every), np.inf)
        cheapest = cost <= cost.min(axis=1, keepdims=True) * (1 + EQUAL) + EQUAL
        levels = tables.options.levels[cheapest.argmax(axis=1)]
        if not (levels == OPEN).any():
            return np.asarray(levels)
        reach = grown(reach, (levels == OPEN).any(axis=0))
