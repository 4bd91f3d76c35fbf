"""Service times and stock on hand of a serial chain, for many vectors of levels at once.

With B the backlog of the stage above, a project still waits after k periods if, at the last stage
j whose lead times down to the site add up to k + r, q + a + D(r) + B exceeds the echelon level.
`Chain.mixes` holds the chance of each (k, j, r), so the rest is convolution. Quantities are lots.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from pdsc_jax.kernels.loops import convolve, sums_before, weighted_sum

UNLIMITED = -1


class Chain(NamedTuple):
    need: Array  # [lots, chain]: a period's demand, or a project's quantity if there are arrivals
    need_mean: Array  # [chain], tail included
    arrivals: Array | None  # [projects in a period, chain]
    ahead: Array | None  # [projects ahead of one in its period, chain]
    exposures: tuple[Array, ...]  # per stage [periods of demand that its stock covers, chain]
    mixes: tuple[Array, ...]  # per stage [r, time + 2, chain]; the extra two give P(X > 0) and E[X]
    finishing: Array  # [time, chain]


class StageLevels(NamedTuple):
    """Level vectors share their upstream parts, which form a tree with one layer per stage."""

    node_parent: Array  # [node]
    node_level: Array  # [node]
    parent: Array  # [option]: its node in the layer above
    level: Array  # [option]
    echelon: Array  # [option]: its level here plus those downstream


class Supply(NamedTuple):
    """Σ over terms of mix · shortfall is P(service + finishing = time, q > 0), for each channel.

    The channels are known quantities, or else that chance and the same weighted by q. Left as
    factors, the tables are smaller, and costs can be mixed before they meet the options.
    """

    mix: Array  # [term, time + 1, chain]: the extra row gives P(X > 0)
    shortfall: Array  # [option, term, channel, chain]
    on_hand: Array  # [stage, option, chain]
    credit: Array  # [option, signal, chain]: lot-periods of service time saved over the twin


def supply(
    chain: Chain,
    stages: tuple[StageLevels, ...],
    twin: Array,
    quantities: Array | None,
    widths: tuple[int, ...],
) -> Supply:
    """Tables for each of `quantities`, or mixed over them if that is None.

    `twin` gives, for an option with unlimited stages, the finite option whose stock it is charged.
    `widths` are one more than each stage's highest echelon level.
    """
    demand = (
        chain.need if chain.arrivals is None else _compound(chain.arrivals, chain.need, widths[0])
    )
    first = jnp.pad(demand, [(0, widths[0] - len(demand)), (0, 0)])
    later = _powers(sums_before(first) + first, demand, max(map(len, chain.exposures)) - 1)
    within = jnp.concatenate([jnp.ones_like(later[:1]), later])  # [r, e, chain]: P(D(r) ≤ e)
    covered, whole = _covered(chain, within, demand, quantities)

    backlog, shortfalls, on_hand = None, [], []
    for j, (stage, width) in enumerate(zip(stages, widths, strict=True)):
        exposure = chain.exposures[j]
        reach = covered[:width, None, : len(chain.mixes[j])]
        owed = weighted_sum(exposure, within[: len(exposure), :width])[:, None]
        if backlog is not None:
            reach, owed = convolve(reach, backlog[:, :, None, None]), convolve(owed, backlog)
        shortfalls.append(_shortfall(reach, whole, stage, quantities))
        on_hand.append(sums_before(owed).at[stage.level[twin], stage.parent[twin]].get(mode="clip"))
        if j + 1 < len(stages):
            backlog = _backlog(owed, stage, widths[j + 1])

    # The first term is a project that is served at once, and the others correct it.
    at_once = jnp.broadcast_to(whole, (len(twin), 1, *whole.shape))
    shortfall = jnp.concatenate([at_once, *shortfalls], axis=1)
    mixes = (jnp.pad(chain.finishing, [(0, 2), (0, 0)])[None], *chain.mixes)
    lanes = max(mix.shape[2] for mix in mixes)
    mix = jnp.concatenate([jnp.broadcast_to(mix, (*mix.shape[:2], lanes)) for mix in mixes])
    lots = (
        shortfall[:, :, 1:]
        if quantities is None
        else shortfall * quantities[:, None].astype(whole.dtype)
    )
    served = weighted_sum(mix[:, -1], jnp.moveaxis(lots, 1, 0))
    return Supply(mix[:, :-1], shortfall, jnp.stack(on_hand), served[twin] - served)


def _compound(counts: Array, each: Array, width: int) -> Array:
    """The total of a random number of quantities, by Horner's rule."""

    def add_one(total: Array, chance: Array) -> tuple[Array, None]:
        return convolve(total, each).at[0].add(chance), None

    return lax.scan(add_one, jnp.zeros((width, each.shape[1]), each.dtype), counts, reverse=True)[0]


