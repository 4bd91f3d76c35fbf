"""Supply tables for a block of scenarios, with each distinct chain computed once."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, bucket, distinct, padded, product
from pdsc_jax.engine import lead_times
from pdsc_jax.engine.backend import Backend
from pdsc_jax.engine.layout import Layout
from pdsc_jax.engine.options import UNLIMITED, Options
from pdsc_jax.kernels.supply import Chain, StageLevels, Supply, supply
from pdsc_jax.scenario import terms
from pdsc_jax.scenario.columns import Columns
from pdsc_jax.scenario.laws import Law


@dataclass(frozen=True)
class Chains:
    """A material's tables for some distinct chains. Signals are its known quantities, if any."""

    supply: Supply
    quantities: Array | None
    signal_chances: Array  # [signal, chain]

    @cached_property
    def _expanded(self) -> Array:
        shortfall = np.moveaxis(np.asarray(self.supply.shortfall, float), 1, 0)
        return product(np.asarray(self.supply.mix, float).swapaxes(0, 1), shortfall)

    @property
    def chance(self) -> Array:
        """[time, option, signal, chain]: P(service + finishing = time, q > 0)."""
        return self._expanded[:-1, :, : len(self.signal_chances)]

    @property
    def lots(self) -> Array:
        """The same, weighted by q."""
        if self.quantities is None:
            return self._expanded[:-1, :, 1:]
        return np.asarray(self.chance * self.quantities[:, None])

    @property
    def waits(self) -> Array:
        """[option, signal, chain]: P(X > 0)."""
        return self._expanded[-1, :, : len(self.signal_chances)]

    @property
    def size(self) -> int:
        """In bytes, once expanded."""
        return 3 * self.supply.shortfall.nbytes


@dataclass(frozen=True)
class Tables:
    """One material's tables for a block of scenarios."""

    options: Options
    chains: Chains
    chain: Array | None  # of each scenario; None if they have one each, or one between them

    def of_scenarios(self, table: Any) -> Array:
        """A table on the host, with its last axis by scenario."""
        on_host = np.asarray(table, float)
        return on_host if self.chain is None else on_host.take(self.chain, axis=-1)

    def mixed(self, table: Any) -> Array:
        """A table's mean over signals."""
        return self.of_scenarios((np.asarray(table) * self.chains.signal_chances).sum(axis=-2))

    @property
    def weights(self) -> Array:
        return self.of_scenarios(self.chains.signal_chances)

    @property
    def on_hand(self) -> Array:
        """[stage, option, scenario]"""
        return self.of_scenarios(self.chains.supply.on_hand)

    @property
    def credit(self) -> Array:
        """[option, scenario]"""
        return self.mixed(self.chains.supply.credit)


@dataclass(frozen=True)
class Shelf:
    """A material's options in the form that the kernel takes."""

    material: str
    options: Options
    least_width: int = 1

    @cached_property
    def widths(self) -> tuple[int, ...]:
        tops = self.options.levels.max(axis=0)
        if self.least_width > 1:
            tops = np.array([bucket(int(top) + 2, self.least_width) - 2 for top in tops])
        return tuple(int(top) + 1 for top in np.cumsum(tops[::-1])[::-1])

    @cached_property
    def stages(self) -> tuple[StageLevels, ...]:
        levels = self.options.levels
        parent, stages = np.zeros(len(levels), int), []
        for j, level in enumerate(levels.T):
            first, node = distinct([parent, level], len(levels))
            first = padded(first, bucket(len(first)), fill=None) if self.least_width > 1 else first
            first = first[:1] if j + 1 == levels.shape[1] else first  # nothing is below the last
            echelon = np.where(
                (levels[:, j:] == UNLIMITED).any(axis=1), UNLIMITED, levels[:, j:].sum(axis=1)
            )
            parts: list[Any] = [parent[first], level[first], parent, level, echelon]
            stages.append(StageLevels(*parts))
            parent = node
        return tuple(stages)


class Tabulator:
    """Computes tables, and keeps the latest for the blocks and rows that have the same chains."""

    def __init__(self, layout: Layout, backend: Backend, budget: int) -> None:
        self.layout, self.backend, self.budget = layout, backend, budget
        self._kept: OrderedDict[Hashable, tuple[Shelf, Chains]] = OrderedDict()
        self._bytes = 0

    def tables(self, columns: Columns, shelf: Shelf, all_distinct: bool = False) -> Tables:
        names = columns.axes_under(terms.chain_paths(columns, shelf.material))
        if names and all_distinct:
            return Tables(shelf.options, self._compute(columns, shelf), None)
        values = [columns.axis(name) for name in names]
        first, chain = distinct(values, len(columns))
        if names:
            first = padded(first, min(bucket(len(first), 4), len(columns)), fill=None)
        key = (id(shelf), *(column[first].tobytes() for column in values))
        if key not in self._kept:
            self._keep(key, shelf, self._compute(columns.take(first), shelf))
        return Tables(
            shelf.options, self._kept[key][1], chain if names and len(columns) > 1 else None
        )

    def _keep(self, key: Hashable, shelf: Shelf, chains: Chains) -> None:
        while self._kept and (self._bytes > self.budget or len(self._kept) > 1000):
            self._bytes -= self._kept.popitem(last=False)[1][1].size
        self._kept[key] = shelf, chains  # holding the shelf keeps its id unique
        self._bytes += chains.size

    def _compute(self, columns: Columns, shelf: Shelf) -> Chains:
        chain, need = chain_of(self.layout, columns, shelf)
        quantities, chances = None, np.ones((1, need.shape[1]))
        if shelf.material in self.layout.informed:
            quantities = self.layout.chains[shelf.material].quantities
            chances = need[quantities] / need[quantities].sum(axis=0)
        arrays = chain, shelf.stages, shelf.options.twin, quantities
        return Chains(self.backend.run(supply, *arrays, widths=shelf.widths), quantities, chances)


def chain_of(layout: Layout, columns: Columns, shelf: Shelf) -> tuple[Chain, Array]:
    """The kernel's input for every scenario, and the chances of the need with their whole tail."""
    sizes = layout.chains[shelf.material]
    need = terms.need_law(columns, shelf.material).chances(sizes.need)
    *paths, last = terms.lead_time_paths(columns, shelf.material)
    leads = [
        Law(columns, path).chances(size) for path, size in zip(paths, sizes.lead_times, strict=True)
    ]
    finishing = Law(columns, last).chances(sizes.finishing)
    arrivals = ahead = None
    if sizes.arrivals:
        arrivals = Law(columns, ("arrivals",)).chances(sizes.arrivals)
        more = np.cumsum(arrivals[::-1], axis=0)[::-1][1:]
        ahead = more / more.sum(axis=0)
    count = max(
        a.shape[1] for a in (need, finishing, *leads, need if arrivals is None else arrivals)
    )
    need = np.broadcast_to(need, (len(need), count))
    reviewed = np.concatenate([np.zeros_like(leads[-1][:1]), leads[-1]])
    parts: list[Any] = [
        need[: shelf.widths[0]],
        np.arange(len(need), dtype=float) @ need,
        arrivals,
        ahead,
        (*leads[:-1], padded(reviewed, max(map(len, leads)) + 1)),
        lead_times.mixes(leads, finishing),
        padded(finishing, sizes.times),
    ]
    return Chain(*parts), need
