"""Service times and stock on hand of a serial chain, for many vectors of levels at once.

With B the backlog of the stage above, a project still waits after k periods if, at the last stage
j whose lead times down to the site add up to k + r, q + a + D(r) + B exceeds the echelon level.
`Chain.mixes` holds the chance of each (k, j, r), so the rest is convolution. Quantities are lots.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from pdsc_jax.kernels.loops import convolve, plain, sums_before, weighted_sum

UNLIMITED = -1


class Bell(NamedTuple):
    """A need whose distribution function is Φ((point − location) / scale) at 0, 1, … lots."""

    location: Array  # [chain]
    scale: Array  # [chain]
    points: Array  # [lots, 1]
    tail: Array  # [1]: a smaller chance of more is moved to the lots before


class Chain(NamedTuple):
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
    """Σ over terms of mix · chance is P(service + finishing = time, q > 0), for each signal.

    Left as factors, the tables are smaller, and costs can be mixed before they meet the options.
    """

    mix: Array  # [term, time + 1, chain]: the extra row gives P(X > 0)
    chance: Array  # [term, option, signal, chain]
    lots: Array  # the same, weighted by q
    on_hand: Array  # [stage, option, chain]
    credit: Array  # [option, signal, chain]: lot-periods of service time saved over the twin


@plain(effort=3)
def supply(
    need: Array | Bell,
    chain: Chain,
    stages: tuple[StageLevels, ...],
    twin: Array,
    quantities: Array | None,
    widths: tuple[int, ...],
) -> Supply:
    """Tables for each of `quantities`, or mixed over them if that is None.

    `need` [lots, chain] is a period's demand, or a project's quantity if there are arrivals.
    `twin` gives, for an option with unlimited stages, the finite option whose stock it is charged.
    `widths` are one more than each stage's highest echelon level.
    """
    need = _tabulated(need) if isinstance(need, Bell) else need
    mean = weighted_sum(jnp.arange(len(need), dtype=need.dtype)[:, None], need)[None]
    need = need[: widths[0]]
    demand = need if chain.arrivals is None else _compound(chain.arrivals, need, widths[0])
    first = jnp.pad(demand, [(0, widths[0] - len(demand)), (0, 0)])
    within = _powers(sums_before(first) + first, demand, max(map(len, chain.exposures)) - 1, ones=1)
    covered, wholes = _covered(need, mean, chain.ahead, within, demand, quantities)

    # The first term is a project that is served at once, and the others correct it.
    terms = [[jnp.broadcast_to(whole, (1, len(twin), *whole.shape))] for whole in wholes]
    backlog, on_hand = None, []
    for j, (stage, width) in enumerate(zip(stages, widths, strict=True)):
        exposure = chain.exposures[j]
        owed = weighted_sum(exposure, within[: len(exposure), :width])[:, None]
        reach = [table[: len(chain.mixes[j]), :width, None] for table in covered]
        if backlog is not None:
            by_level = jnp.moveaxis(jnp.stack(reach), 2, 0)
            reach = list(jnp.moveaxis(convolve(by_level, backlog[:, None, None]), 0, 2))
            owed = convolve(owed, backlog)
        for found, table, whole in zip(terms, reach, wholes, strict=True):
            found.append(_shortfall(table, whole, stage, quantities))
        on_hand.append(sums_before(owed).at[stage.level[twin], stage.parent[twin]].get(mode="clip"))
        if j + 1 < len(stages):
            backlog = _backlog(owed, stage, widths[j + 1])

    chance, *weighted = map(jnp.concatenate, terms)
    lots = weighted[0] if quantities is None else chance * quantities[:, None].astype(chance.dtype)
    mixes = (jnp.pad(chain.finishing, [(0, 2), (0, 0)])[None], *chain.mixes)
    lanes = max(mix.shape[2] for mix in mixes)
    mix = jnp.concatenate([jnp.broadcast_to(mix, (*mix.shape[:2], lanes)) for mix in mixes])
    served = weighted_sum(mix[:, -1], lots)
    return Supply(mix[:, :-1], chance, lots, jnp.stack(on_hand), served[twin] - served)


def _tabulated(bell: Bell) -> Array:
    above = lax.erfc((bell.points - bell.location) / (bell.scale * 2**0.5)) / 2
    above = jnp.where(above < bell.tail, 0, above)
    return jnp.concatenate([1 - above[:1], above[:-1] - above[1:]])


def _compound(counts: Array, each: Array, width: int) -> Array:
    """The total of a random number of quantities, by Horner's rule."""

    def add_one(total: Array, chance: Array) -> tuple[Array, None]:
        return convolve(total, each).at[0].add(chance), None

    return lax.scan(add_one, jnp.zeros((width, each.shape[1]), each.dtype), counts, reverse=True)[0]


