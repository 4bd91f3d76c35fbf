"""Given plans, costed for as many scenarios at a time as the memory allows."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Figures, Levels
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.growing import blocks_of
from pdsc_jax.engine.supply.options import Reaches, size_of
from pdsc_jax.engine.supply.plans import plans_of
from pdsc_jax.scenario.batch import Scenarios

_MOST_POINTS = 2**19  # the plans of a block, times the materials


def blocks(
    projects: Projects, scenarios: Scenarios, reaches: Reaches, plans: int
) -> Iterator[Array | slice]:
    """Of scenarios that each have about that many `plans`, with levels within the `reaches`."""
    supply, materials = projects.supply, scenarios.materials
    floats = {
        name: size_of(m, supply.extents[name], reaches[name], name in projects.informed).entries
        for name, m in materials.items()
    }
    most_rows = min(projects.block_rows, max(_MOST_POINTS // (1 + plans * len(materials)), 1))
    return blocks_of(scenarios, floats, supply.backend.block_bytes // 32, most_rows)


def costs_of(projects: Projects, scenarios: Scenarios, plans: Levels, clock: Clock) -> Figures:
    """[plan, scenario]: every plan in every scenario, with the best crashing for each.

    What the time does not reach is NaN.
    """
    count = max(map(len, plans.values()), default=1)
    reaches = {name: tuple(int(top) + 1 for top in p.max(axis=0)) for name, p in plans.items()}
    found = np.full((len(Figures._fields), count, scenarios.size), np.nan)
    for rows in blocks(projects, scenarios, reaches, count):
        if clock.is_up():
            break
        some = scenarios.take(rows)
        once = plans_of(projects.supply, some, np.zeros(count, int), plans, projects.informed)
        every = once.take(np.tile(np.arange(count), some.size))
        every = every._replace(scenario=np.arange(some.size).repeat(count))
        figures = np.array(projects.figures(every, clock, timed=True))
        found[:, :, rows] = figures.reshape(len(found), some.size, count).swapaxes(1, 2)
    return Figures(*found)
