"""The crashing policy: a backward DP over periods behind plan, and a forward pass that follows it.

A state is a position on a grid of periods behind. A step is: buffer, one material, crash.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from pdsc_jax.kernels.loops import epsilon, fold, pick, sums_before

WAITING, CRASHING, PENALTY, ON_TIME, LATENESS = range(5)


class Steps(NamedTuple):
    buffer: Array  # [step, scenario]
    crash: Array  # [step, periods, scenario]: the cost of crashing that much, inf if it is too much
    lands: Array | None  # [step, state, lane, scenario]: P(delay = state). The lowest is not read.
    waiting: Array | None  # [step, state, lane, scenario]: the mean cost of entering in that state


class Schedule(NamedTuple):
    steps: Steps
    floor: Array  # [1]: no task starts in a lower state
    penalty: Array  # [state, scenario], for ending in that state
    lateness: Array  # the same


def backward(schedule: Schedule) -> tuple[Array, Array]:
    """The outcomes [state, outcome, lane, scenario] of the best policy, and its crashing."""
    steps, floor, penalty, lateness = schedule
    lanes = [
        (1, 1),
        *(table.shape[-1:] for table in (penalty, lateness, steps.buffer, steps.crash)),
    ]
    lanes += [] if steps.waiting is None else [steps.waiting.shape[2:]]
    ends = jnp.broadcast_arrays(0, 0, penalty, lateness == 0, lateness)
    final = jnp.stack(ends, axis=1, dtype=penalty.dtype)[:, :, None]
    final = jnp.broadcast_to(final, (*final.shape[:2], *jnp.broadcast_shapes(*lanes)))
    outcome = jnp.arange(final.shape[1])[:, None, None]

    def step_back(after: Array, step: Steps) -> tuple[Array, Array]:
        periods = best_crash(after[:, WAITING] + after[:, CRASHING] + after[:, PENALTY], step.crash)
        values = _crashed(after, periods, step.crash)
        if step.lands is not None and step.waiting is not None:
            values = meet(values, step.lands) + jnp.where(
                outcome == WAITING, step.waiting[:, None], 0
            )
        return before_buffer(values, step.buffer, floor), periods

    return lax.scan(step_back, final, steps, reverse=True)


def forward(start: Array, schedule: Schedule, crashed: Array) -> tuple[Array, Array]:
    """Follows a policy from the chances `start` [state, lane, scenario].

    Gives the chances of the final states, and of those in which each step's crashing is decided.
    """
    states = jnp.arange(len(start), dtype=jnp.int32)[:, None, None]
    steps, floor = schedule[:2]
    lane, scenario = np.ogrid[: start.shape[1], : start.shape[2]]

    def moved(chances: Array, to: Array) -> Array:
        return (
            jnp.zeros_like(chances)
            .at[to, lane, scenario]
            .add(chances, mode="clip", wrap_negative_indices=False)
        )

    def advance(chances: Array, given: tuple[Steps, Array]) -> tuple[Array, Array]:
        step, periods = given
        assert step.lands is not None
        entering = moved(chances, jnp.maximum(states - step.buffer, floor))
        later = sums_before(step.lands[::-1])[::-1]
        deciding = entering * (1 - later) + step.lands * sums_before(entering)
        return moved(deciding, jnp.maximum(states - periods, 0)), deciding

    return lax.scan(advance, start, (steps, crashed))


def least_cost(after: Array, crash: Array) -> Array:
    """The cost in each state, with the best crashing, given the cost `after` it."""
    cost = _cost_of_crashing(after, len(crash))
    return fold(jnp.minimum, cost, (crash, jnp.arange(len(crash))), jnp.full_like(after, jnp.inf))


def best_crash(after: Array, crash: Array) -> Array:
    """The least crashing that is as cheap as any, but for rounding."""
    least, cost = least_cost(after, crash), _cost_of_crashing(after, len(crash))
    enough = least + jnp.abs(least) * max(1e-12, 4 * epsilon(after))
    most = jnp.full(after.shape, len(crash) - 1, jnp.int32)
    options = (crash, jnp.arange(len(crash), dtype=jnp.int32))
    return fold(jnp.minimum, lambda z: jnp.where(cost(z) <= enough, z[1], most), options, most)


def meet(values: Array, lands: Array) -> Array:
    """E[values(max(state, delay))] in each state."""

    def lower(
        above: tuple[Array, Array], state: tuple[Array, Array]
    ) -> tuple[tuple[Array, Array], Array]:
        (chance, mean), (value, landing) = above, state
        return (chance + landing, mean + landing * value), (1 - chance) * value + mean

    nothing = jnp.zeros_like(lands[0]), jnp.zeros_like(lands[0] * values[0])
    return lax.scan(lower, nothing, (values, lands), reverse=True)[1]


def before_buffer(values: Array, buffer: Array, floor: Array) -> Array:
    return pick(values, jnp.maximum(jnp.arange(len(values))[:, None] - buffer, floor))


def _crashed(after: Array, periods: Array, crash: Array) -> Array:
    """The outcomes of crashing by `periods`. Trying every length is faster than a gather."""
    shifted = _cost_of_crashing(after, len(crash))
    is_crashing = (jnp.arange(after.shape[1]) == CRASHING)[:, None, None]

    def if_chosen(option: tuple[Array, Array]) -> Array:
        paid, length = option
        outcomes = shifted((jnp.where(is_crashing, paid, 0), length))
        return jnp.where(periods[:, None] == length, outcomes, 0)

    options = crash, jnp.arange(len(crash), dtype=jnp.int32)
    return fold(jnp.add, if_chosen, options, jnp.zeros_like(after))


def _cost_of_crashing(after: Array, most: int) -> Callable[[tuple[Array, Array]], Array]:
    """For a (cost, periods), in each state. The lowest state stands for those below the grid."""
    extended = jnp.concatenate([jnp.broadcast_to(after[:1], (most, *after.shape[1:])), after])
    return lambda crash: (
        crash[0]
        + lax.dynamic_slice_in_dim(
            extended, most - crash[1], len(after), allow_negative_indices=False
        )
    )