def _powers(start: Array, demand: Array, count: int, ones: int = 0) -> Array:
    """`start` after 0, 1, … count − 1 more periods of demand, behind `ones` rows of 1."""

    def add_period(row: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        after = convolve(found[0], demand)
        return after, lax.dynamic_update_index_in_dim(found[1], after, row, 0)

    rows = jnp.ones((ones + count, *start.shape), start.dtype).at[ones].set(start)
    result: Array = lax.fori_loop(ones + 1, ones + count, add_period, (start, rows))[1]
    return result


def _covered(
    need: Array,
    mean: Array,
    ahead: Array | None,
    within: Array,
    demand: Array,
    quantities: Array | None,
) -> tuple[list[Array], list[Array]]:
    """P(q + a + D(r) ≤ e, q > 0) as [r, e, chain], and its limit for large e as [signal, chain].

    Then the same weighted by q, unless quantities are known: in that case q is left out.
    """
    periods, width, chains = within.shape
    dtype, idle = within.dtype, need[:1]
    if ahead is None and quantities is None:
        # q is one of r + 1 like periods of demand, so no convolution with q is needed.
        before, after, scale = within[:-1], within[1:], 1 / (1 - idle)
        level = jnp.arange(width, dtype=dtype)[:, None]
        share = 1 / jnp.arange(1, periods, dtype=dtype)[:, None, None]
        lots = (level * after - sums_before(within, axis=1)[1:]) * share
        covered = [(after - idle * before) * scale, lots * scale]
        return covered, [jnp.ones_like(idle), mean * scale]

    start = within[0]
    if ahead is not None:
        start = convolve(start, _compound(ahead, need, width))
    if quantities is not None:
        needed = jnp.broadcast_to(quantities[:, None] > 0, (len(quantities), chains))
        return [_powers(start, demand, periods - 1)], [needed.astype(dtype)]
    size = jnp.arange(len(need), dtype=dtype)[:, None]
    own = jnp.stack([jnp.minimum(size, 1) * need, size * need], axis=1)
    both = _powers(convolve(start[:, None], own), demand, periods - 1)
    return [both[:, :, 0], both[:, :, 1]], [1 - idle, mean]


def _shortfall(reach: Array, whole: Array, stage: StageLevels, quantities: Array | None) -> Array:
    """What each option's echelon level fails to cover of `reach` [r, e, node, chain]."""
    periods, width, nodes, chains = reach.shape
    left = stage.echelon[:, None] - (0 if quantities is None else quantities)
    row = jnp.arange(periods)[:, None, None] * width + jnp.clip(left, 0, width - 1)
    met = reach.reshape(-1, chains).at[row * nodes + stage.parent[:, None]].get(mode="clip")
    short = whole - (met if quantities is None else jnp.where(left[..., None] < 0, 0, whole * met))
    return jnp.where(stage.echelon[:, None, None] == UNLIMITED, 0, short)


def _backlog(owed: Array, stage: StageLevels, width: int) -> Array:
    """The chances of (N − S)+ as [lots, node, chain], from the distribution function of N."""
    at_most = owed[jnp.arange(width)[:, None] + stage.node_level, stage.node_parent]
    at_most = jnp.where(stage.node_level[:, None] == UNLIMITED, 1, at_most)
    return jnp.diff(at_most, axis=0, prepend=jnp.zeros_like(at_most[:1]))
