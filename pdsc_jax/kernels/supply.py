"""What one stage of a chain holds and serves, at each level from 0 up. Quantities are lots.

With B the backlog of the stage above, a project of quantity q, with a ahead of it in its period,
still waits for the stage while q + a + D(r) + B exceeds the echelon level, where D(r) is the
demand of the r periods not yet replenished. That is convolution, done here. Lead times then only
say how likely each r is, for each service time X of the paper's equation 5.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from pdsc_jax.kernels.primitives import (
    Index,
    convolve,
    delayed,
    repeat,
    row,
    sums_before,
    weighted_sum,
    with_row,
)


class Demand(NamedTuple):
    quantity: Float[Array, "level"]  # the chances of a project's q
    arrivals: Float[Array, "2 projects"]  # of the projects in a period, and of those ahead of one
    most_arrivals: Int[Array, ""]  # later entries of `arrivals` are padding


class Stage(NamedTuple):
    """Entry [r, e] holds for r periods of demand and an echelon level of e."""

    queue: Float[Array, "periods level"]  # P(a + D(r) + B ≤ e)
    served: Float[Array, "periods level"]  # P(q + a + D(r) + B ≤ e, q > 0)
    lots_served: Float[Array, "periods level"]  # the same, weighted by q
    owed: Float[Array, "level"]  # P(N ≤ e), where N = B + the demand over the stage's lead time


def stage(
    backlog: Float[Array, "level"],
    demand: Demand,
    exposure: Float[Array, "periods"],
    longest: Int[Array, ""],
) -> Stage:
    """`backlog` is P(B ≤ e). The stock covers r < `longest` periods with chance `exposure`."""
    lots = jnp.arange(len(backlog), dtype=backlog.dtype)
    period, ahead = _totals(demand)

    def add(_: None, pair: tuple[Array, Array]) -> tuple[None, Array]:
        return None, convolve(pair[0][None], pair[1])[0]

    queue = lax.scan(add, None, (backlog[None], ahead[None]))[1][0]
    own = jnp.stack([jnp.minimum(lots, 1), lots]) * demand.quantity
    served = lax.scan(add, None, (jnp.stack([queue, queue]), own))[1]
    start = jnp.concatenate([jnp.stack([backlog, queue]), served])
    tables = after_periods(start, period, longest, len(exposure))
    return Stage(tables[:, 1], tables[:, 2], tables[:, 3], weighted_sum(exposure, tables[:, 0]))


def after_periods(
    start: Float[Array, "*rows level"],
    period: Float[Array, "level"],
    count: Int[Array, ""] | int,
    most: int,
) -> Float[Array, "periods *rows level"]:
    """`start` with the demand D(r) of r = 0, 1, … `count` − 1 periods added, and then zeros."""

    def add_period(r: Index, found: tuple[Array, Array]) -> tuple[Array, Array]:
        after = convolve(found[0], period)
        return after, with_row(found[1], r + 1, after)

    rows = with_row(jnp.zeros((most, *start.shape), start.dtype), 0, start)
    return repeat(jnp.asarray(count) - 1, most - 1, add_period, (start, rows))[1]


def on_hand(owed: Float[Array, "level"]) -> Float[Array, "level"]:
    """E[(S − N)+] in lots, at each level S, from P(N ≤ e): E[I] of the paper's equation 9."""
    return sums_before(owed)


def normal_at_most(
    points: Float[Array, "lots"], location: Float[Array, ""], scale: Float[Array, ""], tail: float
) -> Float[Array, "lots"]:
    """Φ((point − location) / scale), with an upper tail of less than `tail` cut."""
    above = lax.erfc((points - location) * (0.5**0.5 / scale)) / 2
    return jnp.where(above < tail, 1, 1 - above)


def lone_stage(
    at_most: Float[Array, "level"],
    exposure: Float[Array, "periods"],
    lot_weights: Float[Array, "r"],
) -> tuple[Float[Array, "r level"], Float[Array, "level"], Float[Array, "level"]]:
    """`stage` at a third of the work, for one stage and at most one project a period.

    A project's q is then one of r + 1 like periods of demand, so nothing is convolved with it.
    `at_most` is P(a period's demand ≤ e). Gives `served`, Σ `lot_weights` · `lots_served`, and
    `owed`. The test of the primitives holds it to `stage`.
    """
    idle, count = at_most[0], len(lot_weights)
    period = at_most - delayed(at_most[:-1])
    within = after_periods(at_most, period, count, count)  # P(D(r + 1) ≤ e)
    before = jnp.concatenate([jnp.ones_like(within[:1]), within[:-1]])
    scale = 1 / (1 - idle)
    shares = weighted_sum(lot_weights * scale / jnp.arange(1, count + 1, dtype=idle.dtype), within)
    lots = jnp.arange(len(at_most), dtype=idle.dtype) * shares - sums_before(shares)
    return (within - idle * before) * scale, lots, weighted_sum(exposure[1 : count + 1], within)


def _totals(demand: Demand) -> Float[Array, "2 level"]:
    """The chances of a period's demand and of a, by Horner's rule over the number of projects."""
    nothing = jnp.arange(len(demand.quantity)) == 0

    def add_project(turn: Index, totals: Array) -> Array:
        chances = row(demand.arrivals, demand.most_arrivals - turn, axis=1)
        return convolve(totals, demand.quantity) + jnp.where(nothing, chances[:, None], 0)

    start = jnp.zeros((2, len(nothing)), demand.quantity.dtype)
    return repeat(demand.most_arrivals + 1, demand.arrivals.shape[1], add_project, start)
