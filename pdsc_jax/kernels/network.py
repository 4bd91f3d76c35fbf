"""A project as a network, which pays for the worst of its delays.

Each material leaves a project in one of a few *states*, in order of cost. State 0 is no delay that
matters, and figure s of its row is the chance of a state beyond s. Given the rows, the delays are
independent, so P(cost ≤ c) is a product over the materials.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, Int

from pdsc_jax.kernels.kinds import FULL, LEAN, Bounds, Ends, Fee, Outcomes, Rows, at_the_ends
from pdsc_jax.kernels.primitives import dot, padded, products_before, sums_before, taken, total

_NEVER = 1e-30  # stands for a chance of 0 that is divided by


class Network(NamedTuple):
    """The states beyond 0 of all materials are sorted by their cost f_m(Δ), the dearest first."""

    floor: Float[Array, "..."]  # the cost of state 0
    rise: Float[Array, "..."]  # [sorted]: from the next cheaper state
    order: Int[Array, "..."]  # [sorted]: which state it is, counted along the rows
    place: Int[Array, "..."]  # [material, figure]: the other way round
    lateness: Int[Array, "..."]  # [material, state]: k_m(Δ)
    periods: Int[Array, "..."]  # each lateness that a project may have, from the least up
    penalty: Float[Array, "..."]  # for each of those

    @property
    def width(self) -> int:
        return self.place.shape[-1]

    def bounds(self, ends: Ends, late_fee: Fee) -> Bounds:
        # A longer delay can end on time where a shorter does not. The fee leaves those out.
        late = (self.lateness > 0).astype(ends.dtype)
        surely = products_before(padded(late.T[::-1], 0, 1))[:0:-1].T

        def at(rows: Rows) -> tuple[Array, Array, Array]:
            cost, slopes = self._worst(rows)
            if late_fee is not None:
                chance, rising = _any(surely[..., None], rows)
                cost += late_fee * chance[0]
                slopes += late_fee * rising[..., 0]
            return cost, slopes, jnp.ones(())

        safest = jnp.where(jnp.diff(late) > 0, ends[FULL], ends[LEAN])
        return at_the_ends(at, ends)._replace(on_time=1 - _any(late[..., None], safest)[0][0])

    def outcomes(self, rows: Rows) -> Outcomes:
        least, penalty = self.periods[0], self.penalty[0]
        first = jnp.stack([0 * penalty, -penalty, penalty, least == 0, least])
        return first + self._by_outcome(self._worst(rows)[0], _any(self._beyond, rows)[0])

    def outcome_slopes(self, rows: Rows) -> Float[Array, "5 material figure"]:
        return self._by_outcome(self._worst(rows)[1], _any(self._beyond, rows)[1])

    @property
    def _beyond(self) -> Float[Array, "material state lateness"]:
        return (self.lateness[..., None] > self.periods[:-1]).astype(self.rise.dtype)

    def _by_outcome(self, cost: Array, beyond: Array) -> Array:
        """From the cost and each P(K > k), or from their slopes."""
        penalty, late = dot(beyond, jnp.diff(self.penalty)), beyond[..., 0] * (self.periods[0] == 0)
        return jnp.stack([0 * cost, cost - penalty, penalty, -late, beyond.sum(axis=-1)])

    def _worst(self, rows: Rows) -> tuple[Float[Array, ""], Rows]:
        """E[max f_m(Δ_m)], and its slopes.

        A dearer state adds only where no other material is worse: its slope is the integral of
        the others' P(f ≤ c), from the cost of the state before to its own.
        """
        stays = jnp.maximum(1 - rows, _NEVER)
        factor = taken((stays / padded(stays[:, 1:], 0, 1, fill=1, axis=1)).ravel(), self.order)
        area = self.rise * factor * products_before(factor)
        below = taken(sums_before(area[::-1])[::-1] + area, self.place)
        slopes = (below - padded(below[:, :-1], 1, axis=1)) / stays
        return self.floor + total(self.rise - area), slopes


def _any(
    happens: Float[Array, "material state event"], rows: Rows
) -> tuple[Float[Array, "event"], Float[Array, "material figure event"]]:
    """The chance that some material's state is one in which an event happens, and its slopes."""
    change = jnp.diff(happens, axis=1)
    spared = 1 - happens[:, 0] - total((rows[..., None] * change).swapaxes(0, 1))
    earlier = products_before(spared)
    others = earlier * products_before(spared[::-1])[::-1]
    return 1 - earlier[-1] * spared[-1], others[:, None] * change
