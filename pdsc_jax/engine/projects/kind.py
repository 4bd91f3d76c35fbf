"""What every kind of project answers, so that nothing else asks which kind it has."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from pdsc_jax.arrays import Array, padded
from pdsc_jax.engine.answers import CrashRule, Finding, Rows
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.scenario.batch import OneType

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend
    from pdsc_jax.engine.supply.tables import Service
    from pdsc_jax.kernels.kinds import Kind

Patience = Callable[[], bool]  # whether another piece of work may start


class Arrival(NamedTuple):
    """How a material comes to one type's projects, for each group of scenarios that agree on it."""

    group: Array  # of each scenario
    member: Array  # one scenario of each group
    service: "Service"  # by group, in place of chain
    delay: Array  # [group, time]
    entries: Array  # [group, entry]: the shape of the waiting cost
    given_z: Callable[[Array], Array]  # [group, …] to [group, z, …]

    def waited(self, behind: Array, delay: Array | None = None) -> Array:
        """[group, time, b]: W((b − Δ)+) for one lot, before its price. It is equation 8."""
        periods = behind - (self.delay if delay is None else delay)[..., None]
        entries = padded(self.entries, 2, axis=1, fill=None)
        last, sums = entries.shape[1] - 1, np.cumsum(entries, axis=1) - entries
        listed = sums[np.arange(len(entries))[:, None, None], periods.clip(0, last)]
        return np.asarray(listed + entries[:, last, None, None] * np.maximum(periods - last, 0))


class Plans(NamedTuple):
    """Any number of plans for each scenario, as one type sees them."""

    scenario: Array
    names: Array
    option: Mapping[str, Array]  # of each material
    arrivals: Mapping[str, Arrival]
    busy: Array  # the chance of each Z


class Projects(Protocol):
    """One type's projects in a block of scenarios."""

    is_linear: bool  # as in `kernels.kinds.Linear`
    is_exact: bool  # whether a manager can achieve the cost

    @property
    def places(self) -> Sequence[str | None]:
        """The material of each of the kernel's rows."""

    @property
    def unsolved(self) -> Sequence[str]:
        """The materials whose recoveries there was no time for."""

    def kernel(self) -> "Kind":
        """Its arrays have a first axis for the scenarios."""

    def describe(self, material: str, arrival: Arrival) -> tuple[Array, Array]:
        """Its rows [group, z, option, figure], and the waiting [group, option] that they lack."""

    def tables(
        self, wanted: Collection[str], plans: Plans, clock: Clock, findings: list[Finding]
    ) -> Iterator[tuple[str, Rows]]:
        """Its own tables. `plans` are the best of every scenario, and then every baseline."""

    def rules(self, plans: Plans, clock: Clock) -> list[dict[str, CrashRule]]:
        """What a simulated manager follows, for each plan."""


class Layout(Protocol):
    """What a variant's projects of one type share. It is known without importing JAX."""

    @property
    def states(self) -> int:
        """The periods of delay that can matter."""

    @property
    def information(self) -> str: ...

    @property
    def signals(self) -> Mapping[str, int]:
        """How many things the manager may learn at the start, of each material where it matters."""

    @property
    def figures(self) -> int:
        """About how many are in a material's row."""

    @property
    def work(self) -> float:
        """Roughly, the additions that the cost and slopes of one plan take."""

    @property
    def preparation(self) -> float:
        """And those that each scenario takes first."""

    @property
    def floats(self) -> int:
        """Those that are kept for each scenario."""

    def check(self, key: str) -> None:
        """Raises an InputError if it is beyond the limits."""

    def projects(
        self,
        backend: "Backend",
        scenarios: OneType,
        crashing: bool,
        patience: Patience,
        hopeful: bool,
    ) -> Projects:
        """If `hopeful`, what there is no time to work out is costed too low, and else too high."""
