"""The options of all materials in some scenarios, side by side, as the search reads them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, multiple, padded
from pdsc_jax.engine.network.costing import later_of, waiting_cost
from pdsc_jax.engine.network.setbacks import Setbacks
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.kernels.network import Steps
from pdsc_jax.scenario.batch import Scenarios

_NEVER = 1e-30


class Choices(NamedTuple):
    """Scenarios of one `supply` have the same chains."""

    own: Array  # [scenario, option, material]: holding and waiting, for a year
    allowed: Array  # [scenario, option, material]
    steps: Steps  # [scenario, …], for a year
    supply: Array  # of each scenario
    later: Array  # [supply, step, option, material]
    stock: Array  # [option, material]
    nested: bool  # each option of a material comes no later than the one before

    def take(self, rows: Array) -> "Choices":
        steps = Steps(*(table[rows] for table in self.steps))
        return self._replace(
            own=self.own[rows], allowed=self.allowed[rows], steps=steps, supply=self.supply[rows]
        )


def width_for(options: int) -> int:
    """Few distinct widths mean few programs."""
    return multiple(options, 16) if options <= 64 else multiple(options, bucket(options) // 4)


def choices_of(
    scenarios: Scenarios, tables: Mapping[str, Tables], setbacks: Setbacks, steps: Steps
) -> Choices:
    every = np.arange(scenarios.size)
    width = width_for(max(table.options.size for table in tables.values()))
    first, supply = distinct([t.chain for t in tables.values() if len(t.chain) > 1], len(every))
    own, stock = np.zeros((len(tables), len(every), width)), np.zeros((width, len(tables)))
    allowed = np.zeros((len(first), width, len(tables)), bool)
    later = np.zeros((len(first), setbacks.cost.shape[1] - 1, width, len(tables)))
    nested = True
    for m, (name, material) in enumerate(scenarios.materials.items()):
        table = tables[name]
        options, chains = table.options, at(table.chain, first)
        own[m, :, : options.size] = table.holding(material, every) + waiting_cost(
            material, table, every
        )
        stock[: options.size, m] = options.stock(material.lot)
        allowed[:, : options.size, m] = options.eligible & (
            ~options.open_ended | table.unsettled[chains]
        )
        each_chain = later_of(table, setbacks, m) * options.eligible
        nested &= bool(np.diff(each_chain, axis=2).max(initial=0) < 1e-14)
        later[:, :, : options.size, m] = each_chain[chains]
    return Choices(
        np.ascontiguousarray(own.transpose(1, 2, 0)),
        allowed[supply],
        steps,
        supply,
        later,
        stock,
        nested,
    )


def risks_of(choices: Choices, tables: Mapping[str, Tables], lateness: Array) -> Array:
    """[scenario, option, material]: −log P(k_m = 0). `lateness` is [scenario, state, material]."""

    def chance_of(late: Array) -> Array:
        change, chance = np.diff(late.astype(float), axis=1), np.zeros(choices.own.shape)
        for step in range(change.shape[1]):
            chance += change[:, step, None] * choices.later[choices.supply, step]
        return np.asarray(late[:, :1] + chance)

    # A longer delay could end on time where a shorter does not. An open-ended option gets both.
    surely = np.logical_and.accumulate(lateness[:, ::-1] > 0, axis=1)[:, ::-1]
    open_ended = np.column_stack(
        [padded(t.options.open_ended, len(choices.stock)) for t in tables.values()]
    )
    late = np.where(open_ended, chance_of(surely), chance_of(lateness > 0))
    return np.asarray(-np.log(np.clip(1 - late, _NEVER, 1)))


def picked(table: Array, picks: Array) -> Array:
    """Σ over materials of `table` [scenario, option, material] at `picks` [scenario, material]."""
    return np.asarray(np.take_along_axis(table, picks[:, None], 1).sum(axis=(1, 2)))
