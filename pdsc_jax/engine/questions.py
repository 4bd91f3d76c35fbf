"""What every kind of project answers, so that nothing else asks which kind it has."""

from collections.abc import Collection, Iterator
from typing import Protocol

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Answers, CrashRule, Figures, Finding, Rows
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.plans import Plans
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.scenario.batch import Scenarios


class Projects(Protocol):
    supply: Supply
    informed: Collection[str]  # the materials whose tables it needs for each quantity
    block_rows: int  # the most scenarios that `Plans` may be for

    def best(self, scenarios: Scenarios, clock: Clock, crashing: bool = True) -> Answers:
        """Over all levels from 0 up. Without `crashing` there is no service target either."""

    def figures(
        self, plans: Plans, clock: Clock, crashing: bool = True, timed: bool = False
    ) -> Figures:
        """If `timed`, plans that the clock leaves no time for have NaN."""

    def tables(
        self,
        wanted: Collection[str],
        plans: Plans,
        names: Array,
        clock: Clock,
        findings: list[Finding],
    ) -> Iterator[tuple[str, Rows]]:
        """Its own tables. `plans` are the best of every scenario, and then every baseline."""

    def rules(self, plans: Plans, clock: Clock) -> list[dict[str, CrashRule]]:
        """What a simulated manager follows, for each plan."""
