"""The supply kernel, run from the supplier down for many chains and level vectors at once."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, multiple, padded, spans
from pdsc_jax.engine.runtime.backend import Backend, Lookup
from pdsc_jax.engine.runtime.limits import MOST_TERMS
from pdsc_jax.engine.supply.demand import Demand, law_of, totals, values_of
from pdsc_jax.engine.supply.options import OPEN
from pdsc_jax.engine.supply.ordering import surplus
from pdsc_jax.kernels import supply
from pdsc_jax.scenario.batch import Rules
from pdsc_jax.tolerances import NOISE


class Stocked(NamedTuple):
    """What one stage does under each option."""

    # [chain, type, row, r, option]: the chance that a project is served if r periods of demand are
    # ahead. The rows are any quantity above 0, the same weighted by lots, and each known quantity.
    served: Array
    is_endless: Array  # [option]: it serves everyone
    on_hand: Array  # [chain, option]


class Asked:
    """A material's demand, with what follows from it whatever the lead times and levels."""

    def __init__(self, demand: Demand) -> None:
        self.demand, self._largest = demand, max(s.quantity.shape[2] for s in demand.types)
        self._size, self._totals = 0, (np.zeros(0), np.zeros(0))
        self._surplus: dict[tuple[Rules, int], Array] = {}

    @property
    def nbytes(self) -> int:
        return sum(table.nbytes for table in (*self._totals, *self._surplus.values()))

    def totals(self, size: int) -> tuple[Array, Array]:
        if (size := min(size, self._largest)) > self._size:
            self._size, self._totals = size, totals(self.demand, size)
        return self._totals

    def surplus(self, rules: Rules, top_up: int) -> Array:
        if (rules, top_up) not in self._surplus:
            period = self.totals(self._largest)[0]
            self._surplus[rules, top_up] = surplus(self.demand, period, rules, top_up)
        return self._surplus[rules, top_up]


def stocked(
    backend: Backend,
    asked: Asked,
    rules: Rules | None,
    exposures: Sequence[Array],
    levels: Array,
    quantities: Array,
) -> Iterator[Stocked]:
    """For each stage, from that with any `rules` down. `levels` are level vectors.

    Stock from a stage down serves as its whole lots do, and a part of a lot is only held.
    """
    demand = asked.demand
    levels, top_up = levels[:, -1 - len(exposures) : -1], np.rint(levels[:, -1]).astype(int)
    is_open, held = levels == OPEN, np.maximum(levels, 0)
    # Options with the same levels above a stage send it the same backlog.
    upstream = np.zeros(len(levels), int)
    backlog = np.ones((demand.chains, 1, len(demand.season), 1))  # [chain, upstream, period, lots]
    if rules:  # its surplus is counted as the most that it can be, less a backlog
        top_ups, upstream = np.unique(top_up, return_inverse=True)
        each = [asked.surplus(rules, int(lots)) for lots in top_ups]
        size = max(chances.shape[2] for chances in each)
        backlog = np.stack([padded(u, size, axis=2)[..., ::-1] for u in each], axis=1).cumsum(
            axis=3
        )
        held[:, 0] += size - 1
    echelons = (np.cumsum(held[:, ::-1], axis=1)[:, ::-1] + 1e-9).astype(int)
    lots = -np.diff(echelons, axis=1, append=0)
    laws = asked.totals(int(echelons.max()) + 2)
    for j, exposure in enumerate(exposures):
        served, owed = _stage(
            backend, demand, laws, exposure, backlog, upstream, echelons[:, j], quantities
        )
        mean, at_level = owed.mean(axis=2), (slice(None), upstream, held[:, j].astype(int))
        on_hand = np.cumsum(mean, axis=2)[at_level] - mean[at_level] * (1 - held[:, j] % 1)
        yield Stocked(served, is_open[:, j:].any(axis=1), on_hand)
        if j + 1 < len(exposures):
            first, below = distinct([upstream, lots[:, j], is_open[:, j]], len(levels))
            beyond = lots[first, j, None] + np.arange(echelons[:, j + 1].max() + 2)
            left = owed.swapaxes(2, 3)[:, upstream[first, None], beyond.clip(max=owed.shape[3] - 1)]
            backlog, upstream = (
                np.where(is_open[first, j, None, None], 1, left.swapaxes(2, 3)),
                below,
            )


