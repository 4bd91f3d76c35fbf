"""What each option of a material holds and how soon it serves, once for each distinct chain."""

from collections import OrderedDict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, groups_of
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.supply.lead_times import lead_times_of
from pdsc_jax.engine.supply.options import Options, Reach, options_within
from pdsc_jax.engine.supply.stages import demand_of, shortfalls
from pdsc_jax.scenario.batch import Extent, Material
from pdsc_jax.scenario.batch.scenarios import taken
from pdsc_jax.tolerances import SETTLED


class Known(NamedTuple):
    """For a manager who knows a project's quantity."""

    quantities: Array  # in lots
    weights: Array  # [chain, quantity]
    chance: Array  # [chain, quantity, time, option]: P(X + Y = time | q), and 0 where q is 0


class Tables(NamedTuple):
    """An open-ended option has the `chance` of endless stock, and the rest of its capped option."""

    options: Options
    chain: Array  # of each scenario
    chance: Array  # [chain, time, option]: P(X + Y = time, q > 0), for service X and finishing Y
    lots: Array  # the same, weighted by q
    on_hand: Array  # [chain, stage, option]
    waits: Array  # [chain, option]: P(X > 0, q > 0)
    unsettled: Array  # [chain, option]: open-ended, and more stock could still serve sooner
    needed: Array  # [chain]: P(q > 0)
    known: Known | None

    def holding(self, material: Material, scenario: Array, option: Array | None = None) -> Array:
        """The yearly cost in each `scenario`: of its `option`, or else [scenario, option]."""
        prices = np.stack([at(stage.holding, scenario) for stage in material.stages], axis=1)
        if option is not None:
            return np.asarray(
                (prices * self.on_hand[at(self.chain, scenario), :, option]).sum(axis=1)
            )
        if len(self.on_hand) == 1:
            return np.asarray(prices @ self.on_hand[0])
        return np.asarray(np.einsum("sj,sjo->so", prices, self.on_hand[self.chain[scenario]]))


class Supply:
    """Makes tables, and keeps the latest for later scenarios that have the same chains."""

    def __init__(self, extents: Mapping[str, Extent], backend: Backend) -> None:
        self.extents, self.backend = extents, backend.exact
        self._kept: OrderedDict[Hashable, Tables] = OrderedDict()
        self._bytes = 0

    def within(self, material: Material, reach: Reach, informed: bool = False) -> Tables:
        """For all options within the reach. `informed` also gives `known`."""
        first, chain = groups_of(material.chain)
        material, extent = taken(material, first), self.extents[material.name]
        given = [
            material.need,
            material.arrivals,
            material.finishing,
            *(s.lead_time for s in material.stages),
        ]
        key = (
            material.name,
            reach,
            informed,
            *(p.tobytes() for d in given if d for p in d.parameters.values()),
        )
        if key not in self._kept:
            while self._kept and (self._bytes > self.backend.memory // 4 or len(self._kept) > 1000):
                self._bytes -= _bytes(self._kept.popitem(last=False)[1])
            self._kept[key] = self._tables(
                material, options_within(material, extent, reach), informed
            )
            self._bytes += _bytes(self._kept[key])
        return self._kept[key]._replace(chain=chain)

    def exactly(self, material: Material, levels: Array, informed: bool = False) -> Tables:
        """For the level vectors [option, stage]."""
        first, chain = groups_of(material.chain)
        return self._tables(taken(material, first), Options.exactly(levels), informed)._replace(
            chain=chain
        )

    def _tables(self, material: Material, options: Options, informed: bool) -> Tables:
        extent, chains = self.extents[material.name], len(material.chain)
        leads, demand = lead_times_of(material, extent), demand_of(material, extent)
        quantities = np.flatnonzero(demand.quantity.any(axis=0)) if informed else np.zeros(0, int)
        # Rows: any positive quantity, the same weighted by lots, and then each known quantity.
        lots = np.arange(demand.quantity.shape[1])
        whole = np.column_stack(
            [
                demand.quantity[:, 1:].sum(axis=1),
                demand.quantity @ lots,
                np.tile(quantities > 0, (chains, 1)),
            ]
        )
        timed = np.repeat(
            (whole[:, :, None] * leads.finishing[:, None])[..., None], options.size, axis=3
        )
        waits, on_hand = np.zeros((chains, 2, options.size)), []
        stages = shortfalls(
            self.backend, demand, leads.exposures, options.levels, quantities, whole
        )
        for (short, held), mix, wait in zip(stages, leads.mixes, leads.waits, strict=True):
            short = short[:, :, : mix.shape[1]]
            timed += mix.swapaxes(1, 2)[:, None] @ short
            waits += wait.swapaxes(1, 2) @ short[:, 0]
            on_hand.append(held[:, options.capped])
        known = (
            Known(quantities, demand.quantity[:, quantities], timed[:, 2:]) if informed else None
        )
        return Tables(
            options,
            np.zeros(1, int),
            timed[:, 0],
            timed[:, 1][..., options.capped],
            np.stack(on_hand, axis=1),
            waits[:, 0],
            waits[:, 1, options.capped] - waits[:, 1] > SETTLED,
            whole[:, 0],
            known,
        )


def _bytes(tables: Tables) -> int:
    return 3 * tables.chance.nbytes + (tables.known.chance.nbytes if tables.known else 0)