def _powers(start: Array, demand: Array, count: int) -> Array:
    """`start` after 0, 1, … count − 1 more periods of demand."""

    def add_period(before: Array, _: None) -> tuple[Array, Array]:
        after = convolve(before, demand)
        return after, after

    return jnp.concatenate([start[None], lax.scan(add_period, start, length=count - 1)[1]])


def _covered(
    chain: Chain, within: Array, demand: Array, quantities: Array | None
) -> tuple[Array, Array]:
    """P(q + a + D(r) ≤ e, q > 0) as [e, r, channel, chain], and its limit for large e.

    The channels are that chance and the same weighted by q. For known quantities q is left out.
    """
    periods, width, chains = within.shape
    dtype, idle = within.dtype, chain.need[0]
    level = jnp.arange(width, dtype=dtype)[:, None]
    if chain.ahead is None and quantities is None:
        # q is one of r + 1 like periods of demand, so no convolution with q is needed.
        before, after = jnp.moveaxis(within[:-1], 0, 1), jnp.moveaxis(within[1:], 0, 1)
        share = jnp.arange(1, periods, dtype=dtype)[:, None]
        lots = (level[:, None] * after - sums_before(after)) / share
        whole = jnp.stack([jnp.ones_like(idle), chain.need_mean / (1 - idle)])
        return jnp.stack([after - idle * before, lots], axis=2) * (1 / (1 - idle)), whole

    start = (
        within[0]
        if chain.ahead is None
        else convolve(within[0], _compound(chain.ahead, chain.need, width))
    )
    if quantities is None:
        size = jnp.arange(len(chain.need), dtype=dtype)[:, None]
        own = jnp.stack([jnp.minimum(size, 1) * chain.need, size * chain.need], axis=1)
        start, whole = convolve(start[:, None], own), jnp.stack([1 - idle, chain.need_mean])
    else:
        start, whole = (
            start[:, None],
            jnp.broadcast_to(quantities[:, None] > 0, (len(quantities), chains)),
        )
    return jnp.moveaxis(_powers(start, demand, periods - 1), 0, 1), whole.astype(dtype)


def _shortfall(reach: Array, whole: Array, stage: StageLevels, quantities: Array | None) -> Array:
    """What each option's echelon level fails to cover, as [option, r, channel, chain]."""

    def of_option(echelon: Array, parent: Array) -> Array:
        if quantities is None:
            short = whole - reach[echelon, parent]
        else:
            left = echelon - quantities
            met = jnp.where(left[:, None, None] >= 0, reach[left, parent, :, 0], 0)
            short = whole * (1 - jnp.moveaxis(met, 0, 1))
        return jnp.where(echelon == UNLIMITED, 0, short)

    return jax.vmap(of_option)(stage.echelon, stage.parent)


def _backlog(owed: Array, stage: StageLevels, width: int) -> Array:
    """The chances of (N − S)+ as [lots, node, chain], from the distribution function of N."""
    at_most = owed[jnp.arange(width)[:, None] + stage.node_level, stage.node_parent]
    at_most = jnp.where(stage.node_level[:, None] == UNLIMITED, 1, at_most)
    return jnp.diff(at_most, axis=0, prepend=jnp.zeros_like(at_most[:1]))
