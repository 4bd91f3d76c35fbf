"""Dropping the options that are in no best plan. All that this asks of a firm is `bounds`.

A *box* allows each material some of its options. Take the greatest of each figure over them, and
the least. The slopes between those two ends lie between `flat` and `steep`. So putting option o in
the place of r changes the total by at least

    (x_o − x_r)+ · flat − (x_o − x_r)− · steep

whatever the other materials take. If that is above 0, o can go. The r that are tried are the
*replies*, the options with the least x · flat and x · steep. Fewer options bring the ends closer,
so this is repeated. From either end, the same slopes also bound the total of every plan in the box.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels.firm import Firm, Options, Table
from pdsc_jax.kernels.kinds import FULL, LEAN, Bounds, Ends
from pdsc_jax.kernels.lanes import least_of_all
from pdsc_jax.kernels.primitives import inner, least, mapped, rows_of, stored, taken, total
from pdsc_jax.tolerances import EQUAL

_NONE = 1e300  # the score of an option that is not allowed


class Box(NamedTuple):
    """A material's options are in the order in which ties are settled: the least stock first."""

    span: Int[Array, "..."]  # [2, material]: the first option and the last, which may cross
    # [option, material], among those. It is None if the options are *nested*: no figure rises from
    # one to the next, as with one stage. All that the rule then leaves lies between the replies.
    alive: Bool[Array, "..."] | None


class Contest(NamedTuple):
    ceiling: Float[Array, "..."]  # dearer plans are of no use
    targeted: Bool[Array, "..."]  # a cheaper plan may miss the target, and so beats no other
    fees: Float[Array, "..."] | None  # [type]: for each project that ends late


class Narrowed(NamedTuple):
    box: Box
    settled: Bool[Array, "..."]  # another round would drop nothing
    bound: Float[Array, "..."]  # on the totals in the box; exact if it came with one plan
    on_time: Float[Array, "..."] | None  # [type]: the most that a plan in the box can reach
    reply: Int[Array, "..."]  # a good plan
    at_stake: Float[Array, "..."]  # [material]: the money between its two ends
    rounds: Int[Array, "..."] | int = 1  # that were taken


def narrow(
    first: Options,
    firm: Firm,
    box: Box,
    contest: Contest | None,
    table: Table,
    *,
    rounds: int,
    chunk: int,
) -> Narrowed:
    """Until nothing drops, or for that many `rounds`. Options are scored a `chunk` at a time."""

    def again(now: tuple[Array, Narrowed]) -> tuple[Array, Narrowed]:
        turn, (box, _, bound, *_) = now
        if box.alive is None or contest is None:
            found = _between_replies(first, firm, box, table, chunk)
        else:
            found = _unbeaten(first, firm, box, contest, table, chunk)
        spans = found.box.span
        done = found.settled | (least(spans[0] - spans[1]) >= 0) | (least(spans[1] - spans[0]) < 0)
        found = found._replace(bound=jnp.maximum(found.bound, bound), rounds=turn + 1)
        return jnp.where(least_of_all(done.astype(int)) > 0, rounds, turn + 1), found

    on_time = None if box.alive is None else jnp.ones(len(firm.types))
    nothing, turn = jnp.zeros(len(first)), jnp.array(0)
    start = Narrowed(box, jnp.array(False), jnp.array(-_NONE), on_time, box.span[0], nothing, turn)
    return lax.while_loop(lambda now: now[0] < rounds, again, (turn, start))[1]


