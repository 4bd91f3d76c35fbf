"""Plans whose levels are given."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pdsc_jax.arrays import Array, distinct
from pdsc_jax.engine.answers import Figures, Levels
from pdsc_jax.engine.blocks import blocks
from pdsc_jax.engine.costing import Block, Costing, Setting
from pdsc_jax.engine.runtime.clock import Clock, OutOfTime
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.scenario.batch import Scenarios


def with_levels(
    block: Block, levels: Levels, explains: bool = False
) -> tuple[Costing, list[Array]]:
    """A costing with just those level vectors, and for each material their options in it."""
    setting, materials = block.setting, block.scenarios.materials
    unlike = {name: distinct(list(levels[name].T), len(levels[name])) for name in materials}

    def tables_of(name: str) -> Tables:
        own = levels[name][unlike[name][0]]
        return setting.supply.exactly(materials[name], own, name in setting.informed)

    return Costing(block, tables_of, explains), [option for _, option in unlike.values()]


def with_plans(
    block: Block, plans: Sequence[Levels], explains: bool = False
) -> tuple[Costing, Array]:
    """The picks are those of one of `plans` after another, each for every scenario."""
    levels = {name: np.concatenate([plan[name] for plan in plans]) for name in block.names}
    costing, options = with_levels(block, levels, explains)
    return costing, _as_picks(options, len(plans) * block.scenarios.size)


def costs_of(setting: Setting, scenarios: Scenarios, plans: Levels, clock: Clock) -> Figures:
    """[plan, scenario]: every plan in every scenario, with the best crashing for each.

    What the time does not reach is NaN.
    """
    count = max(map(len, plans.values()), default=1)
    reaches = {name: tuple(int(top) + 1 for top in p.max(axis=0)[:-1]) for name, p in plans.items()}
    found = np.full((len(Figures._fields), count, scenarios.size), np.nan)
    with suppress(OutOfTime):
        for rows in blocks(setting, scenarios, reaches, count * (24 + len(plans))):
            clock.in_time()
            some = scenarios.take(rows)
            costing, options = with_levels(Block(setting, some, clock.in_time), plans)
            picks = np.tile(_as_picks(options, count), (some.size, 1))
            figures = np.array(costing.figures(np.arange(some.size).repeat(count), picks, clock))
            found[:, :, rows] = figures.reshape(len(found), some.size, count).swapaxes(1, 2)
    return Figures(*found)


def _as_picks(options: list[Array], plans: int) -> Array:
    return np.array(options, np.int32).reshape(len(options), plans).T
