"""The crashing policy: the paper's equations 1 to 3, over the periods b behind plan.

The cost to go, G_i, is carried back as its *rises* G(k + 1) − G(k), and the chances go forward as
P(b > k), so neither pass needs a running sum. State 0 is the furthest that a task can start ahead.
It can end further ahead, so what lies `after` a task starts earlier by the most it can be crashed.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from pdsc_jax.kernels.primitives import (
    Index,
    joined,
    padded,
    repeat,
    rounding,
    row,
    stored,
    sums_before,
    taken,
    total,
    window,
)

After = Float[Array, "ended"]


class Steps(NamedTuple):
    """In each, a buffer passes, one material arrives, and a task may be crashed."""

    buffer: Int[Array, "..."] | None
    crash_cost: Float[Array, "..."]  # C_i(z) for z = 1, 2, …, and infinite past the most
    crash_scale: Float[Array, "..."]


class Delays(NamedTuple):
    """What each step's material does to a project that is k behind."""

    later: Float[Array, "..."]  # P(Δ > k)
    waiting: Float[Array, "..."] | None  # the rise in E[W((b − Δ)+)] from k to k + 1


class Ending(NamedTuple):
    penalty: Float[Array, "..."]  # money for each period late; the last entry repeats
    late_fee: Float[Array, "..."] | None  # for ending late at all; only the search sets it
    overrun: Int[Array, "..."]  # periods late for a project that ends in state 0


class Schedule(NamedTuple):
    steps: Steps
    ending: Ending
    start: Int[Array, "..."]  # the first state

    @property
    def most(self) -> int:
        """The periods by which a task may be crashed."""
        return self.steps.crash_cost.shape[-1]


class Policy(NamedTuple):
    cost: Float[Array, ""]  # from the start, but for what waiting costs in state 0
    rises: Float[Array, "step k"]  # of the cost to go, once the material is there
    periods: Float[Array, "step state"]  # to crash
    paid: Float[Array, "step state"]  # for that


class Course(NamedTuple):
    """P(b > k) along the way."""

    arriving: Float[Array, "step k"]  # when the material is needed
    deciding: Float[Array, "step k"]  # once it is there
    ended: After


def backward(schedule: Schedule, delays: Delays) -> Policy:
    """Equations 1 to 3 as one scan."""
    most, count = schedule.most, delays.later.shape[1]

    def step_back(after: After, now: tuple[Steps, Delays]) -> tuple[After, Policy]:
        step, delay = now
        change, periods, paid = best_crashing(after, crash_costs(step))
        rises = stored(after[most:] + change[1:] - change[:-1])
        cost = change[0] + total(rises * delay.later)
        return before_step(rises, step, delay), Policy(cost, rises, periods, paid)

    penalty, after = at_the_end(schedule.ending, most, count)
    first, policy = lax.scan(step_back, after, (schedule.steps, delays), reverse=True)
    at_start = total(jnp.where(jnp.arange(count) < schedule.start, first[most:], 0))
    return policy._replace(cost=penalty + total(policy.cost) + at_start)


def forward(schedule: Schedule, later: Float[Array, "step k"], periods: Array) -> Course:
    """Where crashing by those `periods` leads."""
    most, count = schedule.most, later.shape[1]

    def advance(after: After, now: tuple[Steps, Array, Array]) -> tuple[After, tuple[Array, Array]]:
        step, later, periods = now
        arriving = past_buffer(after, step)
        deciding = stored(arriving + later * (1 - arriving))
        beyond = joined(jnp.ones(most + 1, later.dtype), deciding, jnp.zeros(most, later.dtype))
        crashed = padded(periods, most, most - 1)

        def stays_beyond(turn: Index, chances: After) -> After:
            """Adds those in state k + 1 + `turn` that are crashed by at most `turn` periods."""
            size = most + count
            here = window(beyond, turn + 1, size) - window(beyond, turn + 2, size)
            return chances + jnp.where(window(crashed, turn + 1, size) <= turn, here, 0)

        return repeat(most, stays_beyond, beyond[most + 1 :]), (arriving, deciding)

    first = (jnp.arange(-most, count) < schedule.start).astype(later.dtype)
    ended, each = lax.scan(advance, first, (schedule.steps, later, periods))
    return Course(*each, ended)


def crash_costs(step: Steps) -> Float[Array, "most"]:
    return jnp.where(step.crash_cost < jnp.inf, step.crash_cost * step.crash_scale, jnp.inf)


def best_crashing(after: After, costs: Float[Array, "most"]) -> tuple[Array, Array, Array]:
    """For each state: min over z of C(z) + G(b − z) − G(b), the least z that gives it, and C(z)."""
    most = len(costs)
    states, noise = len(after) - most + 1, max(1e-12, rounding(after))

    def one_more(turn: Index, best: tuple[Array, ...]) -> tuple[Array, ...]:
        saved, cost = best[0] + window(after, most - 1 - turn, states), row(costs, turn)
        better = cost - saved < best[1] - noise * saved
        new = cost - saved, turn + 1, cost
        return saved, *(jnp.where(better, *pair) for pair in zip(new, best[1:], strict=True))

    none: tuple[Array, ...] = (jnp.zeros(states, after.dtype),) * 4
    _, change, periods, paid = repeat(most, one_more, none)
    return stored(change), periods, paid


