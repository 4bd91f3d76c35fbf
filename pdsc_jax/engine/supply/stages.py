"""The supply kernel, run from the supplier down for many chains and level vectors at once."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, padded, spans
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.supply.options import OPEN
from pdsc_jax.kernels import supply
from pdsc_jax.scenario.batch import Extent, Material

_FEW = 512  # calls of the kernel that cost less than compiling it for another shape


class Demand(NamedTuple):
    quantity: Array  # [chain, lots]
    arrivals: Array  # [chain, 2, projects]: those of a period, and those ahead of a given one
    chains: int  # of the whole sweep


def demand_of(material: Material, extent: Extent) -> Demand:
    """A period's `demand` is at most one project, whose quantity is that demand."""
    quantity = material.need.chances().T
    if material.arrivals:
        arrivals = material.arrivals.chances().T
    else:
        arrivals = np.column_stack([quantity[:, 0], 1 - quantity[:, 0]])
        quantity = np.column_stack([0 * quantity[:, 0], quantity[:, 1:] / arrivals[:, 1:]])
    more = padded(np.cumsum(arrivals[:, ::-1], axis=1)[:, -2::-1], arrivals.shape[1], axis=1)
    both = np.stack([arrivals, more / more.sum(axis=1, keepdims=True)], axis=1)
    chains = np.arange(len(material.chain))
    return Demand(at(quantity, chains), at(both, chains), extent.chains)


def shortfalls(
    backend: Backend,
    demand: Demand,
    exposures: Sequence[Array],
    levels: Array,
    quantities: Array,
    whole: Array,
) -> Iterator[tuple[Array, Array]]:
    """For each stage: what it leaves short, [chain, row, r, option], and holds, [chain, option].

    The rows are those of `whole`: any quantity, the same weighted by lots, and the `quantities`.
    Stock from a stage down serves as its whole lots do, and a part of a lot is only held.
    """
    chains, is_open = len(whole), levels == OPEN
    held = np.maximum(levels, 0)
    echelons = (np.cumsum(held[:, ::-1], axis=1)[:, ::-1] + 1e-9).astype(int)
    lots = -np.diff(echelons, axis=1, append=0)
    # Options with the same levels above a stage send it the same backlog.
    upstream, backlog = np.zeros(len(levels), int), np.ones((chains, 1, 1))
    for j, exposure in enumerate(exposures):
        echelon, count = echelons[:, j], backlog.shape[1]
        width, periods = int(echelon.max()) + 2, exposure.shape[1]
        short = np.empty((chains, whole.shape[1], periods, len(levels)))
        owed = np.empty((chains, count, width))
        order = np.argsort(upstream, kind="stable")
        for some in spans(
            count, max(backend.block_bytes // (64 * chains * periods * max(width, 64)), 1)
        ):
            found = _stage(backend, demand, exposure, backlog[:, some], width)
            mine = order[slice(*np.searchsorted(upstream[order], [some.start, some.stop]))]
            place, level = upstream[mine] - some.start, echelon[mine]
            left = level - quantities[:, None]
            queue = np.where(
                (left >= 0)[..., None, None], found.queue[:, place, :, np.maximum(left, 0)], 0
            )
            served = np.concatenate(
                [[table[:, place, :, level] for table in (found.served, found.lots_served)], queue]
            )
            short[..., mine] = np.maximum(whole[:, :, None, None] - served.transpose(2, 0, 3, 1), 0)
            owed[:, some] = found.owed
        short[..., is_open[:, j:].any(axis=1)] = 0
        at_level = slice(None), upstream, held[:, j].astype(int)
        yield short, np.cumsum(owed, axis=2)[at_level] - owed[at_level] * (1 - held[:, j] % 1)
        if j + 1 < len(exposures):
            first, below = distinct([upstream, lots[:, j], is_open[:, j]], len(levels))
            beyond = lots[first, j, None] + np.arange(echelons[:, j + 1].max() + 2)
            backlog = np.where(
                is_open[first, j, None],
                1,
                owed[:, upstream[first, None], np.minimum(beyond, width - 1)],
            )
            upstream = below


class _Stage(NamedTuple):
    """`kernels.supply.Stage`, behind the axes [chain, backlog]."""

    queue: Array
    served: Array
    lots_served: Array
    owed: Array


def _stage(backend: Backend, demand: Demand, exposure: Array, backlog: Array, width: int) -> _Stage:
    chains, count = backlog.shape[:2]
    few, periods = demand.chains * count <= _FEW, exposure.shape[1]
    size, longest = bucket(width, 256 if few else 16), bucket(periods, 16 if few else 4)
    chain = np.repeat(np.arange(chains), count)
    given = (
        padded(demand.quantity[:, :size], size, axis=1)[chain],
        padded(demand.arrivals, bucket(demand.arrivals.shape[2], 32 if few else 2), axis=2)[chain],
        np.full(len(chain), demand.arrivals.shape[2] - 1),
    )
    found = backend.each(
        supply.stage,
        padded(backlog.reshape(len(chain), -1)[:, :size], size, axis=1, fill=None),
        supply.Demand._make(given),
        at(padded(exposure, longest, axis=1), chain),
        np.full(len(chain), periods),
        rows=backend.rows(max(2**17 // (size * longest), 1), size * longest),
    )
    tables = (
        np.asarray(table)[:, :periods, :width].reshape(chains, count, periods, width)
        for table in found[:3]
    )
    return _Stage._make([*tables, np.asarray(found.owed)[:, :width].reshape(chains, count, width)])
