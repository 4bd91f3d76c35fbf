"""What every kind of project gives the firm.

A kind sees a material as a row x of figures that rise as stock falls, such as each P(Δ > k). Its
cost G depends on the rows alone, and its *slopes* are ∂G/∂x.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from jax import Array
from jaxtyping import Float

from pdsc_jax.kernels.primitives import mapped

WAITING, CRASHING, PENALTY, ON_TIME, LATENESS = range(5)  # a project's mean outcomes
LEAN, FULL = range(2)  # the ends of a range of rows: every figure at its greatest, and its least

Rows = Float[Array, "material figure"]
Ends = Float[Array, "2 material figure"]
Outcomes = Float[Array, "5"]
Fee = Float[Array, ""] | None


class Bounds(NamedTuple):
    """Of all rows between two ends."""

    cost: Float[Array, "2"]  # at each end
    slopes: Float[Array, "..."]  # `flat` and `steep`: no slope between the ends lies outside them
    on_time: Float[Array, "..."]  # no chance of ending on time between them is higher


@runtime_checkable
class Kind(Protocol):
    @property
    def width(self) -> int:
        """The figures in a material's row."""

    def bounds(self, ends: Ends, late_fee: Fee) -> Bounds:
        """With a fee, the cost is no more than a plan's own plus the fee on its late projects."""

    def outcomes(self, rows: Rows) -> Outcomes: ...


@runtime_checkable
class Linear(Kind, Protocol):
    """A kind whose outcomes are linear in each material's row, as no decision depends on it."""

    def outcome_slopes(self, rows: Rows) -> Float[Array, "5 material figure"]: ...


def at_the_ends(at: Callable[[Array], tuple[Array, Array, Array]], ends: Ends) -> Bounds:
    """For a cost whose every slope falls as any figure rises: one delay hides another."""
    cost, slopes, on_time = mapped(at, ends)
    return Bounds(cost, slopes, on_time[FULL])
