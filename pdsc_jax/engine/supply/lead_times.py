"""Lead times as the weights that mix a chain's shortfalls into its service time."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, convolved, distinct, padded
from pdsc_jax.scenario.batch import Extent, Material


class LeadTimes(NamedTuple):
    """The first axis runs over chains. The lists run over stages, from any with rules down."""

    exposures: list[Array]  # [chain, periods]: the chance that the stock covers that much demand
    mixes: list[Array]  # [chain, r, time]: what a shortfall over r periods adds to its chance
    waits: list[Array]  # [chain, r, 2]: and what it adds to P(X > 0) and to E[X]
    finishing: Array  # [chain, time]


def lead_times_of(material: Material, extent: Extent) -> LeadTimes:
    given = [*(stage.lead_time for stage in material.stages), material.finishing]
    varying = [values for one in given for values in one.parameters.values() if len(values) > 1]
    first, which = distinct(varying, max(map(len, varying), default=1))
    *leads, finishing = (
        one.take(first).chances(size)
        for one, size in zip(given, (*extent.lead_times, extent.finishing), strict=True)
    )
    if rules := material.rules:  # the wait for a review, and the stages above, only add time
        until_review, rest = np.full((rules.review, 1), 1 / rules.review), rules.stage + 1
        leads = [reduce(convolved, leads[:rest], until_review), *leads[rest:]]
    below = None
    mixes: list[Array] = []
    waits: list[Array] = []
    for chances in leads[::-1]:
        deciding = _deciding(chances, below, extent.times - extent.finishing)
        service = -np.diff(deciding, axis=0, prepend=0, append=0)
        mixes.insert(0, convolved(service, finishing[:, None]))
        waits.insert(0, np.stack([deciding[0], deciding.sum(axis=0)]))
        below = chances if below is None else convolved(below, chances)
    reviewed = np.concatenate([np.zeros_like(leads[-1][:1]), leads[-1]])

    def by_chain(table: Array) -> Array:
        return np.ascontiguousarray(table.T)[which if table.shape[-1] > 1 else slice(None)]

    parts = [
        [by_chain(table) for table in tables] for tables in ([*leads[:-1], reviewed], mixes, waits)
    ]
    return LeadTimes(parts[0], parts[1], parts[2], by_chain(padded(finishing, extent.times)))


def _deciding(chances: Array, below: Array | None, count: int) -> Array:
    """[k, r, chain]: P(lead times from this stage down = k + r, and those below it < k)."""
    if below is None:
        window = np.arange(count)[:, None] + np.arange(len(chances))
        return np.asarray(padded(chances, count + len(chances))[window])
    below = padded(below, count)
    weights = np.zeros((count, len(chances), max(chances.shape[1], below.shape[1])))
    for k in range(count - 1):
        weights[k + 1, :-1] = weights[k, 1:] + below[k] * chances[1:]
    return weights
