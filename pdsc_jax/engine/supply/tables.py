"""What each option of a material holds and how soon it serves, once for each distinct chain."""

import threading
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, groups_of
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.supply.demand import demand_of
from pdsc_jax.engine.supply.lead_times import lead_times_of
from pdsc_jax.engine.supply.options import Options, Reach, options_within
from pdsc_jax.engine.supply.stages import Asked, stocked
from pdsc_jax.scenario.batch import Extent, Material
from pdsc_jax.scenario.batch.scenarios import taken
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.tolerances import SETTLED

_MOST_KEPT = 10_000  # tables, however small


class Service(NamedTuple):
    """Of one type of project. A time is that of service and finishing, X + Y."""

    chance: Array  # [chain, time, option]: P(X + Y = time, q > 0)
    lots: Array  # the same, weighted by q
    waits: Array  # [chain, option]: P(X > 0, q > 0)
    needed: Array  # [chain]: P(q > 0)
    # For a manager who knows a project's quantity. They are empty for any other.
    quantities: Array  # in lots
    weights: Array  # [chain, quantity]
    known: Array  # [chain, quantity, time, option]: P(X + Y = time | q), and 0 where q is 0


class Tables(NamedTuple):
    """An open-ended option serves as endless stock would, and holds what its capped option does."""

    options: Options
    chain: Array  # of each scenario
    on_hand: Array  # [chain, stage, option]
    unsettled: Array  # [chain, option]: open-ended, and more stock could still serve sooner
    service: dict[str, Service]  # by type

    @property
    def nbytes(self) -> int:
        return sum(2 * one.chance.nbytes + one.known.nbytes for one in self.service.values())

    def holding(self, material: Material, scenario: Array) -> Array:
        """[scenario, option], for a year."""
        prices = np.stack([at(stage.holding, scenario) for stage in material.stages], axis=1)
        return np.asarray(
            np.einsum("sj,sjo->so", prices, at(self.on_hand, at(self.chain, scenario)))
        )


class Supply:
    """Makes tables, and keeps the latest for later scenarios that have the same chains.

    Threads may share it, each for another material.
    """

    def __init__(self, extents: Mapping[str, Extent], backend: Backend) -> None:
        self.extents, self.backend = extents, backend.exact
        self._kept: dict[str, dict[Hashable, tuple[Any, int]]] = {name: {} for name in extents}
        self._bytes, self._lock = 0, threading.Lock()

    def within(self, material: Material, reach: Reach, informed: bool = False) -> Tables:
        """For all options within the reach. `informed` also gives them for each quantity."""
        return self._found(material, reach, informed)

    def exactly(self, material: Material, levels: Array, informed: bool = False) -> Tables:
        """For some level vectors."""
        return self._found(material, levels, informed)

    def _found(self, material: Material, wanted: Reach | Array, informed: bool) -> Tables:
        first, chain = groups_of(material.chain)
        material, extent = taken(material, first), self.extents[material.name]
        name, needs = material.name, material.needs.values()
        of_demand = (
            *(need.ordered.tobytes() for need in needs if len(needs) > 1),
            _key(one for need in needs for one in (need.quantity, need.arrivals) if one),
            len(first),
        )
        key = (
            of_demand,
            material.rules,
            _key([material.finishing, *(stage.lead_time for stage in material.stages)]),
            wanted if isinstance(wanted, tuple) else wanted.tobytes(),
            informed,
        )
        if not (tables := self._taken(name, key)):
            asked = self._taken(name, of_demand) or Asked(demand_of(material))
            if isinstance(wanted, tuple):
                options = options_within(material, extent, wanted)
            else:
                options = Options.exactly(wanted)
            tables = self._tables(material, asked, options, informed)
            self._keep(name, of_demand, asked)
        self._keep(name, key, tables)
        return Tables(*tables)._replace(chain=chain)

    def _taken(self, name: str, key: Hashable) -> Any:
        with self._lock:
            kept, size = self._kept[name].pop(key, (None, 0))
            self._bytes -= size
        return kept

    def _keep(self, name: str, key: Hashable, kept: Tables | Asked) -> None:
        """A material drops only its own. They come in turn, so the oldest of all is due next."""
        own, room = self._kept[name], max(self.backend.memory // 4 - kept.nbytes, 0)
        with self._lock:
            while own and (self._bytes > room or len(own) * len(self._kept) > _MOST_KEPT):
                self._bytes -= own.pop(next(iter(own)))[1]
            if self._bytes <= room:
                own[key] = kept, kept.nbytes
                self._bytes += kept.nbytes

    def _tables(self, material: Material, asked: Asked, options: Options, informed: bool) -> Tables:
        demand = asked.demand
        leads, quantity = lead_times_of(material, self.extents[material.name]), demand.quantity
        quantities = np.flatnonzero(quantity.any(axis=(0, 1))) if informed else np.zeros(0, int)
        whole = np.dstack(  # [chain, type, row], with the rows of `Stocked.served`
            [
                quantity[..., 1:].sum(axis=2),
                quantity @ np.arange(quantity.shape[2]),
                (quantity[..., quantities] > 0) & (quantities > 0),
            ]
        )
        timed = (whole[..., None] * leads.finishing[:, None, None])[..., None].repeat(
            options.size, 4
        )
        waits = np.zeros((*whole.shape[:2], 2, options.size))
        on_hand = np.zeros((demand.chains, len(material.stages), options.size))
        backend = self.backend.for_rows(self.extents[material.name].chains)
        each = stocked(backend, asked, material.rules, leads.exposures, options.levels, quantities)
        stages = zip(each, leads.mixes, leads.waits, strict=True)
        for j, (stage, mix, wait) in enumerate(stages, -len(leads.mixes)):
            short = np.maximum(whole[..., None, None] - stage.served[..., : mix.shape[1], :], 0)
            short[..., stage.is_endless] = 0
            timed += mix.swapaxes(1, 2)[:, None, None] @ short
            waits += wait.swapaxes(1, 2)[:, None] @ short[:, :, 0]
            on_hand[:, j] = stage.on_hand[:, options.capped]
        service = {}
        for t, name in enumerate(material.needs):
            own = np.flatnonzero(quantity[:, t, quantities].any(axis=0))
            service[name] = Service(
                chance=timed[:, t, 0],
                lots=timed[:, t, 1],
                waits=waits[:, t, 0],
                needed=whole[:, t, 0],
                quantities=quantities[own],
                weights=quantity[:, t, quantities[own]],
                known=timed[:, t, 2 + own],
            )
        sooner = (waits[:, :, 1, options.capped] - waits[:, :, 1]).max(axis=1)
        return Tables(options, np.zeros(1, int), on_hand, sooner > SETTLED, service)


def _key(distributions: Iterable[Distribution]) -> Hashable:
    return tuple(
        (repr(one.given), *(values.tobytes() for values in one.parameters.values()))
        for one in distributions
    )
