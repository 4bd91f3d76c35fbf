"""The crashing policy: the paper's equations 1 to 3, backwards over periods behind plan.

`outcomes` is the paper's G_i, a project's mean cost from some moment on, for each number of periods
behind (δ′) at that moment. It is either one column, the total, or the five named below. The first
state is the furthest that a task can be ahead. A project can end further ahead than that, so the
outcomes `after` a task have one more state in front for each period that can be crashed.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from pdsc_jax.kernels.primitives import rounding, row, stored, sums_before, window

WAITING, CRASHING, PENALTY, ON_TIME, LATENESS = range(5)
_FEW_CHOICES = 8  # up to here, the lengths of crashing are written out one by one

Outcomes = Float[Array, "behind outcome"]
After = Float[Array, "ended outcome"]


class Step(NamedTuple):
    """One material arrives, the task is crashed, and then the next task's buffer passes."""

    crash_cost: Float[Array, "*step choice"]  # C_i(z), infinite past the most, Z_i
    buffer: Int[Array, "*step"]


class Delay(NamedTuple):
    """What one material does to a project, in each state."""

    later: Float[Array, "*step behind"]  # P(Δ > δ′)
    waiting: Float[Array, "*step behind"]  # E[W((δ′ − Δ)+)], in money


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


def before_delay(outcomes: Outcomes, delay: Delay) -> Outcomes:
    """E[W((δ′ − Δ)+)] + E[G(max(δ′, Δ))]: the two expectations of equation 2."""
    rise = stored(delay.later[:-1, None] * (outcomes[1:] - outcomes[:-1]))
    rise = jnp.concatenate([jnp.zeros_like(rise[:1]), rise])
    return outcomes + sums_before(rise, reverse=True) + _only(WAITING, delay.waiting, outcomes)


def before_crashing(
    after: After, crash_cost: Float[Array, "choice"]
) -> tuple[Outcomes, Int[Array, "behind"]]:
    """min over z of C(z) + G(δ′ − z), as in equation 2, and the least z that gives it."""
    most = len(crash_cost) - 1
    states, total = len(after) - most, stored(total_of(after))
    crashed = jnp.arange(most + 1)[:, None]
    if most < _FEW_CHOICES:
        costs = [crash_cost[z] + total[most - z :][:states] for z in range(most + 1)]
        least = reduce(jnp.minimum, costs)
        enough = least + jnp.abs(least) * max(1e-12, rounding(least))
        periods = reduce(
            jnp.minimum, (jnp.where(cost <= enough, z, most) for z, cost in enumerate(costs))
        )
    else:
        table = crash_cost[:, None] + total[most - crashed + jnp.arange(states)]
        least = table.min(axis=0)
        enough = least + jnp.abs(least) * max(1e-12, rounding(least))
        periods = jnp.where(table <= enough, crashed, most).min(axis=0)
    if after.shape[1] == 1:
        return least[:, None], periods
    periods = stored(periods)
    outcomes = after.at[jnp.arange(most, most + states) - periods].get(mode="promise_in_bounds")
    paid = crash_cost.at[periods].get(mode="promise_in_bounds")
    return outcomes + _only(CRASHING, paid, outcomes), periods


def before_buffer(outcomes: Outcomes, buffer: Int[Array, ""], most_crashed: int) -> After:
    """Idle time makes up for that many periods, but no task starts before the first state."""
    state = jnp.maximum(jnp.arange(-most_crashed, len(outcomes)) - buffer, 0)
    return outcomes.at[state].get(mode="promise_in_bounds")


def before_step(outcomes: Outcomes, step: Step) -> tuple[Outcomes, Int[Array, "behind"]]:
    """From the arrival of the next step's material back to that of this one's."""
    return before_crashing(
        before_buffer(outcomes, step.buffer, len(step.crash_cost) - 1), step.crash_cost
    )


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


def total_of(outcomes: Float[Array, "n outcome"]) -> Float[Array, "n"]:
    return reduce(jnp.add, (outcomes[:, i] for i in range(min(outcomes.shape[1], ON_TIME))))


def _only(outcome: int, money: Array, like: Array) -> Array:
    """`money` in one column of the outcomes."""
    return (
        money[:, None]
        if like.shape[1] == 1
        else jnp.where(np.arange(5) == outcome, money[:, None], 0)
    )
