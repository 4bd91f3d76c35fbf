"""A project in sequence whose manager knows every delay at the start.

Stock then changes only how likely each combination of delays is. So the crashing is worked out
once for each, and a mean over them is a polynomial in the rows: a material's figure j is the chance
that it does worse than its j-th case.
"""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.tree_util import register_dataclass
from jaxtyping import Float

from pdsc_jax.kernels.kinds import (
    CRASHING,
    FULL,
    LEAN,
    ON_TIME,
    PENALTY,
    WAITING,
    Bounds,
    Ends,
    Fee,
    Outcomes,
    Rows,
    at_the_ends,
)
from pdsc_jax.kernels.primitives import dot, mapped


@register_dataclass
@dataclass(frozen=True)
class Foreseen:
    terms: Any  # [outcome, *case]: the outcomes, differenced along every case
    convex: bool = field(metadata={"static": True})
    width: int = field(metadata={"static": True})

    def bounds(self, ends: Ends, late_fee: Fee) -> Bounds:
        costs = self.terms[WAITING] + self.terms[CRASHING] + self.terms[PENALTY]
        if self.convex and late_fee is None:
            return at_the_ends(lambda rows: (*_with_slopes(costs, rows), jnp.ones(())), ends)
        fee, on_time = 0 if late_fee is None else late_fee, self.terms[ON_TIME]
        costs -= fee * on_time

        # No figure is negative, so each term is at its most at one end and its least at the other.
        def by_sign(rows: Rows) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
            return _with_slopes(costs.clip(0), rows), _with_slopes((-costs).clip(0), rows)

        (gains, rising), (losses, falling) = mapped(by_sign, ends)
        most = _mean(on_time.clip(0), ends[LEAN]) - _mean((-on_time).clip(0), ends[FULL])
        return Bounds(fee + gains - losses, rising[::-1] - falling, most)

    def outcomes(self, rows: Rows) -> Outcomes:
        return _mean(self.terms, rows)

    def outcome_slopes(self, rows: Rows) -> Float[Array, "5 material figure"]:
        return mapped(lambda terms: _with_slopes(terms, rows)[1], self.terms)


def _mean(terms: Array, rows: Rows) -> Array:
    for figures in rows[::-1]:
        terms = dot(terms, jnp.append(1, figures)[: terms.shape[-1]])
    return terms


def _with_slopes(terms: Array, rows: Rows) -> tuple[Array, Array]:
    found: tuple[Array, Array] = jax.value_and_grad(_mean, 1)(terms, rows)
    return found