def _stage(
    backend: Backend,
    demand: Demand,
    laws: tuple[Array, Array],
    exposure: Array,
    backlog: Array,
    upstream: Array,
    echelon: Array,
    quantities: Array,
) -> tuple[Array, Array]:
    """`Stocked.served`, and P(N ≤ e) as [chain, upstream, period, e]."""
    chains, count, year, _ = backlog.shape
    width, periods = int(echelon.max()) + 2, exposure.shape[1]
    size = multiple(width, bucket(width, 64) // 4) if backend.many else bucket(width, 256)
    longest = multiple(periods, 2) if backend.many else bucket(periods, 32 if size < 8192 else 16)
    shares, quantity = (
        demand.shares,
        demand.by_season[..., : max(size, quantities.max(initial=0) + 1)],
    )
    lots, types, seasons = np.arange(quantity.shape[3]), *shares.shape[1:]
    own = np.stack([quantity * (lots > 0), quantity * lots], axis=1)
    tables = [laws[0][..., :size], laws[1][..., :size] * shares[..., None], own]
    is_seasonal = year > 1 and not backend.many
    if is_dense := is_seasonal or len(values_of(laws[0], size)) > MOST_TERMS:
        # Padding then costs little, and a firm's materials share a few programs.
        types, seasons = backend.roomy(types, 3 if is_seasonal else 1), backend.roomy(seasons, 52)
        seasons = min(seasons, year)
        tables = [padded(t, seasons, t.ndim - 2) if t.shape[-2] > 1 else t for t in tables]
        tables[1:] = (padded(table, types, table.ndim - 3) for table in tables[1:])
    each = (law_of(backend, table, size, is_dense) for table in tables)
    given = supply.Demand._make([np.array([periods]), demand.season[None], *each])
    # How much each season's queue counts for a project that has each known quantity.
    known = quantity[..., quantities] / demand.quantity[:, :, None, quantities].clip(1e-300)
    served = np.empty((chains, len(demand.types), 2 + len(quantities), periods, len(echelon)))
    owed = np.empty((chains, count, year, width))
    floats = size * 4 * (year + types * (seasons + longest * own.shape[3]))
    order = np.argsort(upstream, kind="stable")
    for some in spans(count, max(backend.block_bytes // (16 * chains * floats), 1)):
        chain = np.arange(chains).repeat(some.stop - some.start)
        found = backend.each(
            supply.stage,
            padded(
                backlog[:, some, :, :size].reshape(len(chain), year, -1), size, axis=2, fill=None
            ),
            at(padded(exposure, longest, axis=1), chain),
            Lookup(given, chain),
            floats=floats,
            seasons=seasons,
            pooled=own.shape[3] == 1,
            informed=bool(len(quantities)),
        )
        mine = order[slice(*np.searchsorted(upstream[order], [some.start, some.stop]))]
        place, level = upstream[mine] - some.start, echelon[mine]
        by_chain = found.served.reshape(chains, -1, *found.served.shape[1:])[
            :, :, :periods, :, : len(demand.types)
        ]
        by_level = by_chain.transpose(0, 4, 3, 2, 1, 5).reshape(*served.shape[:2], 2, periods, -1)
        served[:, :, :2, :, mine] = by_level.take(place * size + level, axis=4)
        if len(quantities):
            left = level - quantities[:, None]
            queue = found.queue.reshape(chains, -1, *found.queue.shape[1:])
            queue = queue[:, :, :periods, : len(demand.types), : own.shape[3]]
            queue = queue[:, place, ..., left.clip(0)] * (left >= 0)[..., None, None, None, None]
            served[:, :, 2:, :, mine] = np.einsum("qocrts,ctsq->ctqro", queue, known)
        owed[:, some] = found.owed[..., :width].reshape(chains, -1, year, width)
    return served, np.where(owed > NOISE, owed, 0) if is_dense else owed
