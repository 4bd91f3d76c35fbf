"""The crashing policy: the paper's equations 1 to 3, backwards over periods behind plan.

`outcomes` is the paper's G_i, a project's mean cost from some moment on, for each number of periods
behind (δ′) at that moment. It is either one column, the total, or the five named below. The first
state is the furthest that a task can be ahead. A project can end further ahead than that, so the
outcomes `after` a task have one more state in front for each period that can be crashed.

The search gives the steps one more axis at the end, `*label`, and they broadcast over it. `vmap`
would move that axis to the front, where a CPU is several times slower.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from pdsc_jax.kernels.primitives import (
    least_of,
    repeat,
    rounding,
    row,
    sums_before,
    sums_from,
    window,
)

WAITING, CRASHING, PENALTY, ON_TIME, LATENESS = range(5)

Outcomes = Float[Array, "behind outcome *label"]
After = Float[Array, "ended outcome *label"]


class Step(NamedTuple):
    """One material arrives, the task is crashed, and then the next task's buffer passes."""

    crash_cost: Float[Array, "..."]  # C_i(z) for each z, infinite past the most, Z_i
    buffer: Int[Array, "..."]


class Delay(NamedTuple):
    """What one material does to a project, in each state."""

    later: Float[Array, "..."]  # P(Δ > δ′)
    waiting: Float[Array, "..."]  # E[W((δ′ − Δ)+)], in money


class Ending(NamedTuple):
    penalty: Float[Array, "entry"]  # money for each period late; the last entry repeats
    late_fee: Float[Array, ""]  # charged once if late at all; only the search sets it
    overrun: Int[Array, ""]  # periods late if the last task starts in the first state, uncrashed


def first_entries(entries: Float[Array, "entry"], periods: Int[Array, "n"]) -> Float[Array, "n"]:
    """The sum of the first `periods` entries of a cost list, such as Π, or W of equation 8."""
    last = len(entries) - 1
    repeated = entries[last] * jnp.maximum(periods - last, 0).astype(entries.dtype)
    return repeated + sums_before(entries)[jnp.clip(periods, 0, last)] if last else repeated


def at_the_end(ending: Ending, states: int, most_crashed: int) -> After:
    """The five outcomes once the last task has ended: Π of equation 1."""
    late = jnp.maximum(jnp.arange(-most_crashed, states) + ending.overrun, 0)
    penalty = first_entries(ending.penalty, late) + jnp.where(late > 0, ending.late_fee, 0)
    nothing = jnp.zeros_like(penalty)
    return jnp.stack([nothing, nothing, penalty, late == 0, late], axis=1, dtype=penalty.dtype)


def before_delay(outcomes: Outcomes, delay: Delay) -> Float[Array, "behind outcome ..."]:
    """E[W((δ′ − Δ)+)] + E[G(max(δ′, Δ))]: the two expectations of equation 2.

    The second is G(δ′), and each rise of G beyond δ′ times the chance that Δ passes it.
    """
    rise = jnp.concatenate([outcomes[1:], outcomes[-1:]]) - outcomes
    held_up = sums_from(delay.later[:, None] * rise)
    return outcomes + held_up + _only(WAITING, delay.waiting, outcomes)


def before_crashing(
    after: After, crash_cost: Float[Array, "choice *#label"]
) -> tuple[Outcomes, Int[Array, "behind *label"]]:
    """min over z of C(z) + G(δ′ − z), as in equation 2, and the least z that gives it."""
    most, total = len(crash_cost) - 1, total_of(after)
    states = len(after) - most

    def crashed(z: Array | int) -> Array:
        return row(crash_cost, z)[None] + window(total, most - z, states)

    least = least_of(most + 1, most + 1, crashed, total[most:])
    enough = least + jnp.abs(least) * max(1e-12, rounding(least))
    periods = least_of(
        most + 1,
        most + 1,
        lambda z: jnp.where(crashed(z) <= enough, z, most).astype(least.dtype),
        least,
    ).astype(int)
    if after.shape[1] == 1:
        return least[:, None], periods

    if after.ndim == 2:  # for a lone label it is quicker to look the rows up
        outcomes = after.at[jnp.arange(most, most + states) - periods].get(mode="promise_in_bounds")
        return outcomes + _only(
            CRASHING, crash_cost.at[periods].get(mode="promise_in_bounds"), after
        ), periods

    def taking(z: Array | int, found: Array) -> Array:
        outcomes = window(after, most - z, states) + _only(
            CRASHING, row(crash_cost, z)[None], after
        )
        return jnp.where((periods == z)[:, None], outcomes, found)

    return repeat(most + 1, most + 1, taking, after[most:]), periods


