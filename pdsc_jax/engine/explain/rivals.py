"""The ways of planning that the joint optimum is compared with."""

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import Finding, Levels, current_levels
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.options import OPEN, first_reach, grown, size_of
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.errors import percent
from pdsc_jax.scenario.batch import Material, Scenarios
from pdsc_jax.tolerances import EQUAL

NO_CRASHING = "no_crashing"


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
    return {
        "no_stock": {name: 0 * levels for name, levels in current_levels(scenarios).items()},
        "separate": {
            name: _separate(projects.supply, scenarios, material)
            for name, material in scenarios.materials.items()
        },
        NO_CRASHING: uncrashed.levels,
    }


def _separate(supply: Supply, scenarios: Scenarios, material: Material) -> Array:
    """The levels that are cheapest to hold among those that serve the target share at once.

    If the levels on offer cannot, those that come nearest.
    """
    reach, every = first_reach(material), np.arange(scenarios.size)
    while True:
        limits.check_stock(
            material.name, size_of(material, supply.extents[material.name], reach), limits.GROWTH
        )
        tables = supply.within(material, reach)
        served = np.where(tables.options.eligible, 1 - tables.waits / tables.needed[:, None], -1)[
            at(tables.chain, every)
        ]
        enough = (
            served >= np.minimum(scenarios.separate_service, served.max(axis=1))[:, None] - EQUAL
        )
        cost = np.where(enough, tables.holding(material, every), np.inf)
        cheapest = cost <= cost.min(axis=1, keepdims=True) * (1 + EQUAL) + EQUAL
        levels = tables.options.levels[cheapest.argmax(axis=1)]
        if not (levels == OPEN).any():
            return np.asarray(levels)
        reach = grown(reach, (levels == OPEN).any(axis=0))
