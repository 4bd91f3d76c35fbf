"""What one stage of a chain holds and serves, at each level from 0 up. Quantities are lots.

With B the backlog of the stage above, a project of quantity q, with a ahead of it in its period,
still waits for the stage while q + a + D(r) + B exceeds the echelon level, where D(r) is the
demand of the r periods not yet replenished. That is convolution, done here. Lead times then only
say how likely each r is, for each service time X of the paper's equation 5.

With seasons, B and D(r) depend on the period of the year. Without them the year has one period.
"""

from functools import partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Complex, Float, Int

from pdsc_jax.kernels.primitives import (
    FEW,
    Index,
    dot,
    padded,
    row,
    stored,
    sums_before,
    taken,
    total,
    window,
)


class Law(NamedTuple):
    """Distributions, by the values that any of them can take. The work follows their number."""

    values: Int[Array, "..."]  # [chunk, term]
    chances: Float[Array, "..."]  # [chunk, term, *distribution]
    chunks: Int[Array, "..."]  # those in use


class Spectrum(NamedTuple):
    """Distributions of many values, by the Fourier transform over twice the levels."""

    waves: Complex[Array, "..."]  # [*distribution, frequency]


AnyLaw = Law | Spectrum


class Demand(NamedTuple):
    """A *season* here is a stretch of the year in which no type's distribution changes."""

    periods: Int[Array, "..."]  # the values of r that are in use
    season: Int[Array, "..."]  # of each period
    period: AnyLaw  # [season]: a period's demand
    ahead: AnyLaw  # [type, season]: a, times the share of the type's projects that one period has
    quantity: AnyLaw  # [2, type, season or 1]: q where it is above 0, and the same weighted by q


class Stage(NamedTuple):
    """Entry e holds for an echelon level of e."""

    queue: Float[Array, "..."] | None  # [r, type, season or 1, e]: P(a + D(r) + B ≤ e)
    served: Float[Array, "..."]  # [r, 2, type, e]: P(q + a + D(r) + B ≤ e, q > 0), and by lots
    owed: Float[Array, "..."]  # [period, e]: P(N ≤ e), for N = B + the demand over the lead time


class Lone(NamedTuple):
    """Entry e holds for a level of e."""

    short: Float[Array, "..."]  # [k, e]: Σ `short_weights` · P(q + D(r) > e)
    lots: Float[Array, "..."]  # Σ `lot_weights` · the lots served
    on_hand: Float[Array, "..."]  # E[I] of the paper's equation 9
    worst: Float[Array, "..."]  # P(q + D(r) > e) for the last r and the last e


def convolve(signal: Float[Array, "..."], law: AnyLaw, pool: bool = False) -> Float[Array, "..."]:
    """Σ chance · signal[…, e − value], for each distribution. `pool` adds up their last axis."""
    size = signal.shape[-1]
    if isinstance(law, Spectrum):
        waves = jnp.fft.rfft(signal, 2 * size) * law.waves
        return jnp.fft.irfft(waves.sum(axis=-2, keepdims=True) if pool else waves)[..., :size]
    if pool:
        return total(jnp.moveaxis(convolve(signal, law), -2, 0))[..., None, :]
    behind = padded(signal, size, axis=-1)

    def terms(chunk: Index) -> Array:
        return _moved(behind, size - row(law.values, chunk), row(law.chances, chunk), size)

    def add(now: tuple[Array, Array]) -> tuple[Array, Array]:
        chunk, so_far = now
        return chunk + 1, so_far + terms(chunk)

    if len(law.values) == 1:
        return stored(terms(0))
    shape = jnp.broadcast_shapes((*law.chances.shape[2:], 1), signal.shape)
    start = jnp.array(0), jnp.zeros(shape, signal.dtype)
    return lax.while_loop(lambda now: now[0] < law.chunks, add, start)[1]


def _moved(signal: Array, starts: Array, chances: Array, size: int) -> Array:
    """Σ chance · signal[…, start : start + size]."""
    if len(starts) > FEW:
        moved = taken(signal, ..., starts[:, None] + jnp.arange(size))
        return (moved * jnp.moveaxis(chances, 0, -1)[..., None]).sum(axis=-2)
    pairs = zip(starts, chances, strict=True)
    each = (chance[..., None] * window(signal, at, size, signal.ndim - 1) for at, chance in pairs)
    return jnp.asarray(reduce(jnp.add, each))


