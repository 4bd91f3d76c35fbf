"""What the manager knows at a project's start, and a material's effect given that knowledge.

A signal is a quantity, or with `information: delays` a quantity and a time. A combination is one
signal per material, numbered with the last material changing fastest.
"""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.project import Projects
from pdsc_jax.engine.supply.tables import Tables


class Effect(NamedTuple):
    """An option axis has length 1 where the options make no difference."""

    lands: Array  # [state, option, signal, scenario]
    waiting: Array  # [state, option, signal, scenario]
    chances: Array  # [option, signal, scenario]


def effect_of(projects: Projects, material: str, tables: Tables) -> Effect:
    layout, chain = projects.layout, projects.layout.chains[material]
    chance = tables.of_scenarios(tables.chains.chance)
    if layout.information != "delays" or material not in layout.informed:
        lots = tables.of_scenarios(tables.chains.lots)
        return Effect(*projects.on_grid(material, chance, lots), tables.weights[None])
    quantity, time = meaning(layout, material)
    certain = (np.arange(chain.times)[:, None] == time) & (quantity > 0)
    given_quantity = np.moveaxis(chance[chain.soonest :], 0, 2).copy()
    given_quantity[:, chain.quantities == 0, 0] = 1
    chances = (given_quantity * tables.weights[:, None]).reshape(chance.shape[1], len(time), -1)
    certain = certain[:, None, :, None].astype(float)
    return Effect(*projects.on_grid(material, certain, certain * quantity[:, None]), chances)


def meaning(layout: Layout, material: str) -> tuple[Array, Array]:
    """The lots and the time of each signal. The time counts only if delays are known."""
    chain, count = layout.chains[material], layout.signals(material)
    position, time = np.divmod(np.arange(count), count // len(chain.quantities))
    return chain.quantities[position], time + chain.soonest


def signals_in(layout: Layout, combinations: Array) -> dict[str, Array]:
    signals = {}
    for material in layout.materials[::-1]:
        combinations, signals[material] = np.divmod(combinations, layout.signals(material))
    return signals


def lookup(table: Array, option: Array, signal: Array) -> Array:
    """A table […, option, signal, scenario] as […, plan, combination, scenario]."""
    option = option if table.shape[-3] > 1 else np.zeros((1, 1), int)
    if option.shape[-1] == 1:
        flat = table.reshape(*table.shape[:-3], -1, table.shape[-1])
        return np.asarray(flat.take(option * table.shape[-2] + signal, axis=-2))
    return np.asarray(table[..., option[:, None], signal[:, None], np.arange(table.shape[-1])])
