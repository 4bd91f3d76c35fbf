"""A project in sequence, whose manager learns each delay when the material is needed.

A step's row has P(Δ > k) for each k. If waiting costs anything, the negative of each rise in the
lots' waiting follows. If quantities are known, there is such a row for each, ending in the chance
of any other.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.tree_util import register_dataclass
from jaxtyping import Float, Int

from pdsc_jax.kernels import crashing
from pdsc_jax.kernels.crashing import Delays, Schedule, backward, forward, lateness_of
from pdsc_jax.kernels.kinds import FULL, WAITING, Bounds, Ends, Fee, Outcomes, Rows, at_the_ends
from pdsc_jax.kernels.lanes import vmap
from pdsc_jax.kernels.primitives import dot, joined, mapped, padded, rows_of, taken, total


class Foresights(NamedTuple):
    """The combinations of known quantities, in batches."""

    quantity: Int[Array, "..."]  # [batch, step, combination]: which of the step's rows it has
    counts: Float[Array, "..."]  # [batch, combination]: 1, or 0 for padding


@register_dataclass
@dataclass(frozen=True)
class Sequence:
    schedule: Schedule
    waiting_price: Any  # [step], or None
    foresights: Foresights | None
    thresholds: int = field(metadata={"static": True})  # the values of k
    quantities: int = field(default=1, metadata={"static": True})
    convex: bool = field(default=True, metadata={"static": True})  # no crash or waiting cost falls

    @property
    def width(self) -> int:
        own = self.thresholds * (1 if self.waiting_price is None else 2)
        return own if self.foresights is None else self.quantities * (own + 1)

    def bounds(self, ends: Ends, late_fee: Fee) -> Bounds:
        if late_fee is not None:  # it is only another penalty
            ending = self.schedule.ending._replace(late_fee=late_fee)
            return replace(self, schedule=self.schedule._replace(ending=ending)).bounds(ends, None)

        def at(rows: Rows) -> tuple[Array, Array, Array]:
            (cost, on_time), slopes = self._mean(self._cost_and_slopes, rows[None])
            return cost, slopes[0], on_time

        if self.convex:
            return at_the_ends(at, ends)
        (*costs, on_time), slopes = self._mean(self._slope_ranges, ends)
        return Bounds(jnp.stack(costs), slopes, on_time)

    def outcomes(self, rows: Rows) -> Outcomes:
        def at(rows: Array) -> tuple[tuple[Array, ...], None]:
            return self._outcomes(self.delays(rows[0])), None

        return jnp.stack(self._mean(at, rows[None])[0])

    def delays(self, rows: Rows) -> Delays:
        later, waiting = rows[:, : self.thresholds], rows[:, self.thresholds :]
        if self.waiting_price is None:
            return Delays(later, None)
        return Delays(later, -self.waiting_price[:, None] * waiting)

    def _slopes(self, rises: Array, arriving: Array) -> Array:
        """A longer delay costs the next rise, but only a project that is not yet that late."""
        slopes = (1 - arriving) * rises
        if self.waiting_price is None:
            return slopes
        return joined(slopes, -self.waiting_price[:, None] * arriving, axis=-1)

    def _cost_and_slopes(self, rows: Array) -> tuple[tuple[Array, ...], Array]:
        delays = self.delays(rows[0])
        policy = backward(self.schedule, delays)
        course = forward(self.schedule, delays.later, policy.periods)
        on_time = lateness_of(self.schedule, course.ended)[1]
        return (policy.cost, on_time), self._slopes(policy.rises, course.arriving)[None]

    def _slope_ranges(self, ends: Ends) -> tuple[tuple[Array, ...], Array]:
        costs = mapped(lambda rows: backward(self.schedule, self.delays(rows)).cost, ends)
        rises, course = crashing.slope_ranges(self.schedule, *map(self.delays, ends))
        on_time = lateness_of(self.schedule, course.ended[FULL])[1]
        return (*costs, on_time), self._slopes(rises, course.arriving)

    def _outcomes(self, delays: Delays) -> tuple[Array, ...]:
        policy = backward(self.schedule, delays)
        course = forward(self.schedule, delays.later, policy.periods)
        beyond = padded(padded(course.deciding, 1, fill=1, axis=1), 0, 1, axis=1)
        paid = total(total((beyond[:, :-1] - beyond[:, 1:]) * policy.paid))
        waited = (
            0 * paid if delays.waiting is None else total(total(delays.waiting * course.arriving))
        )
        return waited, paid, *lateness_of(self.schedule, course.ended)

    def _mean(
        self, function: Callable[[Array], tuple[tuple[Array, ...], Array | None]], rows: Array
    ) -> tuple[tuple[Array, ...], Array]:
        """`function` gives figures and any slopes, here averaged over the known quantities."""
        if self.foresights is None:
            figures, slopes = function(rows)
            return figures, rows if slopes is None else slopes
        ends, steps, _ = rows.shape
        rows = rows.reshape(ends, steps, self.quantities, -1)

        def of_batch(so_far: Array, batch: Foresights) -> tuple[Array, Array]:
            picked = taken(rows, slice(None), jnp.arange(steps)[:, None], batch.quantity)
            picked = picked.swapaxes(2, 3)  # [end, step, figure, combination]
            chance = batch.counts * (1 - picked[0, :, -1]).prod(axis=0)
            figures, slopes = vmap(function, [True])(picked[:, :, :-1])
            if slopes is not None:
                has = batch.quantity[:, None] == jnp.arange(self.quantities)[:, None]
                so_far += dot(jnp.where(has, chance, 0), slopes.swapaxes(2, 3))
            return so_far, dot(jnp.stack(figures), chance)

        slopes, sums = lax.scan(of_batch, jnp.zeros_like(rows[..., :-1]), self.foresights)
        return tuple(total(sums)), padded(slopes, 0, 1, axis=3).reshape(ends, steps, -1)


def followed(
    project: Sequence, rows: Int[Array, "step"], table: Float[Array, "row figure"]
) -> tuple[Array, crashing.Course]:
    """The periods to crash, and where they lead, if each step has that row of the table."""
    delays = project.delays(rows_of(table, rows))
    periods = backward(project.schedule, delays).periods
    return periods, forward(project.schedule, delays.later, periods)


def outcomes_with(
    project: Sequence, rows: Int[Array, "step"], table: Float[Array, "row figure"]
) -> Outcomes:
    """Likewise its outcomes. Each row of this table ends in the lots' waiting in state 0."""
    own = rows_of(table, rows)
    outcomes = project.outcomes(own[:, :-1])
    if project.waiting_price is None:
        return outcomes
    return outcomes + (jnp.arange(5) == WAITING) * total(project.waiting_price * own[:, -1])
