"""Supply tables for a block of scenarios, with each distinct chain computed once."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, bucket, distinct, padded, product
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.supply.options import Options
from pdsc_jax.engine.supply.shelves import Shelf, chain_of, need_of, small_supply
from pdsc_jax.kernels.supply import Supply, supply
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns

_SMALL = 512


@dataclass(frozen=True)
class Chains:
    """A material's tables for some distinct chains. Signals are its known quantities, if any."""

    supply: Supply
    signal_chances: Array  # [signal, chain]

    def _mixed(self, table: Any) -> Array:
        return product(np.asarray(self.supply.mix, float).swapaxes(0, 1), np.asarray(table, float))

    @cached_property
    def _chance_and_waits(self) -> Array:
        return self._mixed(self.supply.chance)

    @property
    def chance(self) -> Array:
        """[time, option, signal, chain]: P(service + finishing = time, q > 0)."""
        return self._chance_and_waits[:-1]

    @cached_property
    def lots(self) -> Array:
        """The same, weighted by q."""
        return self._mixed(self.supply.lots)[:-1]

    @property
    def waits(self) -> Array:
        """[option, signal, chain]: P(X > 0)."""
        return np.asarray(self._chance_and_waits[-1])

    @property
    def size(self) -> int:
        """In bytes, once mixed."""
        return 6 * self.supply.chance.nbytes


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


class Tabulator:
    """Computes tables, and keeps the latest for the blocks and rows that have the same chains."""

    def __init__(self, layout: Layout, backend: Backend, budget: int, few_chains: bool) -> None:
        self.few_chains = few_chains
        self.layout, self.backend, self.budget = layout, backend, budget
        self._kept: OrderedDict[Hashable, tuple[Shelf, Chains]] = OrderedDict()
        self._bytes = 0

    def tables(self, columns: Columns, shelf: Shelf, all_distinct: bool = False) -> Tables:
        names = columns.axes_under(derived.chain_paths(columns, shelf.material))
        if names and all_distinct:
            return Tables(shelf.options, self._compute(columns, shelf), None)
        values = [columns.axis(name) for name in names]
        first, chain = distinct(values, len(columns))
        if names:
            first = padded(first, min(bucket(len(first), 4), len(columns)), fill=None)
        chains = self._chains(columns.take(first), shelf, names)
        return Tables(shelf.options, chains, chain if names and len(columns) > 1 else None)

    def _chains(self, columns: Columns, shelf: Shelf, axes: list[str]) -> Chains:
        key = (id(shelf), *(columns.axis(name).tobytes() for name in axes))
        if key not in self._kept:
            if len(columns) > 1 and self._is_small(shelf):  # each is then kept on its own too
                each = (columns.take(slice(i, i + 1)) for i in range(len(columns)))
                chains = _joined([self._chains(one, shelf, axes) for one in each])
            else:
                chains = self._compute(columns, shelf)
            self._keep(key, shelf, chains)
        return self._kept[key][1]

    def _is_small(self, shelf: Shelf) -> bool:
        return self.few_chains and len(shelf.options) <= _SMALL and shelf.widths[0] <= _SMALL

    def _keep(self, key: Hashable, shelf: Shelf, chains: Chains) -> None:
        while self._kept and (self._bytes > self.budget or len(self._kept) > 1000):
            self._bytes -= self._kept.popitem(last=False)[1][1].size
        self._kept[key] = shelf, chains  # holding the shelf keeps its id unique
        self._bytes += chains.size

    def _compute(self, columns: Columns, shelf: Shelf) -> Chains:
        chain = chain_of(self.layout, columns, shelf)
        need = need_of(self.layout, columns, shelf.material)
        quantities, chances = None, np.ones((1, need.shape[1]))
        if shelf.material in self.layout.informed:
            quantities = self.layout.chains[shelf.material].quantities
            chances = need[quantities] / need[quantities].sum(axis=0)
        if self._is_small(shelf):
            return Chains(small_supply(self.backend, need, chain, shelf, quantities), chances)
        arrays = need, chain, shelf.stages, shelf.options.twin, quantities
        return Chains(self.backend.run(supply, *arrays, widths=shelf.widths), chances)


def _joined(several: list[Chains]) -> Chains:
    tables = zip(*((*one.supply, one.signal_chances) for one in several), strict=True)
    parts: list[Any] = [np.concatenate(table, axis=-1) for table in tables]
    return Chains(Supply(*parts[:-1]), parts[-1])