def _between_replies(first: Options, firm: Firm, box: Box, table: Table, chunk: int) -> Narrowed:
    ends = rows_of(table, first + box.span)
    bounds = firm.bounds(ends, None)
    lowest, highest = least_of_all(box.span[0]), -least_of_all(-box.span[1])
    equal = _equal(bounds)

    def reply_to(slopes: Array) -> tuple[Array, Array]:
        """From the top down, the last that ties with the best so far is the first of the best."""

        def lower(now: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            top, best, reply = now
            options = jnp.maximum(top - jnp.arange(chunk, dtype=top.dtype)[:, None], lowest)
            rows, places = taken(table, first + options), stored(options.astype(table.dtype))
            scores = _scores(rows, slopes)
            scores = jnp.where((places >= span[0]) & (places <= span[1]), scores, _NONE)
            best = stored(jnp.minimum(best, least(scores)))
            tied = least(jnp.where(scores <= best + equal, places, _NONE))
            return top - chunk, best, jnp.minimum(reply, tied)

        start = highest, jnp.full(len(first), _NONE / 2), span[1]
        return lax.while_loop(lambda now: (now[0] >= lowest).any(), lower, start)[1:]

    span = stored(box.span.astype(table.dtype))
    scores, replies = mapped(reply_to, bounds.slopes)
    replies = jnp.stack([replies[LEAN], jnp.maximum(*replies)]).astype(box.span.dtype)
    settled = least(least((replies == box.span).astype(int))) > 0
    bound = -least(-_totals(bounds, ends, scores))
    return Narrowed(
        Box(replies, None), settled, bound, None, replies[FULL], _at_stake(bounds, ends)
    )


def _unbeaten(
    first: Options, firm: Firm, box: Box, contest: Contest, table: Table, chunk: int
) -> Narrowed:
    assert box.alive is not None
    options = jnp.arange(len(box.alive), dtype=box.span.dtype)[:, None]
    allowed = box.alive & (options >= box.span[0]) & (options <= box.span[1])
    rows = taken(table, jnp.minimum(first + options, len(table) - 1))

    def by_chunks(step: Callable[..., Any], start: Array) -> Any:
        parts = (part.reshape(-1, chunk, *part.shape[1:]) for part in (rows, allowed))
        return lax.scan(lambda so_far, now: step(so_far, *now), start, tuple(parts))

    def widen(ends: Ends, rows: Array, allowed: Array) -> tuple[Ends, None]:
        low, high = (least(jnp.where(allowed[..., None], x, _NONE)) for x in (rows, -rows))
        return jnp.stack([jnp.maximum(ends[LEAN], -high), jnp.minimum(ends[FULL], low)]), None

    # An empty box keeps the ends of some option, so that nothing overflows.
    ends = by_chunks(
        widen, rows_of(table, first + jnp.stack([jnp.minimum(*box.span).clip(0)] * 2))
    )[0]
    bounds = firm.bounds(ends, contest.fees)
    equal, (flat, steep) = _equal(bounds), bounds.slopes
    scores = jnp.stack([jnp.where(allowed, _scores(rows, g), _NONE) for g in (flat, steep)], axis=1)
    best = least(scores)
    replies = _first(scores <= best + equal).astype(options.dtype)
    totals = _totals(bounds, ends, best)
    bound, replied = -least(-totals), rows_of(table, first + replies)

    def excess(_: Array, rows: Array, allowed: Array) -> tuple[Array, Array]:
        more = rows[:, None] - replied
        return _, total(jnp.moveaxis(jnp.minimum(more * flat, more * steep), -1, 0))

    extra = by_chunks(excess, bound)[1].reshape(scores.shape)
    tie = jnp.where(options[:, None] > replies, -equal, 0)
    beaten = extra > jnp.where(contest.targeted, contest.ceiling - bound + equal, tie)
    beaten &= options[:, None] != replies
    # The replies could beat one another, so the second counts only if the first leaves it.
    stands = _first((options == replies[FULL]) & ~beaten[:, LEAN]) < len(options)
    too_dear = scores - best > contest.ceiling + equal - totals[:, None]
    kept = allowed & ~(
        beaten[:, LEAN] | (beaten[:, FULL] & stands) | too_dear[:, 0] | too_dear[:, 1]
    )
    span = jnp.stack([_first(kept), len(options) - 1 - _first(kept[::-1])]).astype(options.dtype)
    settled = least(_first(kept != allowed)) == len(options)
    stake = _at_stake(bounds, ends)
    return Narrowed(Box(span, kept), settled, bound, bounds.on_time, replies[FULL], stake)


def _scores(rows: Float[Array, "option material figure"], slopes: Array) -> Array:
    scores: Array = stored(inner(rows, slopes))
    return scores


def _totals(bounds: Bounds, ends: Ends, best: Float[Array, "2 material"]) -> Float[Array, "2"]:
    """Lower bounds: from the full end by the flat slopes, and from the lean end by the steep."""
    at_other_end = total(jnp.moveaxis(ends[::-1] * bounds.slopes, -1, 0))
    return bounds.cost[::-1] + total((best - at_other_end).T)


def _equal(bounds: Bounds) -> Float[Array, ""]:
    return EQUAL * jnp.maximum(least(jnp.abs(bounds.cost)), 1)


def _at_stake(bounds: Bounds, ends: Ends) -> Float[Array, "material"]:
    return total(jnp.abs((ends[LEAN] - ends[FULL]) * bounds.slopes[FULL]).T)


def _first(wanted: Array) -> Array:
    """Along the first axis. Its length, if none is."""
    places = jnp.arange(len(wanted), dtype=float).reshape(-1, *[1] * (wanted.ndim - 1))
    return least(jnp.where(wanted, places, len(wanted)))