def stage(
    backlog: Float[Array, "period level"],
    exposure: Float[Array, "r"],
    demand: Demand,
    *,
    seasons: int,
    pooled: bool,
    informed: bool,
) -> Stage:
    """`backlog` is P(B ≤ e). The stock covers r periods with the chance `exposure`.

    The seasons' queues are `pooled` if a project's quantity does not depend on its season.
    """
    if isinstance(period := demand.period, Spectrum):
        period = Spectrum(taken(period.waves, demand.season))
    else:
        period = period._replace(chances=taken(period.chances, ..., demand.season))
    member = (demand.season == jnp.arange(seasons)[:, None]).astype(backlog.dtype)

    def serve(owing: Array) -> tuple[Array | None, Array]:
        queue = convolve(dot(member, owing) if len(owing) > 1 else owing, demand.ahead, pooled)
        return queue if informed else None, convolve(queue, demand.quantity, True)[..., 0, :]

    def add_period(now: tuple[Array, Array, Stage]) -> tuple[Array, Array, Stage]:
        r, owing, so_far = now
        put = partial(
            lax.dynamic_update_index_in_dim, index=r, axis=0, allow_negative_indices=False
        )
        queue, served = jax.tree.map(put, so_far[:2], serve(owing))
        owed = so_far.owed + row(exposure, r) * owing
        return r + 1, jnp.roll(convolve(owing, period), 1, axis=0), Stage(queue, served, owed)

    sizes = jax.eval_shape(serve, backlog)
    queue, served = jax.tree.map(lambda x: jnp.zeros((len(exposure), *x.shape), x.dtype), sizes)
    start = jnp.array(0), backlog, Stage(queue, served, 0 * backlog)
    return lax.while_loop(lambda now: now[0] < demand.periods, add_period, start)[2]


def normal_at_most(
    points: Float[Array, "lots"], location: Float[Array, ""], scale: Float[Array, ""], tail: float
) -> Float[Array, "lots"]:
    """Φ((point − location) / scale), with an upper tail of less than `tail` cut."""
    above = lax.erfc((points - location) * (0.5**0.5 / scale)) / 2
    return stored(jnp.where(above < tail, 1, 1 - above))


def lone_stage(
    at_most: Float[Array, "level"],
    exposure: Float[Array, "r"],
    lot_weights: Float[Array, "r"],
    short_weights: Float[Array, "r k"],
    chunk: int,
) -> Lone:
    """`stage` at an eighth of the work, for one stage and at most one project a period.

    A project's q is then one of r + 1 like periods of demand, so nothing is convolved with it.
    `at_most` is P(a period's demand ≤ e), and `exposure` is for r + 1 periods.
    """
    idle, size = at_most[0], len(at_most)
    within = _sums_of_periods(at_most, len(exposure), min(chunk, size))
    beyond, scale = [1 - chances for chances in within], stored(1 / (1 - idle))

    def weighted(weights: Array, tables: list[Array]) -> Array:
        pairs = zip(stored(weights), tables, strict=True)
        terms = [weight[..., None] * table for weight, table in pairs]
        return stored(jnp.asarray(reduce(jnp.add, terms)))

    shares = weighted(
        lot_weights * scale / jnp.arange(1, len(within) + 1, dtype=idle.dtype), within
    )
    # P(q + D(r) > e) is P(D(r + 1) > e), less the part in which the last period is idle.
    return Lone(
        short=weighted((short_weights - idle * padded(short_weights[1:], 0, 1)) * scale, beyond),
        lots=jnp.arange(size, dtype=idle.dtype) * shares - sums_before(shares),
        on_hand=sums_before(weighted(exposure, within)),
        worst=(beyond[-1][-1] - idle * (beyond[-2][-1] if beyond[1:] else 0)) * scale,
    )


def _sums_of_periods(at_most: Float[Array, "level"], count: int, step: int) -> list[Array]:
    """P(D(r) ≤ e) for r from 1 to `count`, by squares of `step` levels and `step` demands."""
    chances = stored(at_most - padded(at_most[:-1], 1))
    # A demand above a level does not fit in it, which spares nearly half of the squares.
    squares = jnp.asarray(step * np.transpose(np.tril_indices(len(at_most) // step)))
    put = partial(lax.dynamic_update_slice_in_dim, axis=0, allow_negative_indices=False)

    def add_period(before: Array, _: None) -> tuple[Array, Array]:
        def add_square(so_far: Array, first: Array) -> tuple[Array, None]:
            level, demand = step + first[0], first[1]
            starts = level - demand - jnp.arange(step)
            more = _moved(before, starts, window(chances, demand, step), step)
            return put(so_far, window(so_far, level, step) + more, level), None

        return lax.scan(add_square, jnp.zeros_like(before), squares)[0], before

    last, earlier = lax.scan(add_period, padded(at_most, step), length=count - 1)
    return [table[step:] for table in (*earlier, last)]
