"""Given levels for every material, with the supply tables that cost them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, distinct
from pdsc_jax.engine.answers import Levels
from pdsc_jax.engine.supply.tables import Supply, Tables
from pdsc_jax.scenario.batch import Scenarios


class Plans(NamedTuple):
    """Any number of plans for each of some scenarios."""

    scenarios: Scenarios
    tables: dict[str, Tables]
    scenario: Array  # of each plan
    option: dict[str, Array]  # of each plan, in the material's tables
    punctual: Array | None = None  # of each plan: the name of a material that is never late, or ""

    def take(self, rows: Array | slice) -> "Plans":
        option = {name: picks[rows] for name, picks in self.option.items()}
        punctual = None if self.punctual is None else self.punctual[rows]
        return Plans(self.scenarios, self.tables, self.scenario[rows], option, punctual)

    def holding_cost(self) -> Array:
        total = np.zeros(len(self.scenario))
        for name, material in self.scenarios.materials.items():
            total += self.tables[name].holding(material, self.scenario, self.option[name])
        return total


def plans_of(
    supply: Supply,
    scenarios: Scenarios,
    scenario: Array,
    levels: Levels,
    informed: Collection[str] = (),
) -> Plans:
    tables, option = {}, {}
    for name, material in scenarios.materials.items():
        first, option[name] = distinct(list(levels[name].T), len(scenario))
        tables[name] = supply.exactly(material, levels[name][first], name in informed)
    return Plans(scenarios, tables, scenario, option)


def one_after_another(*plans: Levels) -> Levels:
    return {name: np.concatenate([levels[name] for levels in plans]) for name in plans[0]}