def before_step(rises: Float[Array, "k"], step: Steps, delay: Delays) -> After:
    """Back through the two expectations of equation 2, and then the buffer."""
    most, count = len(step.crash_cost), len(rises)
    rises = rises * (1 - delay.later)
    if delay.waiting is not None:
        rises += delay.waiting
    if step.buffer is None:
        return padded(rises, most)
    return window(
        padded(rises, most + count), count - jnp.minimum(step.buffer, count), most + count
    )


def past_buffer(beyond: After, step: Steps) -> Float[Array, "k"]:
    most = len(step.crash_cost)
    count = len(beyond) - most
    if step.buffer is None:
        return beyond[most:]
    return window(padded(beyond, 0, count), most + jnp.minimum(step.buffer, count), count)


def at_the_end(ending: Ending, most: int, count: int) -> tuple[Float[Array, ""], After]:
    """Π of equation 1, with any fee: in state 0, and its rises."""
    late, last = jnp.arange(-most, count) + ending.overrun, len(ending.penalty) - 1
    entries = taken(ending.penalty, jnp.clip(late, 0, last)) if last else ending.penalty[0]
    cost, rises = first_entries(ending.penalty, ending.overrun), jnp.where(late >= 0, entries, 0)
    if ending.late_fee is None:
        return cost, rises
    fee = ending.late_fee
    return cost + jnp.where(ending.overrun > 0, fee, 0), rises + jnp.where(late == 0, fee, 0)


def lateness_of(schedule: Schedule, ended: After) -> tuple[Array, Array, Array]:
    """The mean penalty, the chance of ending on time, and the mean lateness."""
    ending, most = schedule.ending._replace(late_fee=None), schedule.most
    soonest = ending.overrun - most
    late = jnp.arange(len(ended)) + soonest
    rises = at_the_end(ending, most, len(ended) - most)[1]
    return (
        first_entries(ending.penalty, soonest) + total(rises * ended),
        jnp.where(soonest > 0, 0, 1 - total(jnp.where(late == 0, ended, 0))),
        jnp.maximum(soonest, 0).astype(ended.dtype) + total(jnp.where(late >= 0, ended, 0)),
    )


def first_entries(entries: Float[Array, "entry"], periods: Int[Array, ""]) -> Float[Array, ""]:
    """The sum of the first `periods` entries of a cost list whose last entry repeats."""
    last = len(entries) - 1
    repeated = entries[last] * jnp.maximum(periods - last, 0).astype(entries.dtype)
    return (
        repeated + total(jnp.where(jnp.arange(last) < periods, entries[:-1], 0))
        if last
        else repeated
    )


def slope_ranges(
    schedule: Schedule, lean: Delays, full: Delays
) -> tuple[Float[Array, "2 step k"], Course]:
    """Both passes in intervals, for costs that are not convex: over all delays between two ends,
    the least and the most of each rise, and the most and the least of each P(b > k).
    """
    most, count = schedule.most, lean.later.shape[1]

    def step_back(
        after: Array, now: tuple[Steps, Delays, Delays]
    ) -> tuple[Array, tuple[Array, Array]]:
        step, *delays = now
        costs = crash_costs(step)
        # G(k + 1) − G(k + 1 − z) for each z, at both ends.
        falls = jnp.stack([after[:, most - z : most - z + count] for z in range(most + 1)])
        falls = sums_before(padded(falls, 0, 1))
        # The rise from crashing z in state k to crashing z′ in the next: [z, z′, end, k].
        prices = jnp.minimum(padded(costs, 1), 1e200)
        rises = falls[1:, None] - falls[:-1] + (prices - prices[:, None])[..., None, None]
        rises = jnp.stack([rises.min(axis=2), rises.max(axis=2)]).min(axis=2).max(axis=1).clip(0)
        before = [before_step(rises[end], step, delays[end]) for end in range(2)]
        periods = [best_crashing(after[end], costs)[1] for end in range(2)]
        return jnp.stack(before), (rises, jnp.stack(periods))

    def advance(after: Array, now: tuple[Steps, Array, Array]) -> tuple[Array, tuple[Array, Array]]:
        step, later, periods = now
        arriving = jnp.stack([past_buffer(beyond, step) for beyond in after])
        deciding = arriving + later * (1 - arriving)
        landing = (jnp.arange(count + 1) - periods)[..., None]
        stays = (landing > jnp.arange(-most, count)).astype(later.dtype)  # [end, state, k]
        change = jnp.diff(stays, axis=1)
        chances = jnp.where(change > 0, deciding[..., None], deciding[::-1, :, None])
        return (stays[:, 0] + (change * chances).sum(axis=1)).clip(0, 1), (arriving, deciding)

    after = jnp.stack([at_the_end(schedule.ending, most, count)[1]] * 2)
    rises, periods = lax.scan(step_back, after, (schedule.steps, lean, full), reverse=True)[1]
    first = jnp.stack([jnp.arange(-most, count) < schedule.start] * 2).astype(after.dtype)
    later = jnp.stack([lean.later, full.later], axis=1)
    ended, each = lax.scan(advance, first, (schedule.steps, later, periods))
    arriving, deciding = (table.swapaxes(0, 1) for table in each)
    return rises.swapaxes(0, 1), Course(arriving, deciding, ended)