def before_buffer(outcomes: Outcomes, buffer: Int[Array, "*#label"], most_crashed: int) -> After:
    """Idle time makes up for that many periods, but no task starts before the first state."""
    ended = jnp.arange(-most_crashed, len(outcomes)).reshape(-1, *[1] * (outcomes.ndim - 1))
    if buffer.size == 1:  # whole rows move
        return outcomes.at[jnp.maximum(ended.ravel() - buffer.ravel(), 0)].get(
            mode="promise_in_bounds"
        )
    return jnp.take_along_axis(outcomes, jnp.maximum(ended - buffer, 0), 0, "promise_in_bounds")


def before_step(outcomes: Outcomes, step: Step) -> Outcomes:
    """From the arrival of the next step's material back to that of this one's."""
    after = before_buffer(outcomes, step.buffer, len(step.crash_cost) - 1)
    return before_crashing(after, step.crash_cost)[0]


def backward(
    steps: Step, delays: Delay | None, ending: Ending, states: int
) -> tuple[Outcomes, Int[Array, "step behind"]]:
    """G before the first of `steps`, and each step's crashing. Equations 1 to 3 as one scan."""
    most = steps.crash_cost.shape[1] - 1

    def step_back(
        later: tuple[Array, Array], now: tuple[Array, Array, Delay | None]
    ) -> tuple[tuple[Array, Array], Array]:
        crash_cost, earlier_buffer, delay = now
        outcomes, periods = before_crashing(later[0], crash_cost)
        outcomes = outcomes if delay is None else before_delay(outcomes, delay)
        return (before_buffer(outcomes, earlier_buffer, most), outcomes), periods

    end = at_the_end(ending, states, most)
    each = steps.crash_cost, jnp.roll(steps.buffer, 1), delays
    (_, outcomes), policy = lax.scan(step_back, (end, end[most:]), each, reverse=True)
    return outcomes, policy


class Course(NamedTuple):
    """Where the best policy leads."""

    crash: Int[Array, "step behind"]
    deciding: Float[Array, "step behind"]  # the chance of each state when the task is crashed
    ended: Float[Array, "ended"]  # the chance of each state at the end


def follow(steps: Step, delays: Delay, ending: Ending, start: Int[Array, ""]) -> Course:
    """The best policy, followed forwards from the state `start`."""
    states, most = delays.later.shape[1], steps.crash_cost.shape[1] - 1
    policy = backward(steps, delays, ending, states)[1]

    def advance(
        chances: Array, now: tuple[Array, Array, Array]
    ) -> tuple[Array, tuple[Array, Array]]:
        later, periods, buffer = now
        arrives = jnp.append(jnp.ones_like(later[:1]), later[:-1]) - later
        deciding = chances * (1 - later) + arrives * sums_before(chances)
        crashed = jnp.arange(most + 1)[:, None]
        source = jnp.arange(-most, states) + crashed  # the state that each length leads here from
        taken = jnp.take(periods, source, mode="clip") == crashed
        arriving = jnp.where(
            taken & (source >= 0) & (source < states), jnp.take(deciding, source, mode="clip"), 0
        )
        ended = arriving.sum(axis=0)
        gained = jnp.minimum(buffer, states)
        moved = window(jnp.pad(ended, (0, states)), most + gained, states)
        ahead = row(sums_before(jnp.pad(ended, (0, 1))), most + gained)
        return moved + jnp.where(jnp.arange(states) == 0, ahead, 0), (deciding, ended)

    first = (jnp.arange(states) == start).astype(delays.later.dtype)
    deciding, ended = lax.scan(advance, first, (delays.later, policy, steps.buffer))[1]
    return Course(policy, deciding, ended[-1])


def total_of(outcomes: Float[Array, "n outcome *label"]) -> Float[Array, "n *label"]:
    return reduce(jnp.add, (outcomes[:, i] for i in range(min(outcomes.shape[1], ON_TIME))))


def _only(outcome: int, money: Array, like: Array) -> Array:
    """`money` in one column of the outcomes."""
    column = (np.arange(5) == outcome).reshape(5, *[1] * (like.ndim - 2))
    return money[:, None] if like.shape[1] == 1 else jnp.where(column, money[:, None], 0)
